"""Every function of the papers' suites, against its definition written out term by term."""

from itertools import pairwise
from math import cos, e, exp, floor, pi, prod, sin, sqrt

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import batplug
from batplug.study.planning.problems import make_problem


def squares(x):
    return sum(v * v for v in x)


def wall(x, a):
    return sum(100 * (v - a) ** 4 if v > a else 100 * (-v - a) ** 4 if v < -a else 0 for v in x)


def penalised_1(x):
    y = [1 + (v + 1) / 4 for v in x]
    chain = sum((a - 1) ** 2 * (1 + 10 * sin(pi * b) ** 2) for a, b in pairwise(y))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + chain + (y[-1] - 1) ** 2) + wall(x, 10)


def rippled_chain(x):
    links = sum((a - 1) ** 2 * (1 + sin(3 * pi * b) ** 2) for a, b in pairwise(x))
    return sin(3 * pi * x[0]) ** 2 + links


def whitley(x):
    valleys = [100 * (b - a * a) ** 2 + (1 - a) ** 2 for a in x for b in x]
    return sum(y * y / 4000 - cos(y) + 1 for y in valleys)


def weierstrass(x):
    def wave(v):
        return sum(0.5**k * cos(2 * pi * 3**k * (v + 0.5)) for k in range(21))

    return sum(wave(v) for v in x) - len(x) * wave(0)


def powell(x):
    return sum(
        (x[i - 1] + 10 * x[i]) ** 2
        + 5 * (x[i + 1] - x[i + 2]) ** 2
        + (x[i] - 2 * x[i + 1]) ** 4
        + 10 * (x[i - 1] - x[i + 2]) ** 4
        for i in range(1, len(x) - 2)
    )


def weighted(x, term):
    return sum(term(i, v) for i, v in enumerate(x, 1))


DEFINITIONS = {
    "ackley": lambda x: (
        -20 * exp(-0.2 * sqrt(squares(x) / len(x)))
        - exp(sum(cos(2 * pi * v) for v in x) / len(x))
        + 20
        + e
    ),
    "alpine": lambda x: sum(abs(v * sin(v) + 0.1 * v) for v in x),
    "axis-ellipsoid": lambda x: weighted(x, lambda i, v: i * v**2),
    "cigar": lambda x: x[0] ** 2 + 10**6 * squares(x[1:]),
    "dixon-price": lambda x: (
        (x[0] - 1) ** 2 + sum(i * (2 * b * b - a) ** 2 for i, (a, b) in enumerate(pairwise(x), 2))
    ),
    "easom": lambda x: -prod(cos(v) ** 2 for v in x) * exp(-sum((v - pi) ** 2 for v in x)),
    "elliptic": lambda x: weighted(x, lambda i, v: 1e6 ** ((i - 1) / (len(x) - 1)) * v**2),
    "exponential": lambda x: exp(squares(x) / 2) - 1,
    "griewank": lambda x: (
        squares(x) / 4000 - prod(cos(v / sqrt(i)) for i, v in enumerate(x, 1)) + 1
    ),
    "levy": lambda x: rippled_chain(x) + abs(x[-1] - 1) * (1 + sin(3 * pi * x[-1]) ** 2),
    "michalewicz": lambda x: -weighted(x, lambda i, v: sin(v) * sin(i * v * v / pi) ** 20),
    "moved-ellipsoid": lambda x: weighted(x, lambda i, v: 5 * i * v**2),
    "noisy": lambda x: weighted(x, lambda i, v: (i + 1) * v**2),
    "penalised-1": penalised_1,
    "penalised-2": lambda x: (
        0.1 * (rippled_chain(x) + (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)) + wall(x, 5)
    ),
    "powell": powell,
    "quartic": lambda x: weighted(x, lambda i, v: i * v**4),
    "rastrigin": lambda x: 10 * len(x) + sum(v * v - 10 * cos(2 * pi * v) for v in x),
    "rosenbrock": lambda x: sum(100 * (b - a * a) ** 2 + (a - 1) ** 2 for a, b in pairwise(x)),
    "rotated-ellipsoid": lambda x: weighted(x, lambda i, v: squares(x[:i])),
    "salomon": lambda x: 1 - cos(2 * pi * sqrt(squares(x))) + 0.1 * sqrt(squares(x)),
    "schumer-steiglitz": lambda x: sum(v**4 for v in x),
    "schwefel-1.2": lambda x: weighted(x, lambda i, v: sum(x[:i]) ** 2),
    "schwefel-2.21": lambda x: max(map(abs, x)),
    "schwefel-2.22": lambda x: sum(map(abs, x)) + prod(map(abs, x)),
    "schwefel-2.23": lambda x: sum(v**10 for v in x),
    "schwefel-2.26": lambda x: sum(418.9829 - v * sin(sqrt(abs(v))) for v in x),
    "sphere": squares,
    "step": lambda x: sum(floor(v + 0.5) ** 2 for v in x),
    "sum-powers": lambda x: weighted(x, lambda i, v: abs(v) ** (i + 1)),
    "sum-squares": lambda x: weighted(x, lambda i, v: i * v**2),
    "weierstrass": weierstrass,
    "whitley": whitley,
    "zakharov": lambda x: (
        squares(x) + sum(weighted(x, lambda i, v: i * v / 2) ** p for p in (2, 4))
    ),
}
NOISY = {"noisy", "quartic"}
OPTIMA_IN_TEN = {"easom": -1, "michalewicz": -9.66015, "schwefel-2.26": 1.27276e-4}
SIZES = {"yilmaz2014": 15, "bangyal2020": 19, "shan2016": 16, "wei2019": 20}
CLASSICAL = [
    (suite, name)
    for suite in SIZES
    for name in batplug.get_suite(suite).functions
    if not name[1:].isdigit()
]


