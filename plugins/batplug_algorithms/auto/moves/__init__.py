"""The moves, one module each. Among those that are urgent, the earlier one goes first."""

from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves import (
    blind,
    climbs,
    cma,
    de,
    descents,
    hops,
    kinks,
    lattice,
    neighbours,
    options,
    pooling,
    refits,
    scan,
    surrogate,
    sweeps,
    trend,
)

MOVES: list[type[Move]] = [
    blind.Blind,
    surrogate.Surrogate,
    options.OptionDescents,
    refits.Refits,
    scan.Scans,
    descents.Descents,
    kinks.Kinks,
    trend.Trends,
    cma.CMARestarts,
    pooling.Pooling,
    neighbours.Neighbours,
    lattice.Lattices,
    hops.Hops,
    sweeps.Sweeps,
    de.DERestarts,
    climbs.Climbs,
]
