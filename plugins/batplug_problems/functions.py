"""The classical test functions. Each takes points of shape (n, D) and returns shape (n,).

Bats evaluate one row at a time, when the cost is the number of numpy calls, so weights are cached
and sums of products go through `np.vecdot`.
"""

from __future__ import annotations

import functools

import numpy as np

from batplug import Array

TAU = 2 * np.pi
SCHWEFEL_CONSTANT = 418.9829
_WEIERSTRASS_HEIGHTS = 0.5 ** np.arange(21)
_WEIERSTRASS_RATES = TAU * 3.0 ** np.arange(21)
_WEIERSTRASS_FLOOR = np.vecdot(np.cos(0.5 * _WEIERSTRASS_RATES), _WEIERSTRASS_HEIGHTS)

_sum = np.add.reduce


@functools.cache
def _index(dim: int, first: int = 1, power: float = 1.0) -> Array:
    return np.arange(first, first + dim, dtype=float) ** power


@functools.cache
def _million_fold(dim: int) -> Array:
    return np.logspace(0, 6, dim)


def sphere(x: Array) -> Array:
    return np.vecdot(x, x)


def sum_squares(x: Array) -> Array:
    return np.vecdot(x * x, _index(x.shape[1]))


def moved_ellipsoid(x: Array) -> Array:
    return 5 * sum_squares(x)


def rotated_ellipsoid(x: Array) -> Array:
    return np.vecdot(x * x, _index(x.shape[1])[::-1])


def weighted_squares(x: Array) -> Array:
    return np.vecdot(x * x, _index(x.shape[1], 2))


def elliptic(x: Array) -> Array:
    return np.vecdot(x * x, _million_fold(x.shape[1]))


def cigar(x: Array) -> Array:
    return x[:, 0] ** 2 + 1e6 * sphere(x[:, 1:])


def sum_powers(x: Array) -> Array:
    return _sum(np.abs(x) ** _index(x.shape[1], 2), 1)


def quartic(x: Array) -> Array:
    return sum_squares(x * x)


def schumer_steiglitz(x: Array) -> Array:
    return sphere(x * x)


def step(x: Array) -> Array:
    return sphere(np.floor(x + 0.5))


def exponential(x: Array) -> Array:
    return np.expm1(0.5 * sphere(x))


def schwefel_1_2(x: Array) -> Array:
    return sphere(np.add.accumulate(x, 1))


def schwefel_2_21(x: Array) -> Array:
    return np.maximum.reduce(np.abs(x), 1)


def schwefel_2_22(x: Array) -> Array:
    size = np.abs(x)
    return _sum(size, 1) + np.multiply.reduce(size, 1)


def schwefel_2_23(x: Array) -> Array:
    square = x * x
    return sphere(square * square * x)


def schwefel_2_26(x: Array) -> Array:
    return SCHWEFEL_CONSTANT * x.shape[1] - np.vecdot(x, np.sin(np.sqrt(np.abs(x))))


def zakharov(x: Array) -> Array:
    square = (0.5 * np.vecdot(x, _index(x.shape[1]))) ** 2
    return sphere(x) + square + square**2


def powell(x: Array) -> Array:
    a, b, c, d = x[:, :-3], x[:, 1:-2], x[:, 2:-1], x[:, 3:]
    squares = sphere(a + 10 * b) + 5 * sphere(c - d)
    return squares + sphere((b - 2 * c) ** 2) + 10 * sphere((a - d) ** 2)


def dixon_price(x: Array) -> Array:
    return (x[:, 0] - 1) ** 2 + weighted_squares(2 * x[:, 1:] ** 2 - x[:, :-1])


def rosenbrock(x: Array) -> Array:
    head = x[:, :-1]
    return 100 * sphere(x[:, 1:] - head * head) + sphere(head - 1)


def rastrigin(x: Array) -> Array:
    return _sum(x * x - 10 * np.cos(TAU * x) + 10, 1)


def griewank(x: Array) -> Array:
    return sphere(x) / 4000 - np.multiply.reduce(np.cos(x / _index(x.shape[1], 1, 0.5)), 1) + 1


def ackley(x: Array) -> Array:
    dim = x.shape[1]
    funnel = np.expm1(-0.2 * np.sqrt(sphere(x) / dim))
    return -20 * funnel + (np.e - np.exp(_sum(np.cos(TAU * x), 1) / dim))


