"""Set `auto` beside restarted peers on small CUTEst problems, with exact and blurred values.

    python benchmarks/outside/cutest_race.py DIR [--half tuning] [--runs 2] [--contender SPEC]

Each run begins at the problem's own start, and has 100·(D + 1) evaluations. The contender's runs
are stored in DIR, so a race can be resumed; use a new DIR once the code has changed. The peers'
runs are in `cutest_peers.csv`, and `--peers` makes those that it lacks. COBYQA is slow, so that
file has it on the held-out half only.

The problems are those of the suite's open half that have 2 to 12 variables and took under 2 ms to
evaluate. The score is Moré and Wild's (2009), on the true values: the share of the tolerances 1e-1
to 1e-7 to which a run closes the gap between the start and the least value that any run has found.
Under constraints it is the share of the relative errors 1e-1 to 1e-3.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import csv
import hashlib
import re
from pathlib import Path

import numpy as np

from batplug import Array
from batplug.search.contenders.contender import get_contender
from batplug.study.planning.outline import Task
from batplug.study.running.blurred import BlurredMeter
from batplug_problems.cutest import CUTEst

PEERS_FILE = Path(__file__).with_name("cutest_peers.csv")
FORMS = {"clean": {}, "six digits": {"digits": 6}, "rough": {"roughness": 1e-3}}
PEERS = {"nlopt:BOBYQA": 2, "scipy:L-BFGS-B": 2, "cma:IPOP": 2, "scipy:COBYQA": 1}  # and their runs
CONSTRAINED_PEERS = {"scipy:SLSQP": 2}
SUITE = CUTEst()
Runs = dict[tuple[str, str], dict[str, list[float]]]  # by problem and contender, and then by form


def half_of(name: str) -> str:
    """Siblings share their first letters and so their half. Hock and Schittkowski's do not."""
    stem = re.match(r"HS\d+|\D{1,5}|.", re.sub("(NE|LS)$", "", name))
    assert stem is not None
    return "held-out" if hashlib.sha256(stem[0].encode()).digest()[0] % 2 else "tuning"


def constrained(name: str) -> bool:
    return name in SUITE.groups["constrained"]


def run(name: str, contender: str, form: str, seed: int) -> float:
    """The least true value at a feasible point that the run has evaluated."""
    problem = SUITE.build(name)
    task = Task("cutest", name, problem.dim, 100 * (problem.dim + 1), **FORMS[form])
    meter = BlurredMeter(problem, task)
    get_contender(contender).run(meter, seed)
    return float(f"{meter.error:.11g}")


def read(path: Path) -> Runs:
    rows = csv.DictReader(path.read_text().splitlines() if path.exists() else [])
    return {
        (row["problem"], row["contender"]): {
            form: [float(value) for value in row[form].split()] for form in FORMS
        }
        for row in rows
    }


def complete(path: Path, name: str, contender: str, count: int) -> None:
    """Make the runs that the file lacks, and store them."""
    runs = read(path)
    for form, values in runs.setdefault((name, contender), {form: [] for form in FORMS}).items():
        values += [run(name, contender, form, seed + 1) for seed in range(len(values), count)]
    with path.with_suffix(".new").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["problem", "contender", *FORMS])
        for key, forms in sorted(runs.items()):
            writer.writerow([*key, *(" ".join(map(repr, values)) for values in forms.values())])
    path.with_suffix(".new").replace(path)


def scores(name: str, runs: Runs) -> dict[tuple[str, str], float]:
    """The mean score on one problem, by form and contender."""
    own = {
        (form, contender): np.array(values)
        for (problem, contender), forms in runs.items()
        for form, values in forms.items()
        if problem == name
    }
    least = min(values.min() for values in own.values())
    if constrained(name):
        allowed = max(abs(least), 1.0) * np.logspace(-1, -3, 3)
    else:
        problem = SUITE.build(name)
        allowed = (problem.fun(problem.x0[None])[0] - least) * np.logspace(-1, -7, 7)
    return {key: (values[:, None] <= least + allowed).mean() for key, values in own.items()}


def lead(ours: Array, peers: Array) -> str:
    """The lead over the best peer, with a 95% bootstrap interval over the problems."""
    gaps = ours - peers[peers.mean(axis=1).argmax()]
    means = np.random.default_rng(0).choice(gaps, (10_000, len(gaps))).mean(axis=1)
    return "{:+.3f} ({:+.3f} to {:+.3f})".format(gaps.mean(), *np.quantile(means, [0.025, 0.975]))


def report(names: list[str], contender: str, runs: Runs) -> None:
    for kind, peers in (("without", PEERS), ("with", CONSTRAINED_PEERS)):
        chosen = [name for name in names if constrained(name) == (kind == "with")]
        # Where no run has found a feasible point, there is nothing to score.
        solved = {key[0] for key, forms in runs.items() if min(map(min, forms.values())) < np.inf}
        table = [scores(name, runs) for name in chosen if name in solved]
        print(f"{len(table)} problems {kind} constraints")
        everyone = [contender, *(who for who in peers if all((n, who) in runs for n in chosen))]
        for form in FORMS:
            rows = np.array([[each[form, who] for each in table] for who in everyone])
            means = zip(everyone, rows.mean(axis=1), strict=True)
            figures = ", ".join(f"{who} {mean:.3f}" for who, mean in means)
            print(f"  {form}: {figures}; lead {lead(rows[0], rows[1:])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=["tuning", "held-out"], default="held-out")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--contender", default="auto")
    parser.add_argument("--peers", action="store_true")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    path = given.folder / "cutest.csv"
    names = sorted({name for name, _ in read(PEERS_FILE) if half_of(name) == given.half})
    for name in names:
        if given.peers:
            for peer, count in (CONSTRAINED_PEERS if constrained(name) else PEERS).items():
                complete(PEERS_FILE, name, peer, count)
        complete(path, name, given.contender, given.runs)
    report(names, given.contender, read(PEERS_FILE) | read(path))


if __name__ == "__main__":
    main()
