"""Running one of nevergrad's optimisers against a meter."""

from __future__ import annotations

import contextlib
import copy
import sys
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.common.errors import FinishedUnderlyingOptimizerWarning
from nevergrad.optimization import metamodel
from nevergrad.optimization.recaster import RecastOptimizer

import batplug
from batplug import Array, Meter

_DEVIATIONS = 6  # in the width of a box, which is nevergrad's own rule for a bounded array


@dataclass(kw_only=True)
class NevergradPeer(batplug.Peer):
    """A nevergrad optimiser on an array, or on two if only some of the variables are integers.

    Attributes:
        family: An entry of nevergrad's registry, or one configured like it.
        start: Where the first attempt starts if the problem has no `x0`. nevergrad's own default is
            the centre of the box.
    """

    library = "nevergrad|cma|scipy|sklearn"
    supports = ("constraints", "integers", "x0")
    family: Any
    start: str

    def attempt(self, meter: Meter, seed: int) -> None:
        state = np.random.RandomState(seed)
        initial = self.starting_point(meter)
        if initial is None:
            central = self.start == "centre" and not meter.nfev
            share = 0.5 if central else state.random_sample(meter.dim)
            initial = meter.low + share * (meter.high - meter.low)
        variables = _Variables(meter, initial)
        variables.parameter.random_state = state
        before = meter.nfev
        with warnings.catch_warnings():
            with _inside_nevergrad():  # a copy, because CMA rewrites its registry entry at D = 1
                optimiser = copy.copy(self.family)(variables.parameter, meter.budget - before)
            if isinstance(optimiser, RecastOptimizer):
                # A wrapped local search that has converged would go on with random points.
                warnings.simplefilter("error", FinishedUnderlyingOptimizerWarning)
            try:
                try:
                    while meter.nfev < meter.budget:
                        with _inside_nevergrad():
                            candidate = optimiser.ask()
                        outcome = _evaluate(meter, variables.point(candidate))
                        with _inside_nevergrad():
                            optimiser.tell(candidate, *outcome)
                except FinishedUnderlyingOptimizerWarning:
                    optimiser._check_error()  # a crash looks like convergence
                if meter.noisy:
                    with _inside_nevergrad():
                        recommended = variables.point(optimiser.recommend())
                    meter.recommend(recommended, meter.nfev - before)
            finally:
                del optimiser  # ends its threads, which a traceback would otherwise keep alive


class _Variables:
    """A meter's variables as nevergrad's parameter."""

    def __init__(self, meter: Meter, initial: Array) -> None:
        integer = meter.problem.integer
        self.kinds = [kind for kind in (~integer, integer) if kind.any()]
        arrays = [_array(meter, initial, kind) for kind in self.kinds]
        self.parameter = arrays[0] if len(arrays) == 1 else ng.p.Tuple(*arrays)
        # NGOpt and its kin choose their method by these two.
        self.parameter.function.deterministic = not meter.noisy
        self.parameter.has_constraints = meter.problem.constrained

    def point(self, candidate: Any) -> Array:
        if len(self.kinds) == 1:
            return candidate.value
        point = np.empty(len(self.kinds[0]))
        for kind, values in zip(self.kinds, candidate.value, strict=True):
            point[kind] = values
        return point


def _array(meter: Meter, initial: Array, kind: Any) -> Any:
    low, high = meter.low[kind], meter.high[kind]
    if meter.problem.unbounded:
        array = ng.p.Array(init=initial[kind]).set_mutation(sigma=(high - low) / _DEVIATIONS)
    else:
        array = ng.p.Array(init=initial[kind], lower=low, upper=high)
    return array.set_integer_casting() if meter.problem.integer[kind].all() else array


def _evaluate(meter: Meter, point: Array) -> tuple[Any, ...]:
    """What `tell` takes: the loss and, under constraints, their violations."""
    if not meter.problem.constrained:
        return (meter(point),)
    parts = meter.parts(memory=1)
    return parts.objective(point), parts.limits(point).tolist()


class _OthersOnly:
    """A stream that drops what one thread and nevergrad's own write, and passes on the rest."""

    stream: Any = None
    muted: threading.Thread | None = None

    def write(self, text: str) -> int:
        thread = threading.current_thread()
        muted = thread is self.muted or type(thread).__module__.startswith("nevergrad.")
        return len(text) if muted or self.stream is None else self.stream.write(text)

    def flush(self) -> None:
        if self.stream is not None:
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


_STDOUT = _OthersOnly()  # never freed: `print` in another thread holds no reference of its own


@contextlib.contextmanager
def _inside_nevergrad() -> Iterator[None]:
    """Drop what nevergrad prints, and mend its metamodel, for the length of one call.

    NGOpt and its kin call `float` on a one-element array, which numpy 2.4 refuses.
    """
    names = vars(metamodel)
    mend, mute = "float" not in names, sys.stdout is not _STDOUT
    try:
        if mend:
            names["float"] = lambda value: np.asarray(value).item()
        if mute:
            _STDOUT.stream, _STDOUT.muted = sys.stdout, threading.current_thread()
            sys.stdout = _STDOUT
        yield
    finally:
        if mute:
            _STDOUT.muted = None
            if sys.stdout is _STDOUT:
                sys.stdout = _STDOUT.stream
        if mend:
            names.pop("float", None)