def build(suite, name, dim=10, instance=1, seed=1):
    return make_problem(suite, name, dim, instance=instance, seed=seed)


def test_each_suite_has_its_papers_number_of_functions():
    assert {suite: len(batplug.get_suite(suite).functions) for suite in SIZES} == SIZES


@pytest.mark.parametrize(("suite", "name"), CLASSICAL)
def test_value_at_the_optimum_and_elsewhere(suite, name):
    problem = build(suite, name)
    low, high = problem.bounds.T
    assert ((low <= problem.x_opt) & (problem.x_opt <= high)).all()
    assert problem.optimum == pytest.approx(OPTIMA_IN_TEN.get(name, 0), rel=1e-5)

    rng = np.random.default_rng(0)
    near = problem.x_opt + rng.uniform(-0.4, 0.4, 10)
    points = np.vstack([problem.x_opt, near, rng.uniform(low, high, (2, 10))])
    origin = problem.x_opt if name.startswith("shifted") else 0
    define = DEFINITIONS[name.removeprefix("shifted-")]
    expected = np.array([define(point.tolist()) for point in points - origin])
    assert expected[0] == pytest.approx(problem.optimum, abs=1e-11)
    for values in (problem.fun(points), np.concatenate([problem.fun(p[None]) for p in points])):
        if name in NOISY:
            assert ((values > expected) & (values < expected + 1)).all()
        else:
            assert values == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("name", sorted(NOISY))
def test_noise_is_uniform_and_comes_from_the_seed(name):
    suite = next(suite for suite, each in CLASSICAL if each == name)
    points = np.full((4000, 10), 0.5)
    first, again, other = (build(suite, name, seed=seed).fun(points) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()
    noise = first - DEFINITIONS[name]([0.5] * 10)
    assert np.quantile(noise, [0, 0.25, 0.5, 1]) == pytest.approx([0, 0.25, 0.5, 1], abs=0.03)


def test_michalewicz_optimum_is_the_least_in_every_variable():
    assert build("yilmaz2014", "michalewicz", 5).optimum == pytest.approx(-4.687658)
    grid = np.linspace(0, pi, 200001)
    least = 0
    for i in range(1, 31):

        def term(v, i=i):
            return -np.sin(v) * np.sin(i * v * v / pi) ** 20

        at = grid[term(grid).argmin()]
        least += minimize_scalar(term, bracket=(at - 2e-5, at, at + 2e-5)).fun
    assert build("yilmaz2014", "michalewicz", 30).optimum == pytest.approx(least, abs=1e-9)


def test_easom_has_its_minimum_in_odd_dimensions_too():
    assert build("yilmaz2014", "easom", 5).optimum == -1


def test_a_shifted_function_moves_with_the_instance_and_not_with_the_seed():
    def place(**run):
        return build("yilmaz2014", "shifted-sphere", **run).x_opt.tolist()

    assert place(seed=1) == place(seed=2) != place(instance=2)


@pytest.mark.parametrize(
    ("suite", "name", "dim", "message"),
    [
        ("bangyal2020", "powell", 3, "at least 4"),
        ("shan2016", "rosenbrock", 1, "at least 2"),
        ("wei2019", "f3", 5, "2, 10, 30 or 50"),
        ("cec2005", "f1", 101, "2 to 100"),
        ("bbob", "f1", 1, "at least 2"),
        ("identification", "financial", 10, "dim must be 3"),
        ("wei2019", "rastrign", 10, "did you mean rastrigin"),
    ],
)
def test_a_problem_that_does_not_exist_is_refused(suite, name, dim, message):
    with pytest.raises(batplug.InputError, match=message):
        build(suite, name, dim)
