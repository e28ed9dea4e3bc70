"""An experiment for nevergrad's own runner. docs/nevergrad.md has the environment that it needs.

python -m nevergrad.benchmark batplug_race --imports=benchmarks/nevergrad_plan.py --seed=1 --plot
"""

import itertools
from collections.abc import Iterator

import numpy as np
from nevergrad.benchmark.xpbase import Experiment, registry
from nevergrad.functions import ArtificialFunction

import batplug_nevergrad  # noqa: F401 - registers the variants

OURS = ["auto", "ba", "lba", "mba", "twba", "obmlba", "cs", "csw", "abc"]
THEIRS = ["NGOpt", "DE", "PSO", "CMA", "GeneticDE"]
FUNCTIONS = ["sphere", "ellipsoid", "rosenbrock", "rastrigin"]
BUDGETS = [200, 600, 1800]


@registry.register
def batplug_race(seed: int | None = None) -> Iterator[Experiment]:
    """Shifted and rotated functions of ten variables in [−5, 5]."""
    # The seeds of nevergrad's `create_seed_generator` are of a type that `random.seed` refuses.
    rng = np.random.default_rng(seed)
    optimisers = [f"batplug-{name}" for name in OURS] + THEIRS
    for name, budget in itertools.product(FUNCTIONS, BUDGETS):
        function = ArtificialFunction(name, block_dimension=10, rotation=True, bounded=True)
        shared_seed = int(rng.integers(2**32))  # it places the optimum, so all meet one problem
        for optimiser in optimisers:
            yield Experiment(function, optimiser, budget=budget, seed=shared_seed)
