"""A nevergrad optimiser over `batplug.Optimizer`."""

from __future__ import annotations

import math
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
from nevergrad.optimization import base

import batplug
from batplug import Array
from batplug_nevergrad.space import Space

_CLIPPED = 5e20  # what nevergrad makes of NaN and +inf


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
        self._space = Space(self.parametrization)
        self._pop_size = self._variant.pop_size(self.dimension)
        self._search: batplug.Optimizer | None = None  # users seed after construction
        self._early: list[tuple[Array, float, float]] = []  # what was told before the first ask
        self._mark = uuid.uuid4().hex  # members of a portfolio see each other's candidates
        self._violation: float | None = None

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
        self._violation = None
        if constraint_violation is not None and penalty_style is None:
            self._violation = float(np.maximum(constraint_violation, 0.0).sum())
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def _internal_ask_candidate(self) -> Any:
        search = self._search = self._search or self._start()
        if search.nfev < search.pop_size and not self._space.bounded:
            return self._space.candidate(self._space.sample(self._rng))
        (point,) = search.ask_batch(1)
        candidate = self._space.candidate(point)
        candidate._meta[self._mark] = point
        return candidate

    def _internal_tell_candidate(self, candidate: Any, loss: float) -> None:
        point = candidate._meta.get(self._mark)
        if point is None:
            point = self._space.point(candidate)
        value = candidate.loss if self._violation else loss
        lesson = (point, value if value < _CLIPPED else math.inf, self._violation or 0.0)
        if self._search is None:
            self._keep_if_good(lesson)
        else:
            self._search.tell(lesson[0], lesson[1], lesson[2] or None)

    def _keep_if_good(self, lesson: tuple[Array, float, float]) -> None:
        """Earlier links of a chain supply the first population, and use up none of the schedule."""
        self._early.append(lesson)
        self._early.sort(key=lambda each: (each[2], each[1]))
        del self._early[self._pop_size :]

    def _start(self) -> batplug.Optimizer:
        search = batplug.Optimizer(
            self._space.bounds,
            self._variant,
            budget=self.budget or None,
            seed=int(self._rng.randint(2**32, dtype=np.uint32)),
            integrality=self._space.integrality,
            parallel=self.num_workers > 1,
        )
        while self._early:
            search.tell(*self._early.pop(0))
        return search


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
        **options: The variant's options.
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
