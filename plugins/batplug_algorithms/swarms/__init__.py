"""Cuckoo search and the other swarms, one module each."""

from batplug import Algorithm, Preset
from batplug_algorithms.swarms import bee_colony, cs

ALGORITHMS: list[type[Algorithm] | Preset] = [cs.CS, *cs.PRESETS, bee_colony.ABC]
