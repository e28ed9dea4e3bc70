"""The moves, one module each. Among those that are urgent, the earlier one goes first."""

from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves import (
    blind,
    descents,
    differences,
    hops,
    kinks,
    lattice,
    neighbours,
    options,
    pooling,
    refits,
    scan,
    strategy,
    sweeps,
    trend,
)

MOVES: list[type[Move]] = [
    blind.Blind,
    options.Options,
    refits.Refits,
    scan.Scans,
    descents.Descents,
    kinks.Kinks,
    trend.Trends,
    strategy.Strategies,
    pooling.Pooling,
    neighbours.Neighbours,
    lattice.Lattices,
    hops.Hops,
    sweeps.Sweeps,
    differences.Populations,
]
