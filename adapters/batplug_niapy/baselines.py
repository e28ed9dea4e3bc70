"""Each of NiaPy's algorithms under its class's name, and seven under short names as well."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

import batplug
from batplug import Array, Meter

_PATIENCE = 100  # generations without an evaluation: CLPSO skips particles outside the box


@dataclasses.dataclass(kw_only=True)
class NiaPyPeer(batplug.Peer):
    """One of NiaPy's algorithms. An option that is left as None keeps NiaPy's default."""

    library = "niapy"
    class_name: ClassVar[str]
    min_pop_size: ClassVar[int] = 2
    pop_size: int | None = None

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, self.min_pop_size)

    def build(self, seed: int) -> Any:
        """The NiaPy algorithm."""
        options = dataclasses.asdict(self)
        options["population_size"] = options.pop("pop_size")
        given = {name: value for name, value in options.items() if value is not None}
        return _classes()[self.class_name](seed=seed, **given)

    def attempt(self, meter: Meter, seed: int) -> None:
        from niapy.problems import Problem
        from niapy.task import Task

        class Metered(Problem):
            def _evaluate(self, x: Array) -> float:
                return meter(x)

        algorithm = self.build(seed)
        size = algorithm.population_size or meter.dim  # Nelder and Mead's follows the dimension
        generations = math.ceil((meter.budget - meter.nfev) / size)
        problem = Metered(meter.dim, meter.low, meter.high)
        task = Task(problem, max_iters=generations, max_evals=meter.budget - meter.nfev)

        def evaluate(x: Array) -> float:
            task.evals += 1
            return meter(x)

        task.eval = evaluate  # the meter keeps the budget, and the task's limits set schedules

        # This is `algorithm.run`, which would swallow exceptions outside the main thread.
        points, values, state = algorithm.init_population(task)
        best, least = algorithm.get_best(points, values)
        idle = 0
        while idle < _PATIENCE:
            before = meter.nfev
            points, values, best, least, state = algorithm.run_iteration(
                task, points, values, best, least, **state
            )
            task.iters += 1
            idle = idle + 1 if meter.nfev == before else 0


@dataclasses.dataclass(kw_only=True)
class ABC(NiaPyPeer):
    """The artificial bee colony, made safe for negative and infinite values."""

    class_name = "ArtificialBeeColonyAlgorithm"
    min_pop_size = 4
    limit: int | None = None

    def build(self, seed: int) -> Any:
        colony = super().build(seed)
        colony.calculate_probabilities = lambda foods: source_probabilities(
            np.array([food.f for food in foods[: colony.food_number]])
        )
        return colony


def source_probabilities(values: Array) -> Array:
    """NiaPy's weights of 1/(f + 0.01), with f measured from the least value if that is negative."""
    weights = 1.0 / (values - min(values.min(), 0.0) + 0.01)
    total = weights.sum()
    return weights / total if total > 0 else np.full(len(values), 1 / len(values))


def _peer(name: str, class_name: str, kinds: Mapping[str, Any]) -> Any:
    fields = [(option, kind | None, None) for option, kind in kinds.items()]
    return dataclasses.make_dataclass(
        name, fields, bases=(NiaPyPeer,), namespace={"class_name": class_name}, kw_only=True
    )


def _baseline(name: str, class_name: str, description: str, options: str) -> batplug.Baseline:
    peer = _peer(name, class_name, dict.fromkeys(options.split(), float))
    return peer.baseline(f"niapy:{name}", f"NiaPy's {description}")


@functools.cache
def _classes() -> dict[str, Any]:
    from niapy.algorithms import basic, modified, other

    modules = basic, modified, other
    return {
        name: cls for each in modules for name, cls in inspect.getmembers(each, inspect.isclass)
    }


def _configure(class_name: str, options: Mapping[str, Any]) -> Any:
    """The peer of any class. Its options are the numbers and flags that its constructors take."""
    if class_name == "RandomSearch":
        raise batplug.InputError(
            "niapy:RandomSearch stalls, since its time grows with the square of the budget; use "
            "the baseline random"
        )
    defaults = {
        name: parameter.default
        for owner in reversed(_classes()[class_name].__mro__[:-1])
        for name, parameter in inspect.signature(owner.__init__).parameters.items()
        if isinstance(parameter.default, int | float) and name != "population_size"
    }
    kinds = {name: bool if isinstance(e, bool) else int | float for name, e in defaults.items()}
    peer: Any = ABC if class_name == ABC.class_name else _peer(class_name, class_name, kinds)
    made = peer.baseline(f"niapy:{class_name}", "").configure(options)
    try:
        for name, value in options.items():
            if not isinstance(value, int | float | None):
                raise TypeError(f"{name} must be a number, not {value!r}")
        made.build(1)
    except (TypeError, ValueError, AssertionError) as error:
        raise batplug.InputError(f"niapy:{class_name}: {error}") from None
    return made


def _by_class_name(name: str) -> batplug.Baseline:
    configure = functools.partial(_configure, name)
    return batplug.Baseline(f"niapy:{name}", f"NiaPy's {name}", configure, listed=False)


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [
        ABC.baseline("niapy:ABC", "NiaPy's artificial bee colony"),
        _baseline("FA", "FireflyAlgorithm", "firefly algorithm", "alpha beta0 gamma theta"),
        _baseline("FPA", "FlowerPollinationAlgorithm", "flower pollination algorithm", "p"),
        _baseline("HS", "HarmonySearch", "harmony search", "r_accept r_pa b_range"),
        _baseline(
            "CLPSO",
            "ComprehensiveLearningParticleSwarmOptimizer",
            "comprehensive learning particle swarm",
            "w0 w1 c min_velocity max_velocity",
        ),
        _baseline(
            "BA",
            "BatAlgorithm",
            "bat algorithm",
            "loudness pulse_rate alpha gamma min_frequency max_frequency",
        ),
        _baseline("CS", "CuckooSearch", "cuckoo search", "pa"),
        *map(_by_class_name, _classes()),
    ]
