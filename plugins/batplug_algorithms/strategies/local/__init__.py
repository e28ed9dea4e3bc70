"""The local searches, and the choice among them."""

from __future__ import annotations

from batplug import Array
from batplug_algorithms.strategies.local.descent import Descent
from batplug_algorithms.strategies.local.dilation import Dilation
from batplug_algorithms.strategies.local.gauge import Gauge
from batplug_algorithms.strategies.local.gauss_newton import GaussNewton
from batplug_algorithms.strategies.local.limited import LimitedDescent
from batplug_algorithms.strategies.local.limited_sqp import LimitedSQP
from batplug_algorithms.strategies.local.local import Local
from batplug_algorithms.strategies.local.model import ModelDescent
from batplug_algorithms.strategies.local.sqp import SQP
from batplug_algorithms.strategies.local.survey import NoiseSurvey
from batplug_algorithms.strategies.runs import Box
from batplug_algorithms.strategies.runs.logarithms import Logarithms

_MOST_FOR_A_MATRIX = 300  # with more real variables, a descent keeps no square matrix

__all__ = ["Dilation", "Gauge", "Local", "ModelDescent", "NoiseSurvey", "descend"]


def descend(
    box: Box,
    start: Array,
    reach: float,
    scale: Logarithms | None = None,
    sizes: Array | None = None,
    model: bool = False,
) -> Local:
    """The kind of descent that suits the problem, from a point that is given on `scale`."""
    kind: type[Local] = SQP if box.constrained else ModelDescent if model else Descent
    if len(box.real) > _MOST_FOR_A_MATRIX:
        kind = LimitedSQP if box.constrained else LimitedDescent
    if box.squares:
        kind = GaussNewton
    run = kind(box, start, reach, box.span if sizes is None else sizes)
    run.scale = scale
    return run
