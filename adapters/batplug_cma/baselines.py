"""`cma:IPOP`, `cma:BIPOP` and `cma:LQ`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import batplug
from batplug import Array, Meter

_HALF_WIDTH = 5.0  # pycma's tolerances and bound handling are absolute, so it searches [−5, 5]ᴰ
_MARGIN = 0.499  # past an integer's bounds, so that the numbers at the ends have their share too
_RESTARTS = 9


@dataclass(kw_only=True)
class IPOP(batplug.Peer):
    """CMA-ES that restarts from a random point with a larger population.

    Attributes:
        pop_size: The first population. By default, 4 + ⌊3 ln D⌋.
        sigma: The first step size, as a share of the box's width.
        incpopsize: The factor by which the population grows at a restart.
    """

    library = "cma"
    supports: ClassVar[tuple[str, ...]] = ("constraints", "integers", "x0")
    bipop: ClassVar[bool] = False
    pop_size: int | None = None
    sigma: float = 0.2
    incpopsize: float = 2.0

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 3)
        batplug.check_number("sigma", self.sigma, above=0)
        batplug.check_number("incpopsize", self.incpopsize, at_least=1)

    def attempt(self, meter: Meter, seed: int) -> None:
        rng = np.random.default_rng(seed)
        box = _Box(meter)
        options = box.options() | {
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": np.nan,  # leave numpy's global generator alone
            "verbose": -9,
            "verb_disp": 0,
            "verb_log": 0,
            "signals_filename": "",
        }
        if self.pop_size:
            options["popsize"] = self.pop_size
        if meter.dim == 1:
            options["maxstd"] = np.inf  # pycma cannot cap the step size of a lone variable
        x0 = self.starting_point(meter)
        starts = [] if x0 is None else [box.encode(x0)]
        runs: dict[int, Any] = {}

        def note(run: Any) -> None:
            runs[id(run)] = run

        try:
            self.minimise(
                meter,
                box,
                x0=lambda: starts.pop() if starts else rng.uniform(box.low, box.high),
                sigma0=2 * _HALF_WIDTH * self.sigma,
                options=options,
                restarts=_RESTARTS,
                incpopsize=self.incpopsize,
                callback=[note] if meter.noisy else None,
            )
        finally:
            for run in runs.values():  # pycma recommends the mean of its distribution
                meter.recommend(box.decode(run.result.xfavorite), run.countiter * run.popsize)

    def minimise(self, meter: Meter, box: _Box, **arguments: Any) -> None:
        import cma

        def evaluate(points: list[Array]) -> list[float]:
            return meter.batch(box.decode(np.array(points))).tolist()

        if not meter.problem.constrained:
            cma.fmin2(None, parallel_objective=evaluate, bipop=self.bipop, **arguments)
            return
        parts = meter.parts(memory=1)
        cma.fmin_con2(
            lambda point: parts.objective(box.decode(point)),
            constraints=lambda point: parts.limits(box.decode(point)).tolist(),
            kwargs_confit={"logging": 0, "archives": ()},  # neither steers the search
            bipop=self.bipop,
            **arguments,
        )


class BIPOP(IPOP):
    """As IPOP, with runs of small populations between the large ones."""

    bipop = True


class LQ(IPOP):
    """As IPOP, ranking most points by a linear or quadratic model of the objective."""

    needs_finite_values = True
    supports = ("integers", "x0")

    def minimise(self, meter: Meter, box: _Box, **arguments: Any) -> None:
        import cma

        cma.fmin_lq_surr2(lambda point: meter(box.decode(point)), **arguments)


class _Box:
    """pycma's variables: each real one spans ±5, and each integer keeps its own units."""

    def __init__(self, meter: Meter) -> None:
        self.integer = integer = meter.problem.integer
        self.unbounded = meter.problem.unbounded
        half = (meter.high - meter.low) / 2
        self.centre = np.where(integer, 0.0, meter.low + half)
        self.unit = np.where(integer, 1.0, half / _HALF_WIDTH)
        self.low = np.where(integer, meter.low - _MARGIN, -_HALF_WIDTH)
        self.high = np.where(integer, meter.high + _MARGIN, _HALF_WIDTH)
        self.limits = meter.problem.limits

    def decode(self, points: Array) -> Array:
        return self.centre + points * self.unit

    def encode(self, point: Array) -> Array:
        return np.clip((point - self.centre) / self.unit, self.low, self.high)

    def options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"bounds": [-_HALF_WIDTH, _HALF_WIDTH]}
        if self.integer.any():
            options = {
                "bounds": [self.low.tolist(), self.high.tolist()],
                "integer_variables": np.flatnonzero(self.integer).tolist(),
                "CMA_stds": (self.high - self.low) / (2 * _HALF_WIDTH),
            }
        if self.limits is not None:
            options["bounds"] = ((self.limits.T - self.centre) / self.unit).tolist()
        elif self.unbounded:
            del options["bounds"]
        return options


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [
        IPOP.baseline("cma:IPOP", "pycma's CMA-ES, doubling its population at each restart"),
        BIPOP.baseline("cma:BIPOP", "pycma's CMA-ES, restarting with large and small populations"),
        LQ.baseline("cma:LQ", "pycma's lq-CMA-ES, with a quadratic surrogate and restarts"),
    ]