def salomon(x: Array) -> Array:
    radius = np.sqrt(sphere(x))
    return 1 - np.cos(TAU * radius) + 0.1 * radius


def alpine(x: Array) -> Array:
    return _sum(np.abs(x * (np.sin(x) + 0.1)), 1)


def easom(x: Array) -> Array:
    return -(np.multiply.reduce(np.cos(x), 1) ** 2) * np.exp(-sphere(x - np.pi))


def michalewicz(x: Array) -> Array:
    return -np.vecdot(np.sin(x), np.sin(_index(x.shape[1]) * x * x / np.pi) ** 20)


def weierstrass(x: Array) -> Array:
    waves = np.cos((x[..., None] + 0.5) * _WEIERSTRASS_RATES)
    return _sum(np.vecdot(waves, _WEIERSTRASS_HEIGHTS) - _WEIERSTRASS_FLOOR, 1)


def whitley(x: Array) -> Array:
    return _sum(_griewank_of_rosenbrock(x[:, :, None], x[:, None, :]), (1, 2))


def griewank_rosenbrock(x: Array) -> Array:
    return _sum(_griewank_of_rosenbrock(x, np.roll(x, -1, 1)), 1)


def schaffer(x: Array) -> Array:
    square = x * x + np.roll(x, -1, 1) ** 2
    return _sum(0.5 + (np.sin(np.sqrt(square)) ** 2 - 0.5) / (1 + 0.001 * square) ** 2, 1)


def levy(x: Array) -> Array:
    ripple = np.sin(3 * np.pi * x) ** 2
    return _chain(x - 1, ripple) + np.abs(x[:, -1] - 1) * (1 + ripple[:, -1])


def penalised_1(x: Array) -> Array:
    gap = (x + 1) / 4
    inside = _chain(gap, 10 * np.sin(np.pi * (1 + gap)) ** 2) + gap[:, -1] ** 2
    return np.pi / x.shape[1] * inside + _wall(x, 10)


def penalised_2(x: Array) -> Array:
    last = (x[:, -1] - 1) ** 2 * (1 + np.sin(TAU * x[:, -1]) ** 2)
    return 0.1 * (_chain(x - 1, np.sin(3 * np.pi * x) ** 2) + last) + _wall(x, 5)


def dixon_price_minimiser(dim: int) -> Array:
    return 2 ** (2 ** (1 - _index(dim)) - 1)


def michalewicz_minimiser(dim: int) -> Array:
    """Each variable has its own deepest trough: one of the two that lie nearest to π/2."""
    i = _index(dim)
    trough = np.clip(np.floor(i / 4 - 0.5) + np.array([[0], [1]]), 0, i - 1)
    x = np.pi * np.sqrt((trough + 0.5) / i)
    for _ in range(8):  # Newton's method on the logarithm of the depth
        angle, rate = i * x * x / np.pi, 2 * i * x / np.pi
        slope = 1 / np.tan(x) + 20 * rate / np.tan(angle)
        bend = 20 * rate / x / np.tan(angle) - np.sin(x) ** -2 - 20 * (rate / np.sin(angle)) ** 2
        x -= slope / bend
    depth = np.sin(x) * np.sin(i * x * x / np.pi) ** 20
    return np.where(depth[0] >= depth[1], x[0], x[1])


def _griewank_of_rosenbrock(first: Array, second: Array) -> Array:
    """v²/4000 + 1 − cos v, of Rosenbrock's valley v. Whitley's function has D² such terms.

    1 − cos v is 2·sin²(v/2). Whole turns are taken off first, because the sine of a huge angle is
    slow. That costs no more accuracy than the rounding of v already has.
    """
    valley = 100 * (second - first * first) ** 2 + (first - 1) ** 2
    turns = valley * (1 / TAU)
    turns -= np.rint(turns)
    return valley * valley * (1 / 4000) + 2 * np.sin(np.pi * turns) ** 2


def _chain(gap: Array, ripple: Array) -> Array:
    """What Levy's and the penalised functions share: each gap weighted by the next ripple."""
    return ripple[:, 0] + np.vecdot(gap[:, :-1] ** 2, 1 + ripple[:, 1:])


def _wall(x: Array, start: float) -> Array:
    return 100 * schumer_steiglitz(np.maximum(np.abs(x) - start, 0))
