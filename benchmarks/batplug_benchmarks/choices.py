"""Published problems that mix choices with real variables. `auto` is not tuned on them.

Each is a function of a dict, with its variables and the least value that its source gives.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, pi

from batplug import Array, Choice, Problem, Real, Suite


class Mixed(NamedTuple):
    fun: Callable[[dict[str, Any]], float]
    variables: dict[str, Real | Choice]
    least: float | None


def _surfaces(v: dict[str, Any]) -> tuple[float, float, float]:
    """Rosenbrock's, the six-hump camel and Beale's, as Ru et al. (2020) scale them."""
    x, y = 2 * v["x"], 2 * v["y"]
    valley = 100 * (y - x * x) ** 2 + (x - 1) ** 2
    camel = (4 - 2.1 * x * x + x**4 / 3) * x * x + x * y + 4 * (y * y - 1) * y * y
    beale = sum((c - x + x * y**k) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1))
    return valley / 300, camel / 10, beale / 50


def func_2c(v: dict[str, Any]) -> float:
    surfaces = _surfaces(v)
    return surfaces[v["a"]] + surfaces[min(v["b"], 2)]


def func_3c(v: dict[str, Any]) -> float:
    valley, camel, beale = _surfaces(v)
    return func_2c(v) + (5 * camel, 2 * valley, 2 * beale, 3 * beale)[v["c"]]


def ackley_5c(v: dict[str, Any]) -> float:
    z = np.array(list(v.values()))
    return float(20 + np.e - 20 * exp(-0.2 * np.mean(z * z) ** 0.5) - exp(np.mean(cos(2 * pi * z))))


def goldstein(v: dict[str, Any]) -> float:
    """Pelamatti et al. (2019)."""
    x, y, a, b = v["x"], v["y"], v["a"], v["b"]
    alone = 0.184901 * x - 5.02914e-6 * x**3 + 7.72522e-8 * x**4 - 0.0870775 * y
    alone += -0.106959 * a + 7.98772e-6 * a**3 + 0.00242482 * b + 1.32851e-6 * b**3
    pairs = -x * (0.00146393 * y + 0.00301588 * a + 0.00272291 * b)
    pairs += y * (0.0017004 * a + 0.0038428 * b) - 0.000198969 * a * b
    triples = x * y * (1.86025e-5 * a - 1.88719e-6 * b) + a * b * (2.50923e-5 * x - 5.62199e-5 * y)
    return float(53.3108 + alone + pairs + triples)


def ten_curves(v: dict[str, Any]) -> float:
    """Munoz Zuniga and Sinoquet (2020)."""
    x = v["x"]
    curves = (
        cos(3.6 * pi * (x - 2)) + x - 1,
        2 * cos(1.1 * pi * exp(x)) - x / 2 + 2,
        cos(2 * pi * x) + x / 2,
        x * (cos(3.4 * pi * (x - 1)) - (x - 1) / 2),
        -x * x / 2,
        2 * cos(pi / 4 * exp(-(x**4))) ** 2 - x / 2 + 1,
        x * cos(3.4 * pi * x) - x / 2 + 1,
        2 - x * (cos(3.5 * pi * x) + x / 2),
        1 - x**5 / 2,
        -(cos(2.5 * pi * x) ** 2) * x**0.5 - np.log(x + 0.5) / 2 - 1.3,
    )
    return float(curves[v["a"]])


def branin(v: dict[str, Any]) -> float:
    """This and the next two are from Cuesta Ramirez et al. (2022)."""
    x, y = 15 * v["x"] - 5, 15 * v["a"]
    return float(
        (y - 5 * x * x / (4 * pi**2) + 5 * x / pi - 6) ** 2 + (10 - 1.25 / pi) * cos(x) + 10
    )


_STEEPNESS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_PITS = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def hartmann(v: dict[str, Any]) -> float:
    offsets = np.array(list(v.values())) - _PITS
    return float(-exp(-(_STEEPNESS * offsets**2).sum(axis=1)) @ [1, 1.2, 3, 3.2])


def beam(v: dict[str, Any]) -> float:
    length, area = v["length"], v["area"]
    return float(length**3 / (3 * area**2 * v["inertia"]) + 60 * length * area)


_SQUARE = {"x": Real(-1, 1), "y": Real(-1, 1)}
_TWO = {"a": Choice(range(3)), "b": Choice(range(5))}
_INERTIAS = [0.083, 0.139, 0.380, 0.080, 0.133, 0.363, 0.086, 0.136, 0.360, 0.092, 0.138, 0.369]
PROBLEMS = {
    "func-2c": Mixed(func_2c, _TWO | _SQUARE, -0.2063),
    "func-3c": Mixed(func_3c, _TWO | {"c": Choice(range(4))} | _SQUARE, -0.7221),
    "ackley-5c": Mixed(
        ackley_5c,
        dict.fromkeys("abcde", Choice(np.linspace(-1, 1, 17).tolist())) | {"x": Real(-1, 1)},
        0.0,
    ),
    "goldstein": Mixed(
        goldstein,
        dict.fromkeys("xy", Real(0, 100)) | dict.fromkeys("ab", Choice([20, 50, 80])),
        None,
    ),
    "ten-curves": Mixed(ten_curves, {"x": Real(0, 1), "a": Choice(range(10))}, -2.329),
    "branin": Mixed(branin, {"x": Real(0, 1), "a": Choice([0, 0.333, 0.666, 1])}, 2.791),
    "hartmann": Mixed(
        hartmann,
        dict.fromkeys("wxyz", Real(0, 1))
        | {"a": Choice([0.350, 0.257, 0.477, 0.312, 0.657])}
        | {"b": Choice([0.150, 0.657, 0.512, 0.741])},
        -3.322,
    ),
    "beam": Mixed(
        beam, {"length": Real(10, 20), "area": Real(1, 2), "inertia": Choice(_INERTIAS)}, 1287.0
    ),
}


class Choices(Suite):
    """Each instance has the options of every choice in another order."""

    name = "choices"
    description = "Eight published problems that mix choices with real variables"
    functions = tuple(PROBLEMS)

    def dimension(self, function: str) -> int:
        return len(PROBLEMS[function].variables)

    def family(self, function: str) -> str:
        return "func" if function.startswith("func-") else function

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        fun, variables, _ = PROBLEMS[function]
        shuffle = np.random.default_rng(instance).permutation
        options = {
            name: shuffle(list(each.options)).tolist()
            for name, each in variables.items()
            if isinstance(each, Choice)
        }

        def value(point: Array) -> float:
            named = dict(zip(variables, point.tolist(), strict=True))
            return fun(named | {name: each[int(named[name])] for name, each in options.items()})

        bounds = [
            (0, len(options[name]) - 1) if name in options else (each.low, each.high)
            for name, each in variables.items()
        ]
        chosen = [name in options for name in variables]
        kinds = {"integrality": chosen, "unordered": chosen}
        return Problem(function, lambda points: np.array(list(map(value, points))), bounds, **kinds)
