"""Uniform random search: the floor that every contender should beat."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import batplug


def _run(meter: batplug.Meter, seed: int) -> None:
    rng = np.random.default_rng(seed)
    while not meter.done:
        meter.batch(rng.uniform(meter.low, meter.high, (100, meter.dim)))


def _configure(options: Mapping[str, Any]) -> Callable[[batplug.Meter, int], None]:
    if options:
        raise batplug.InputError(f"random has no options, but was given {', '.join(options)}")
    return _run


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [batplug.Baseline("random", "Uniform random search", _configure, objectives=(1, 100))]
