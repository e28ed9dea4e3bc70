"""A pymoo `Algorithm` over `batplug.Optimizer` or, for several objectives, `FrontOptimizer`."""

from __future__ import annotations

import copy
import functools
import math
from numbers import Integral
from typing import Any

import numpy as np
from pymoo.constraints.adaptive import AttachConfigEvaluator
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.mixed import MixedVariableDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import LoopedElementwiseEvaluation
from pymoo.core.variable import Variable
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.display.single import SingleObjectiveOutput

import batplug
from batplug_pymoo.combinatorial import read_block
from batplug_pymoo.individuals import column, points, population, violations
from batplug_pymoo.keywords import OF_THE_LAW, spell_setup, split_keywords
from batplug_pymoo.limits import check_sample, count_free, read_bounds, read_limit
from batplug_pymoo.several import FRONT_SIZE, SeveralObjectives
from batplug_pymoo.single import SingleObjective
from batplug_pymoo.tuning import current, default_variables

_ASKED = "batplug_asked"  # in an individual's data: its point before any repair
_TOLD = "batplug_violation"  # likewise: the violation that the search was told
_PATIENCE = 5  # generations for which a search goes on with violations that are out of date


class BatplugAlgorithm(Algorithm):
    """Any batplug variant, as a pymoo algorithm for one objective or several.

    A generation is a population's worth of evaluations, however many batches that takes. `pop`
    holds the best `pop_size` individuals so far, best first. With several objectives `pop_size` is
    100 unless it is given, and `opt` is the front.

    Args:
        algorithm: A spec such as `"cs+weibull"`, or a `batplug.Algorithm` or its class.
        randomiser: A spec, a `batplug.Randomiser` or a frozen `scipy.stats` distribution.
        sampling: The first population: a `Sampling`, an array or a `Population`, of any size.
        repair: A `Repair`, applied to each point before it is evaluated.
        **keywords: The variant's options, and those of pymoo's `Algorithm`. One of the
            randomiser's is named as `randomiser_alpha`. An option or the randomiser may be a pymoo
            `Variable`, for `HyperparameterProblem` to tune.
    """

    def __init__(
        self,
        algorithm: Any = "auto",
        *,
        randomiser: Any = None,
        sampling: Any = None,
        repair: Any = None,
        **keywords: Any,
    ) -> None:
        settings, pymoos = split_keywords(algorithm, randomiser, keywords)
        super().__init__(**{"output": SingleObjectiveOutput()} | pymoos)
        self.opt: Any = None
        self.output: Any
        self.termination: Any
        self.sampling = sampling
        self.repair = repair
        tuned = {name: each for name, each in settings.items() if isinstance(each, Variable)}
        if "randomiser" in tuned:  # its own options wait until it has been chosen
            tuned |= {name: settings.pop(name) for name in [*settings] if OF_THE_LAW in name}
        options = current(settings)
        variant = batplug.get_variant(algorithm, options.pop("randomiser", None), options)
        for name in () if "randomiser" in tuned else tuned:
            batplug.choose("keyword", name, variant.option_names)
        # In a partial, so that pymoo's search for variables does not wander through the variant.
        self._variant = functools.partial(batplug.get_variant, variant)
        self.options = tuned or default_variables(variant)
        self._own_pop_size = None if "pop_size" in settings else variant.algorithm.pop_size
        self.pop_size: Any = variant.algorithm.pop_size  # may be None until `setup`

    def setup(self, problem: Any, **keywords: Any) -> BatplugAlgorithm:
        """Prepare for a run on `problem`. `pymoo.optimize.minimize` passes its keywords here."""
        spelt = spell_setup(keywords)
        open_ended = spelt.get("termination", self.termination) is None
        options = current(self.options)
        variant = self._variant(options.pop("randomiser", None), options)
        self._objectives = self._choose_objectives(problem, variant, count_free(problem))
        self.pop_size = self._objectives.pop_size
        if type(self.output) is SingleObjectiveOutput:
            self.output = self._objectives.output()
        super().setup(problem, **spelt)
        self._prepare(variant, open_ended)  # not in `_setup`, which wrappers replace
        return self

    def _choose_objectives(
        self, problem: Any, variant: batplug.Variant, dim: int
    ) -> SingleObjective | SeveralObjectives:
        """All that depends on the number of objectives."""
        size, constrained = variant.pop_size(dim), problem.has_constraints()
        if problem.n_obj <= 1:
            return SingleObjective(variant, size, constrained)
        given = variant.algorithm.pop_size != self._own_pop_size
        return SeveralObjectives(size if given else FRONT_SIZE, constrained)

    def _prepare(self, variant: batplug.Variant, open_ended: bool) -> None:
        problem, self._mixed = self.problem, getattr(self.problem, "vars", None) is not None
        first = self._sample()
        rows = first.get("X").reshape(len(first), -1) if len(first) and not self._mixed else None
        block = None if self._mixed else read_block(problem, self.sampling, rows)
        bounds = block or read_bounds(problem)
        if rows is not None:
            check_sample(rows, bounds)
        self._given = self._to_begin_with(first, self._objectives.distinct or block is not None)
        # A `Sampling` has used this seed's first draws, which the search must not draw again.
        replayable = isinstance(self.seed, Integral) and not callable(self.sampling)
        self._whole = problem.vtype in (int, bool) and not (self._mixed or block)
        self._observes = variant.algorithm.observes
        self._new_optimizer = functools.partial(
            self._objectives.new_optimizer,
            bounds,
            variant,
            integrality=self._whole,
            parallel=problem.elementwise
            and not isinstance(problem.elementwise_runner, LoopedElementwiseEvaluation),
        )
        self.optimizer = self._new_optimizer(
            budget=None if open_ended else self._horizon(),
            seed=self.seed if replayable else self.random_state,
            x0=[each.X for each in self._given] or None,
        )
        if open_ended and self._objectives.restarts:
            planned = variant.algorithm.horizon or self.optimizer.budget
            self.termination = MaximumFunctionCallTermination(planned)
        self._planned = self._horizon()
        self._generation: list[Individual] = []
        self._due = self.pop_size  # the individuals that it still lacks
        self._stale_for = 0  # generations since the search was told what is no longer so

    def _sample(self) -> Population:
        if self.sampling is None:
            return Population.empty()
        source = self.sampling if callable(self.sampling) else np.asanyarray(self.sampling)
        if self._mixed and type(source) is np.ndarray:
            source = Population.new(X=source.ravel())
        return Initialization(source).do(
            self.problem, self.pop_size, algorithm=self, random_state=self.random_state
        )

    def _to_begin_with(self, first: Population, distinct: bool) -> list[Individual]:
        """The user's first individuals, those that need no evaluation first.

        They must be `distinct` for a search that asks for no point twice.
        """
        given = population(sorted((each.copy() for each in first), key=self._needs_evaluation))
        if distinct and self._mixed:
            return list(MixedVariableDuplicateElimination().do(given))
        return list(DefaultDuplicateElimination(0).do(given) if distinct else given)

    def _needs_evaluation(self, individual: Individual) -> bool:
        return not (
            self.evaluator.skip_already_evaluated
            and individual.evaluated.issuperset(self.evaluator.evaluate_values_of)
        )

    def _horizon(self) -> int | None:
        """The evaluations that the termination allows, if it says."""
        limit = read_limit(self.termination, "n_max_evals")
        if limit == math.inf:
            limit = read_limit(self.termination, "n_max_gen") * self.pop_size
        return None if limit == math.inf else math.ceil(limit)

    def _follow_termination(self) -> None:
        """Have the search plan for the new length of the run, if the user has changed that."""
        horizon, search = self._horizon(), self.optimizer
        if horizon is not None and horizon != self._planned:
            search.budget = search.nfev + max(horizon - self.evaluator.n_eval, 1)
        self._planned = horizon

    def _evaluations_left(self) -> float:
        return read_limit(self.termination, "n_max_evals") - self.evaluator.n_eval

    def _infill(self) -> Population:
        self._follow_termination()
        known = [each for each in self._given if not self._needs_evaluation(each)]
        self._given = []
        left = self._evaluations_left()
        if self.is_initialized:
            left = min(left, self._objectives.largest_batch)
        limit = len(known) + math.ceil(left) if 0 < left < math.inf else None
        asked = self.optimizer.ask_batch(limit)
        rows = asked[len(known) :]  # which are copied, as a repair may change them
        if self._mixed:
            rows = map(dict, rows)
        else:
            rows = rows.astype(self.problem.vtype if self._whole else rows.dtype)
        fresh = population([Individual(X=row) for row in rows])
        if self.repair is not None and len(fresh):
            fresh = self.repair(self.problem, fresh, algorithm=self, random_state=self.random_state)
        infills = Population([*known, *fresh]) if known else fresh
        for individual, point in zip(infills, asked, strict=True):
            individual.data[_ASKED] = point
        return infills

    _initialize_infill = _infill

    def _initialize_advance(self, infills: Any = None, **_: Any) -> None:
        self.pop = Population.empty()
        self._tell(infills)
        self._close_generation()

    def _advance(self, infills: Any = None, **_: Any) -> None:
        self._tell(infills)
        if self._due <= 0 or self._evaluations_left() <= 0 or self.termination.force_termination:
            self._follow_epsilon(self._close_generation())

    def _post_advance(self) -> None:
        """Check termination and call back, but only at the end of a generation.

        `_advance` could return False instead, but pymoo's wrappers drop what it returns.
        """
        if not self._generation:
            super()._post_advance()

    def _tell(self, infills: Any) -> None:
        if infills is None:
            raise batplug.InputError("tell needs the evaluated individuals: tell(infills=pop)")
        told = [infills] if isinstance(infills, Individual) else list(infills)
        for each in told:
            if getattr(each.F, "ndim", 0) != 1:  # pymoo's problem wrappers can add or drop an axis
                each.F = np.ravel(each.F)
        self._tell_search(told, [each.data.get(_ASKED, each.X) for each in told])
        self._generation += told
        self._due -= len(told)
        if isinstance(self.evaluator, AttachConfigEvaluator):  # it keeps no count of its own
            self.evaluator.n_eval = self.evaluator.wrapped.n_eval

    def _tell_search(self, told: list[Individual], asked: Any = None) -> None:
        excess = violations(told) if self.problem.has_constraints() else None
        more = self._objectives.details(told, self._observes and excess is not None and bool(told))
        self.optimizer.tell(points(told), column(told, "F"), excess, asked=asked, **more)
        for each, violation in zip(told, () if excess is None else excess, strict=False):
            each.data[_TOLD] = violation

    def _close_generation(self) -> Population:
        """Keep the best `pop_size` individuals. Returns all that were ranked."""
        self.off, self._generation = population(self._generation), []
        self._due = self._objectives.next_generation(-self._due)
        ranked = self._objectives.rank(self.optimizer, self.pop, self.off)
        self.pop = ranked[: self.pop_size]
        return ranked

    def _follow_epsilon(self, ranked: Population) -> None:
        """Restart the search if pymoo's adaptive constraint handling has ranked its points anew.

        An algorithm cannot take back what it was told, so a point that an earlier epsilon let
        pass would stay its best for good. Half of the new population is drawn afresh, as the old
        one may have gathered where it can no longer reach the feasible region.
        """
        if not self.problem.has_constraints():
            return
        told = [each.data[_TOLD] for each in ranked]
        if self._stale_for or not np.array_equal(told, violations(ranked), equal_nan=True):
            self._stale_for += 1
        if self._stale_for >= _PATIENCE:
            kept = list(dict.fromkeys([*self.opt, *self.pop[: self.pop_size // 2]]))
            left = max(self.optimizer.budget - self.optimizer.nfev, 0) + len(kept)
            self.optimizer = self._new_optimizer(budget=left, seed=self.random_state)
            self._tell_search(kept)
            self._stale_for = 0

    def _set_optimum(self) -> None:
        """The best so far. pymoo's wrappers have put epsilon back to 0 when this is called."""
        self.opt = self._objectives.optimum(self.opt, self.pop, self.off)

    def result(self) -> Any:
        """pymoo's `Result`, which includes the part of a generation that has been told so far."""
        if not self._generation:
            return super().result()
        snapshot = copy.copy(self)
        snapshot.optimizer = self._objectives.spare(self.optimizer)
        snapshot._close_generation()
        snapshot._set_optimum()
        return snapshot.result()
