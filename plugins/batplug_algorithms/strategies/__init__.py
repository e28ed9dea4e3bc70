"""The strong optimisers, from whose parts `auto` is built."""

from batplug import Algorithm, Preset
from batplug_algorithms.strategies import cmaes, hop, shade

ALGORITHMS: list[type[Algorithm] | Preset] = [cmaes.CMAES, shade.SHADE, hop.Hop]
