"""Raise a reaction's yield over six plates of eight experiments, with days between the plates.

Run this script to get `plate-1.csv`. Make its experiments, type the yields into it in a
spreadsheet, and save it as CSV. Run the script again for the next plate. A yield may be left empty
until later, and `nan` marks an experiment that failed. The campaign lives in `lab.sqlite`.
"""

import csv
import sys
from pathlib import Path

import batplug

WELLS = 8
VARIABLES = {
    "temperature": batplug.Real(20, 90, step=0.5),
    "minutes": batplug.Integer(5, 120),
    "solvent": batplug.Choice(["water", "ethanol", "toluene"]),
}
COLUMNS = [*VARIABLES, "yield"]


def read_results(sheet: Path) -> list[tuple[dict, float]]:
    """The conditions and the yield of each experiment that has one."""
    rows = csv.DictReader(sheet.read_text("utf-8-sig").splitlines(), restval="")
    if not set(COLUMNS) <= set(rows.fieldnames or ()):
        sys.exit(f"{sheet} must begin with {','.join(COLUMNS)}, and have commas between cells")
    results = []
    for row in (row for row in rows if row["yield"].strip()):
        try:
            if any(row.get(None, ())):
                raise ValueError("it has more cells than there are columns")
            numbers = {name: float(row[name]) for name in ("temperature", "minutes")}
            results.append((numbers | {"solvent": row["solvent"].strip()}, float(row["yield"])))
        except ValueError as error:
            sys.exit(f"{sheet}, line {rows.line_num}: {error}")
    return results


def main() -> None:
    search = batplug.Optimizer(VARIABLES, maximize=True, budget=48, checkpoint="lab.sqlite")
    told = [{name: row[name] for name in VARIABLES} for row in search.result().evaluations]
    for sheet in sorted(Path().glob("plate-*.csv")):
        for conditions, value in read_results(sheet):
            if conditions not in told:
                search.tell(conditions, value)
    if search.nfev:
        best = search.result()
        print(f"The best of {best.nfev} experiments gave {best.fun:g}: {best.x}")
    if not (search.pending or search.done):
        search.ask(WELLS)
    if search.pending:
        sheet = Path(f"plate-{search.nfev // WELLS + 1}.csv")
        if not sheet.exists():
            with sheet.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, COLUMNS)
                writer.writeheader()
                writer.writerows(search.pending)
        print(f"{len(search.pending)} experiments are waiting in {sheet}")


if __name__ == "__main__":
    main()
