"""How a run keeps and ranks its individuals when the problem has one objective."""

from __future__ import annotations

import math
from typing import Any

from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.util.display.single import SingleObjectiveOutput

import batplug
from batplug_pymoo.individuals import best_first, limits


class SingleObjective:
    """The population is the best individuals so far, and the optimum is the first of them.

    Args:
        variant: The algorithm of the run.
        pop_size: The size of its population.
        constrained: Whether the problem has constraints.

    Attributes:
        distinct: Whether the search asks for no point twice.
        restarts: Whether it pauses in its gains, which pymoo's default would take for the end.
        largest_batch: The most points to ask for at once, after the first population.
    """

    output = SingleObjectiveOutput

    def __init__(self, variant: batplug.Variant, pop_size: int, constrained: bool) -> None:
        self.pop_size, self._constrained = pop_size, constrained
        self.distinct, self.restarts = variant.algorithm.remembers, variant.algorithm.travels
        self.largest_batch = math.inf

    def new_optimizer(self, *arguments: Any, **keywords: Any) -> Any:
        """A search, from the arguments of `batplug.Optimizer`."""
        return batplug.Optimizer(*arguments, **keywords)

    def details(self, told: list[Individual], with_limits: bool) -> dict[str, Any]:
        """The further keywords with which the search is told of these individuals."""
        return {"inequalities": limits(told) if with_limits else None}

    def next_generation(self, excess: int) -> int:
        """The size of a generation, after one that had this many individuals too many."""
        return self.pop_size

    def rank(self, optimizer: Any, pop: Population, off: Population) -> Population:
        """The individuals that are worth keeping after a generation, best first."""
        return best_first([*pop, *off], self._constrained)

    def optimum(self, opt: Population | None, pop: Population, off: Population) -> Population:
        """pymoo's `opt` after a generation."""
        return best_first([*(() if opt is None else opt), *off], self._constrained)[:1]

    def spare(self, optimizer: Any) -> Any:
        """The search, in a form that `rank` may be given without changing the run."""
        return optimizer
