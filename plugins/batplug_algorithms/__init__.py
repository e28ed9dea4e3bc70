"""The built-in algorithms, by family."""

import batplug
from batplug_algorithms import bats, strategies, swarms
from batplug_algorithms.auto import Auto


@batplug.hookimpl
def batplug_algorithms() -> list[type[batplug.Algorithm] | batplug.Preset]:
    return [Auto, *bats.ALGORITHMS, *swarms.ALGORITHMS, *strategies.ALGORITHMS]
