"""The pieces that the population algorithms are made of, for writing your own.

Wherever a piece takes `i`, that is one member (an `int`) or several (a slice or an index array), so
the same line of mathematics serves both ways of updating.
"""

from batplug_algorithms.parts.bat import Bats, FlyingBats
from batplug_algorithms.parts.colony import Colony
from batplug_algorithms.parts.echolocation import Calls, Flight, accepts, either, walk
from batplug_algorithms.parts.population import Population, Swarm, limited, opposite

__all__ = [
    "Bats",
    "Calls",
    "Colony",
    "Flight",
    "FlyingBats",
    "Population",
    "Swarm",
    "accepts",
    "either",
    "limited",
    "opposite",
    "walk",
]
