"""Race `batplug.least_squares` against scipy and DFO-LS on CUTEst, and run it on the suite `fits`.

    python benchmarks/outside/squares_race.py held-out --ours build/squares.csv

The first argument is `tuning`, `held-out` or `fits`. Each run is added to a file as it ends, and
is not made again. The peers' runs are in `squares_peers.csv`, so a new file for `--ours` measures
batplug alone. DFO-LS (`pip install dfo-ls`) is needed only for runs that are missing there.
"""

from __future__ import annotations

import argparse
import contextlib
import csv
import functools
import hashlib
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize

import batplug
from batplug import Array, BudgetSpentError

PEERS = Path(__file__).with_name("squares_peers.csv")
SEEDS = {"tuning": range(3), "held-out": range(101, 104), "fits": range(101, 106)}
TOLERANCES = 10.0 ** -np.arange(1, 8)
LONGER = 4  # times the budget, for the run of scipy that only helps to find the least value


@functools.cache
def recalled(name: str, point: bytes) -> Array:
    """CUTEst's residuals. They are slow to work out, and runs with other seeds begin alike."""
    suite: Any = batplug.get_suite("cutest")
    return suite.residuals(name)(np.frombuffer(point)[None].copy())[0]


class Task:
    """A problem's residuals in its free variables, behind a meter that keeps the least sum."""

    def __init__(self, suite: str, name: str, longer: int = 1) -> None:
        source: Any = batplug.get_suite(suite)
        self.problem, self._residuals = source.build(name), source.residuals(name)
        if suite == "cutest":
            self._residuals = lambda points: [recalled(name, points.tobytes()).copy()]
        self._free = free = np.less(*self.problem.bounds.T)
        self.box, self.limits = self.problem.bounds[free], self.problem.reach[free]
        self.x0 = None if self.problem.x0 is None else self.problem.x0[free]
        self.left = longer * (20 * (len(free) + 1) if suite == "cutest" else 1000 * len(free))
        self.least = np.inf

    def __call__(self, x: Array) -> Array:
        if not self.left:
            raise BudgetSpentError
        point = self.problem.bounds[:, 0].copy()
        point[self._free] = x
        residuals = self._residuals(point[None])[0]
        self.left, self.least = self.left - 1, np.fmin(self.least, residuals @ residuals)
        return residuals


def ours(task: Task, seed: int) -> None:
    batplug.least_squares(task, task.limits, x0=task.x0, budget=task.left, seed=seed)


def restarted(attempt: Callable[[Task, Array], Any]) -> Callable[[Task, int], None]:
    """A local method that begins at the problem's start, and then at random points of its box."""

    def run(task: Task, seed: int) -> None:
        rng, start = np.random.default_rng(seed), task.x0
        np.random.seed(seed)  # noqa: NPY002 - DFO-LS draws from it
        for _ in range(task.left):
            with contextlib.suppress(BudgetSpentError, ValueError, np.linalg.LinAlgError):
                attempt(task, start.copy())
            if not task.left:
                break
            start = rng.uniform(*task.box.T)

    return run


@restarted
def trf(task: Task, start: Array) -> None:
    scipy.optimize.least_squares(task, start, bounds=tuple(task.limits.T))


@restarted
def dfo_ls(task: Task, start: Array) -> None:
    import dfols

    low, high = np.clip(task.limits.T, -1e20, 1e20)
    radius = min(0.1 * max(np.abs(start).max(), 1), 0.49 * (high - low).min())  # its default
    dfols.solve(task, start, bounds=(low, high), rhobeg=radius, maxfun=10**6, do_logging=False)


RACERS = {"batplug": ours, "scipy": trf, "DFO-LS": dfo_ls, "longer": trf}


def cutest_half(half: str) -> list[str]:
    """The open problems of 2 to 12 variables. Names that begin alike fall in the same half."""
    suite = batplug.get_suite("cutest")
    names = set(suite.groups["least-squares"]) & set(suite.groups["open"])
    return [
        name
        for name in sorted(names)
        if 2 <= suite.dimension(name) <= 12
        and hashlib.sha256(re.split(r"\d", name)[0][:5].encode()).digest()[0] % 2
        == (half == "held-out")
    ]


def measure(path: Path, racer: str, suite: str, names: list[str], seeds: range) -> Array:
    """The least sum for each problem and seed, from the file or else from a new run."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+", newline="", buffering=1) as file:
        file.seek(0)
        found = {(who, name, int(seed)): float(f) for who, name, seed, f in csv.reader(file)}
        for name in names:
            for seed in (seed for seed in seeds if (racer, name, seed) not in found):
                task = Task(suite, name, LONGER if racer == "longer" else 1)
                RACERS[racer](task, seed)
                found[racer, name, seed] = float(text := f"{task.least:.12g}")
                file.write(f"{racer},{name},{seed},{text}\n")
    return np.array([[found[racer, name, seed] for seed in seeds] for name in names])


def race(half: str, path: Path) -> None:
    """Print Moré and Wild's (2009) score: the share of the tolerances to which a gap is closed."""
    names, seeds = cutest_half(half), SEEDS[half]
    sums = {peer: measure(PEERS, peer, "cutest", names, seeds) for peer in ("scipy", "DFO-LS")}
    longer = measure(PEERS, "longer", "cutest", names, seeds[:1])
    sums["batplug"] = measure(path, "batplug", "cutest", names, seeds)
    least = np.hstack([longer, *sums.values()]).min(axis=1, keepdims=True)
    problems = [Task("cutest", name).problem for name in names]
    gap = np.array([each.fun(each.x0[None]) for each in problems]) - least
    scores = {
        racer: np.mean([each - least <= tol * gap for tol in TOLERANCES], axis=(0, 2))
        for racer, each in sums.items()
    }
    print(f"{'':12}", *(f"{racer:>8}" for racer in scores))
    for name, *row in zip(names, *scores.values(), strict=True):
        print(f"{name:12}", *(f"{score:8.2f}" for score in row))
    print(f"{'mean':12}", *(f"{each.mean():8.3f}" for each in scores.values()))
    draws = np.random.default_rng(0).integers(len(names), size=(10_000, len(names)))
    for peer in ("scipy", "DFO-LS"):
        lead = scores["batplug"] - scores[peer]
        low, high = np.quantile(lead[draws].mean(axis=1), [0.025, 0.975])
        print(f"Lead over {peer}: {lead.mean():+.3f} (95%: {low:+.3f} to {high:+.3f})")
    print(f"{len(names)} problems, {len(seeds)} seeds")


def fits(path: Path) -> None:
    """Print how many fits end within a millionth of their least sum, from their boxes alone."""
    names = list(batplug.get_suite("fits").functions)
    tasks = [Task("fits", name) for name in names]
    least = np.array([[np.square(task(task.problem.x_opt)).sum()] for task in tasks])
    solved = measure(path, "batplug", "fits", names, SEEDS["fits"]) <= least * (1 + 1e-6)
    for name, row in zip(names, solved, strict=True):
        print(f"{name:20} {row.sum():2} of {len(row)}")
    print(f"Solved of {len(names)}, by seed:", *solved.sum(axis=0))
    print(f"Mean: {solved.sum(axis=0).mean():.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", choices=SEEDS)
    parser.add_argument("--ours", type=Path, required=True, help="the file for batplug's runs")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    fits(given.ours) if given.problems == "fits" else race(given.problems, given.ours)
