"""Design problems from physics and engineering, three of each of eight kinds."""

from __future__ import annotations

from batplug import Problem
from batplug_problems.applications import (
    antennas,
    control,
    design,
    dispatch,
    filters,
    molecules,
    orbits,
    packing,
)
from batplug_problems.fixed import FixedSuite, hold_out

_BUILDERS = {
    build.__name__.replace("_", "-"): build
    for kind in (molecules, dispatch, control, orbits, antennas, filters, packing, design)
    for build in kind.PROBLEMS
}


class Applications(FixedSuite):
    name = "applications"
    description = "24 design problems from physics and engineering, in 4 to 39 variables"
    functions = tuple(_BUILDERS)
    groups = hold_out(functions)

    def build(self, function: str) -> Problem:
        return _BUILDERS[function]()
