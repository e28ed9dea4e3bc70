"""The cost of an evaluation, as a ratio to the library that defines the function."""

import timeit
from collections.abc import Callable

import ioh
import numpy as np
from optproblems import cec2005

from batplug.study.planning.problems import make_problem

DIM, BATCH = 30, 50


def microseconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=20, repeat=5)) / 20 * 1e6


def row(suite: str, number: int, peer: Callable[[list[float]], float]) -> str:
    problem = make_problem(suite, f"f{number}", DIM, instance=1, seed=1)
    points = np.random.default_rng(1).uniform(*problem.bounds.T, (BATCH, DIM))
    point = points[0].tolist()
    theirs = microseconds(lambda: peer(point))
    alone = microseconds(lambda: problem.fun(points[:1]))
    together = microseconds(lambda: problem.fun(points)) / BATCH
    return f"| {suite} f{number} | {theirs:.1f} | {alone / theirs:.2g} | {together / theirs:.2g} |"


if __name__ == "__main__":
    print(f"| D = {DIM} | Peer, µs | One row, ratio | {BATCH} rows, ratio per row |")
    print("| --- | --- | --- | --- |")
    for number in (1, 10, 21):
        print(row("bbob", number, ioh.get_problem(number, 1, DIM)))
    for number in (1, 10, 21):
        print(row("cec2005", number, getattr(cec2005, f"F{number}")(DIM).objective_function))
