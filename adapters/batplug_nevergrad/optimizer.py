"""A nevergrad optimiser over `batplug.Optimizer` or, for several losses, `FrontOptimizer`."""

from __future__ import annotations

import math
import sys
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from nevergrad.optimization import base
from nevergrad.optimization.multiobjective import HypervolumeIndicator

import batplug
from batplug import Array
from batplug_nevergrad.constraints import cheap_constraints
from batplug_nevergrad.space import CandidateSpace

_CLIPPED = 5e20  # what nevergrad makes of NaN and +inf


class _Evaluation(NamedTuple):
    point: Array
    value: Any  # a number, or a row of several
    violation: float
    inequalities: list[float]


class BatplugOptimizer(base.Optimizer):
    """One run of a variant. Make it by calling a registered or configured family."""

    def __init__(
        self,
        parametrization: Any,
        budget: int | None = None,
        num_workers: int = 1,
        *,
        config: ConfiguredBatplug,
    ) -> None:
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        self._variant = batplug.get_variant(**config.config())
        self._space = CandidateSpace(self.parametrization, travels=self._variant.algorithm.travels)
        self._pop_size = self._variant.pop_size(len(self._space.bounds))
        self._search: Any = None  # users seed after construction
        self._early: list[_Evaluation] = []  # what was told before the first ask
        self._mark = uuid.uuid4().hex  # members of a portfolio see each other's candidates
        self._limits: list[float] = []  # the latest `constraint_violation`
        # With this, nevergrad also tells us of the candidates that cheap constraints reject.
        self._penalize_cheap_violations = self._variant.algorithm.observes
        # We need no hypervolume, which is slow, and the first losses are not to limit the front.
        self._no_hypervolume, self._MULTIOBJECTIVE_AUTO_BOUND = True, sys.maxsize
        self._least_broken: tuple[float, Any] = math.inf, None  # of the candidates off the front

    def tell(
        self,
        candidate: Any,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        """Report a loss. Feasible points rank first, unless a `penalty_style` asks for a penalty.

        nevergrad's default penalty grows as the run goes on, and is zero for a negative loss.
        """
        self._limits = []
        if constraint_violation is not None and (penalty_style is None or np.size(loss) > 1):
            self._limits = np.asarray(constraint_violation, dtype=float).ravel().tolist()
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def recommend(self) -> Any:
        """The best candidate or, if the function is noisy, the one that the evidence favours."""
        luckiest = super().recommend()
        point = self._search.recommend() if self._search and self._noisy else None
        if point is None:
            return luckiest
        favoured = self._space.candidate(point)
        return favoured if favoured.satisfies_constraints() else luckiest

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[Any]:
        """The feasible candidates that none dominates, or else the one of least violation."""
        pareto, (_, nearest) = self._hypervolume_pareto, self._least_broken
        if nearest is not None and not (pareto and pareto._pf.get_raw()):
            return [nearest]
        if pareto and subset == "hypervolume":
            pareto._pf._hypervolume = HypervolumeIndicator(pareto._upper_bounds)
        return super().pareto_front(size, subset, subset_tentatives)

    def _preprocess_multiobjective(self, candidate: Any) -> float:
        """Keep failed and infeasible candidates off the front, where nevergrad would put them."""
        usable = np.isfinite(candidate.losses).all() and candidate.satisfies_constraints()
        violation = batplug.violation_of(self._limits) if usable else math.inf
        if violation <= 0:
            return min(super()._preprocess_multiobjective(candidate), _CLIPPED)
        if self._least_broken[1] is None or violation < self._least_broken[0]:
            self._least_broken = np.nan_to_num(violation, nan=math.inf), candidate
        return _CLIPPED

    def _num_objectives_set_callback(self) -> None:
        if self.num_objectives > 1:  # points that are already out will count as not asked for
            self._search = None

    @property
    def _noisy(self) -> bool:
        return not self.parametrization.function.deterministic

    def _internal_ask_candidate(self) -> Any:
        search = self._search = self._search or self._start()
        if self.budget and self.budget != search.budget:  # the user has changed it
            search.budget = self.budget
        stretched = self._space.unbounded.any() and not self._variant.algorithm.travels
        if stretched and search.nfev < search.pop_size:
            return self._space.candidate(self._space.sample(self._rng))
        (point,) = search.ask_batch(1)
        candidate = self._space.candidate(point)
        candidate._meta[self._mark] = point
        return candidate

    def _internal_tell_candidate(self, candidate: Any, loss: float) -> None:
        rejected = candidate.loss is None
        if rejected and self._search and self._search.nfev < self._pop_size:
            return  # so that the first population is made of evaluated points
        point = candidate._meta.get(self._mark)
        if point is None:
            point = self._space.point(candidate)
        cheap, failed = cheap_constraints(candidate) if self._penalize_cheap_violations else ([], 0)
        if rejected:
            value = np.full(max(self.num_objectives, 1), math.nan)
            known, unknown = cheap, [math.nan] * len(self._limits)
        else:
            value, known, unknown = self._value(candidate, loss), cheap + self._limits, []
        told = _Evaluation(point, value, batplug.violation_of([*known, failed]), known + unknown)
        if self._search is None and self.num_objectives > 1:
            self._search = self._start()
        if self._search is None:
            self._keep_if_good(told)
        else:
            _pass_on(told, self._search)

    def _value(self, candidate: Any, loss: float) -> Any:
        if self.num_objectives > 1:
            return candidate.losses
        value = candidate.loss if self._limits else loss
        return math.inf if value >= _CLIPPED else value

    def _keep_if_good(self, told: _Evaluation) -> None:
        """Earlier links of a chain supply the first population, and use up none of the schedule."""
        self._early.append(told)
        self._early.sort(key=lambda each: (each.violation, each.value))
        del self._early[self._pop_size :]

    def _start(self) -> Any:
        seed = int(self._rng.randint(2**32, dtype=np.uint32))
        search = (batplug.FrontOptimizer if self.num_objectives > 1 else batplug.Optimizer)(
            self._space.variables,
            self._variant,
            budget=self.budget or None,
            seed=seed,
            x0=self._space.start(self._rng) if self._variant.algorithm.travels else None,
            noisy=self._noisy,
            parallel=self.num_workers if self.num_workers > 1 else False,
        )
        while self._early:
            _pass_on(self._early.pop(0), search)
        return search


def _pass_on(told: _Evaluation, search: Any) -> None:
    inequalities = [told.inequalities] if told.inequalities else None
    search.tell(told.point, told.value, told.violation or None, inequalities=inequalities)


class ConfiguredBatplug(base.ConfiguredOptimizer):
    """A variant as a family of nevergrad optimisers. Call it with a parametrisation."""

    def __init__(
        self, *, algorithm: Any, randomiser: Any = None, options: Mapping[str, Any] | None = None
    ) -> None:
        config = {"algorithm": algorithm, "randomiser": randomiser, "options": options}
        super().__init__(BatplugOptimizer, config, as_config=True)


def configure(
    algorithm: Any = "auto", *, randomiser: Any = None, randomizer: Any = None, **options: Any
) -> ConfiguredBatplug:
    """A nevergrad `ConfiguredOptimizer` for a variant. Mistakes are raised here.

    Args:
        algorithm: A spec such as `"cs+weibull"`, or a `batplug.Algorithm` or its class.
        randomiser: A spec, a `batplug.Randomiser` or a frozen `scipy.stats` distribution.
        randomizer: Another spelling of `randomiser`.
        **options: The variant's options. One of the randomiser's is named as `randomiser_alpha`.
    """
    law = batplug.either_spelling(randomiser, randomizer)
    variant = batplug.get_variant(algorithm, law, options)
    family = ConfiguredBatplug(algorithm=algorithm, randomiser=law, options=options)
    # nevergrad's benchmarks group results by name, so different settings need different names.
    if not isinstance(algorithm, str) or not isinstance(law, str | None):
        return family.set_name(f"batplug-{variant}")
    spec = batplug.parse_spec(algorithm)
    step = batplug.parse_spec(law) if law else spec.randomiser
    return family.set_name(f"batplug-{batplug.Spec(spec.name, spec.options | options, step)}")
