"""Try each built-in law against the Gaussian, and print the table of docs/trials.md.

Usage: python benchmarks/laws.py FOLDER [WORKERS]

It takes about half an hour on one core, and resumes from FOLDER.
"""

import sys

import batplug
from batplug.findings.trial import trial
from batplug.findings.trial.design import SWEEPS
from batplug.findings.trial.finding import NO_DIFFERENCE, Finding

RIVAL = "gaussian"


def cell(found: Finding) -> str:
    """The ratio of the errors, if the trial has shown a difference."""
    ratio = f"{float(f'{found.best.ratio:.2g}'):g}"
    return "" if found.verdict == NO_DIFFERENCE else f"{found.verdict}, {ratio}"


def main(folder: str, workers: str = "1") -> None:
    print("| Law |", *(f"`{name}` |" for name in SWEEPS))
    print("| --- " * (1 + len(SWEEPS)) + "|")
    for law in batplug.entries("randomiser"):
        if law.distribution == "batplug" and law.name != RIVAL:
            findings = trial(law.name, folder, against=RIVAL, workers=int(workers))
            print(f"| `{law.name}` |", *(f"{cell(each)} |" for each in findings), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
