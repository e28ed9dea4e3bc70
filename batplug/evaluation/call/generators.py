"""Fresh random numbers for each job of a noisy objective that has been copied to a worker."""

from __future__ import annotations

import functools
import random
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

_KINDS = np.random.Generator, np.random.RandomState, random.Random


def is_generator(thing: Any) -> bool:
    """Whether it is one of numpy's or Python's random generators, with a state that can be set."""
    kind = type(thing)  # a lazy proxy would do its work to answer `isinstance`
    return issubclass(kind, _KINDS) and not issubclass(kind, random.SystemRandom)


def module_generators() -> list[Any]:
    """Those that the imported modules name, which include numpy's and Python's global ones."""
    return _module_generators(len(sys.modules))


@functools.lru_cache(maxsize=1)
def _module_generators(_modules: int) -> list[Any]:
    spaces = [getattr(each, "__dict__", {}) for each in list(sys.modules.values())]
    return [each for names in spaces for each in list(names.values()) if is_generator(each)]


class Streams:
    """Gives generators a stream for each job, which depends on their state and the job's number.

    Copies of a generator would otherwise make the same draws in every worker, and the mean of such
    repeats would look far more certain than it is.
    """

    def __init__(self, generators: Iterable[Any]) -> None:
        distinct = {id(each): each for each in generators}.values()
        self._roots = [(each, int(each.random() * 2**53)) for each in distinct]

    def begin(self, number: int) -> None:
        """Seed every generator for the job of this number."""
        for generator, root in self._roots:
            seed = np.random.SeedSequence([root, number % 2**64])
            if isinstance(generator, np.random.Generator):
                bits = generator.bit_generator
                bits.state = type(bits)(seed).state
            elif isinstance(generator, random.Random):
                generator.seed(seed.generate_state(4).tobytes())
            else:
                kind = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
                generator.set_state(np.random.RandomState(kind(seed)).get_state(legacy=False))
