"""`batplug-auto` beside nevergrad's DE, on that library's artificial functions of several losses.

Usage: python benchmarks/fronts/in_nevergrad.py

The first four problems are those of its experiment `multiobjective_example`, and all have that
experiment's reference point. The score is the hypervolume of `pareto_front()`, in the frame from 0
to that point.
"""

import warnings

import nevergrad as ng
import numpy as np
from nevergrad.functions import ArtificialFunction
from nevergrad.functions.base import MultiExperiment
from scoring import REFERENCE, score

import batplug_nevergrad  # noqa: F401 - it registers our optimisers

PROBLEMS = [  # the functions, the dimension, and whether they are rotated
    (("sphere", "sphere"), 7, False),
    (("sphere", "hm"), 7, False),
    (("sphere", "sphere", "sphere"), 6, False),
    (("sphere", "sphere", "hm"), 6, False),
    (("sphere", "ellipsoid"), 7, True),
    (("sphere", "cigar"), 7, True),
    (("rastrigin", "rosenbrock"), 7, False),
]
BUDGETS, SEEDS, UPPER = (200, 1600), range(101, 106), 100.0


def run(optimiser: str, problem: tuple, budget: int, seed: int) -> float:
    names, dim, rotated = problem
    np.random.seed(seed)  # noqa: NPY002 - the functions draw their optima from it
    parts = [ArtificialFunction(name, block_dimension=dim, rotation=rotated) for name in names]
    function = MultiExperiment(parts, upper_bounds=[UPPER] * len(names))
    function(np.zeros(dim))  # which places them, before an optimiser can draw
    search = ng.optimizers.registry[optimiser](function.parametrization, budget)
    search.parametrization.random_state.seed(seed)
    search.tell(ng.p.MultiobjectiveReference(), function.multiobjective_upper_bounds)
    search.minimize(function)
    losses = np.array([each.losses for each in search.pareto_front()])
    return score(losses, [0.0] * len(names) + [UPPER / REFERENCE] * len(names))


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Functions |", *(f"{budget:,} |" for budget in BUDGETS))
    print("| --- |" + " ---: |" * len(BUDGETS))
    for problem in PROBLEMS:
        cells = []
        for budget in BUDGETS:
            ours, theirs = (
                np.array([run(each, problem, budget, seed) for seed in SEEDS])
                for each in ("batplug-auto", "DE")
            )
            wins = np.count_nonzero(ours > theirs)
            cells.append(f"{np.median(ours):.3f}, {np.median(theirs):.3f} ({wins}) |")
        print(f"| {', '.join(problem[0])}{', rotated' * problem[2]} |", *cells, flush=True)


if __name__ == "__main__":
    main()
