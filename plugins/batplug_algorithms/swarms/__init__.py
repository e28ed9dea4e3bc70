"""Cuckoo search and the other swarms, one module each."""

from batplug import Algorithm, Preset
from batplug_algorithms.swarms import (
    bee_colony,
    cs,
    cuckoo,
    de,
    firefly,
    ocabc,
    olpso,
    pollination,
    pso,
    whales,
    wolves,
)

ALGORITHMS: list[type[Algorithm] | Preset] = [
    cuckoo.Cuckoo,
    cs.CS,
    *cs.PRESETS,
    bee_colony.ABC,
    ocabc.OCABC,
    pso.PSO,
    olpso.OLPSO,
    firefly.FA,
    pollination.FPA,
    de.DE,
    wolves.GWO,
    whales.WOA,
]
