"""The strong optimisers, from whose parts `auto` is built."""

from batplug import Algorithm, Preset

ALGORITHMS: list[type[Algorithm] | Preset] = []
