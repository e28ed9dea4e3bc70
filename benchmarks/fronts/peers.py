"""Run pymoo's own algorithms on the problems that peers.csv lacks, and add them to it.

Usage: python benchmarks/fronts/peers.py

They have their default settings. A problem's frame comes from their last populations.
"""

from __future__ import annotations

from typing import Any

from problems import HELD_OUT, TUNING, build
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.util.ref_dirs import get_reference_directions
from scoring import BUDGETS, PEERS_FILE, Rows, append, evaluated, frame_of, read, score, seeds_for


def peers(objectives: int) -> dict[str, tuple[Any, int]]:
    """Each with its longest run. SMS-EMOA takes minutes a run above three objectives."""
    if objectives <= 3:
        return {"NSGA-II": (NSGA2(), 20000), "SMS-EMOA": (SMSEMOA(), 20000)}
    parts = {4: 6, 5: 5}[
        objectives
    ]  # 84 and 126 directions, the nearest to the others' 100 members
    directions = get_reference_directions("das-dennis", objectives, n_partitions=parts)
    return {
        "NSGA-II": (NSGA2(), 20000),
        "SMS-EMOA": (SMSEMOA(), 4000),
        "NSGA-III": (NSGA3(directions), 20000),
    }


def measure(name: str) -> Rows:
    """The problem's frame, and the peers' scores. None of them plans for a budget."""
    problem = build(name)
    runs = {
        who: [evaluated(problem, algorithm, longest, seed) for seed in seeds_for(name)]
        for who, (algorithm, longest) in peers(problem.n_obj).items()
    }
    frame = frame_of([end.F for each in runs.values() for _, end in each if end.F is not None])
    return {(name, "frame", 0): frame} | {
        (name, who, budget): [score(values[:budget], frame) for values, _ in each]
        for who, each in runs.items()
        for budget in BUDGETS
        if budget <= len(each[0][0])
    }


if __name__ == "__main__":
    for name in TUNING + HELD_OUT:
        if (name, "frame", 0) not in read(PEERS_FILE):
            append(PEERS_FILE, measure(name))
