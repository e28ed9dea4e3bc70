"""The pieces that the population algorithms are made of, for writing your own.

Wherever a piece takes `i`, that is one member (an `int`) or several (a slice or an index array), so
the same line of mathematics serves both ways of updating.
"""

from batplug_algorithms.parts.adaptive import AdaptiveSwarm, Moves
from batplug_algorithms.parts.bat import Bats, FlyingBats
from batplug_algorithms.parts.colony import Colony
from batplug_algorithms.parts.echolocation import Calls, Flight, accepts, either, walk
from batplug_algorithms.parts.population import Population, Swarm, limited, opposite
from batplug_algorithms.parts.shrinking import Generation
from batplug_algorithms.parts.successes import subsets

__all__ = [
    "AdaptiveSwarm",
    "Bats",
    "Calls",
    "Colony",
    "Flight",
    "FlyingBats",
    "Generation",
    "Moves",
    "Population",
    "Swarm",
    "accepts",
    "either",
    "limited",
    "opposite",
    "subsets",
    "walk",
]
