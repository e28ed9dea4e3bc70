"""How a run keeps and ranks its individuals when the problem has several objectives."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population
from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function
from pymoo.util.display.multi import MultiObjectiveOutput

import batplug
from batplug_pymoo.individuals import column, front, population

FRONT_SIZE = 100  # by default, as in pymoo's NSGA-II


class SeveralObjectives:
    """The population is what `FrontOptimizer` keeps, and the optimum is its front.

    It has the attributes and methods of `SingleObjective`.

    Args:
        pop_size: The most points that the front keeps.
        constrained: Whether the problem has constraints.
    """

    output = MultiObjectiveOutput
    distinct, restarts = True, False

    def __init__(self, pop_size: int, constrained: bool) -> None:
        self.pop_size, self._constrained = pop_size, constrained
        self.largest_batch = pop_size  # so that no batch holds two generations

    def new_optimizer(self, *arguments: Any, **keywords: Any) -> Any:
        """A search for a front of `pop_size` points."""
        keywords |= {"size": self.pop_size, "constraint_tol": default_config()["cv_eq"]["eps"]}
        return batplug.FrontOptimizer(*arguments, **keywords)

    def details(self, told: list[Individual], with_limits: bool) -> dict[str, Any]:
        """The search holds the individuals themselves, and gives back those that survive."""
        if not with_limits:
            return {"labels": told}
        return {"labels": told, "inequalities": column(told, "G"), "equalities": column(told, "H")}

    def next_generation(self, excess: int) -> int:
        """A generation makes up for the last one's excess, so `n_gen` means the same in NSGA-II."""
        return self.pop_size - min(excess, self.pop_size)

    def rank(self, optimizer: Any, pop: Population, off: Population) -> Population:
        """The individuals that are worth keeping after a generation, the front first."""
        return population(optimizer.survivors() or off)

    def optimum(self, opt: Population | None, pop: Population, off: Population) -> Population:
        """The feasible individuals that none dominates, or else the one of least violation.

        An epsilon lets infeasible ones into the population, where they may crowd out the feasible
        ones, so under one those are gathered from every generation.
        """
        if pop[0].config["cache"]:  # the wrappers that change an epsilon switch this off
            return front(pop, self._constrained)
        known = dict.fromkeys([*(() if opt is None else opt), *pop, *off])
        best = front(population(list(known)), self._constrained)
        if (excess := len(best) - self.pop_size) <= 0:
            return best
        room = get_crowding_function("cd").do(column(best, "F"), n_remove=excess)
        return best[np.argsort(-room, kind="stable")[: self.pop_size]]

    def spare(self, optimizer: Any) -> Any:
        """A copy of the search, since ranking drops individuals and would change the result."""
        return copy.copy(optimizer)
