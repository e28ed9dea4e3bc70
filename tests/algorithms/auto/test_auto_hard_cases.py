"""Kinds of problem on which a default is apt to return a poor point and call it a success."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import batplug

pytestmark = pytest.mark.quality


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("dim", [2, 5])
def test_a_plane_on_a_sphere(seed, dim):
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    call = {"seed": seed, "budget": 2000, "target": 1e-4 - np.sqrt(dim)}
    result = batplug.minimize(np.sum, [(-2, 2)] * dim, constraints=sphere, **call)
    assert result.success
    assert result.fun == pytest.approx(-np.sqrt(dim), abs=2e-4)


def on_a_sphere(fun, **call):
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    return batplug.minimize(fun, [(-1.2, 1.2)] * 8, constraints=sphere, **call)


def eight_wells(x):
    """On the sphere it has a minimum on each axis, and they are from 1 to 1.5 deep."""
    return -(1 + np.arange(8) / 14) @ x**3


def test_most_runs_find_the_lowest_of_eight_minima_on_a_sphere(at_least):
    """Each new basin is the lowest by chance, and the default budget pays for about forty."""

    def finds(seed):
        return abs(on_a_sphere(eight_wells, target=-1.499, seed=seed).fun + 1.5) <= 1e-3

    assert at_least(6, 8, finds)


def test_short_runs_descend_into_half_of_those_minima(at_least, spy):
    """Without hops, a run reaches one."""

    def reaches_half(seed):
        fun = spy(eight_wells)
        on_a_sphere(fun, budget=2500, seed=seed)
        near = np.linalg.norm(fun.points[:, None] - np.eye(8), axis=2) < 0.1
        return near.any(axis=0).sum() >= 4

    assert at_least(3, 7, reaches_half)


@pytest.mark.parametrize("seed", range(3))
def test_weights_that_add_up_to_one(seed):
    v, whole = np.linspace(1, 4, 10), LinearConstraint(np.ones((1, 10)), 1, 1)
    result = batplug.minimize(lambda w: v @ w**2, [(0, 1)] * 10, constraints=whole, seed=seed)
    assert result.fun == pytest.approx(1 / (1 / v).sum(), rel=3e-4)


@pytest.mark.parametrize("side", [1e3, 1e6, 1e9])
def test_a_start_in_a_huge_box(side):
    assert batplug.minimize(rosen, [(-side, side)] * 4, x0=np.zeros(4), seed=1).fun < 1e-8


@pytest.mark.parametrize(("bounds", "count"), [([(0, 4)] * 3, 125), ([(0, 1)] * 7, 128)])
def test_a_grid_is_paid_for_once_and_ends_the_run(spy, bounds, count):
    fun = spy()
    result = batplug.minimize(fun, bounds, integrality=True, seed=1)
    assert len(np.unique(fun.points, axis=0)) == result.nfev == count
    assert "Every point" in result.message


def test_no_point_is_paid_for_twice_beside_real_variables(spy):
    fun = spy()
    batplug.minimize(fun, [(0, 4)] * 3, integrality=[True, True, False], seed=1)
    assert len(np.unique(fun.points, axis=0)) == 3000


@pytest.mark.parametrize("seed", range(3))
def test_a_knapsack(seed):
    weights, worths = np.random.default_rng(seed).integers(1, 100, (2, 40))
    room = weights.sum() // 2
    best = np.zeros(room + 1)  # by dynamic programming
    for weight, worth in zip(weights, worths, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + worth)
    result = batplug.maximize(
        lambda x: worths @ x,
        [(0, 1)] * 40,
        constraints=lambda x: weights @ x - room,
        integrality=True,
        budget=10_000,
        target=best[-1],
        seed=seed,
    )
    assert result.fun == best[-1]


@pytest.mark.parametrize("dim", [300, 301, 2001])
def test_there_is_no_cliff_in_many_variables(dim):
    call = {"budget": 10 * dim, "target": 1e-3, "batch": True, "seed": 1}
    result = batplug.minimize(lambda x: ((x - 1.3) ** 2).sum(axis=1), [(-5, 5)] * dim, **call)
    assert result.fun <= 1e-3


def test_a_narrow_peak_is_found_in_a_wide_box(at_least):
    """About four runs in five find it."""
    t = np.linspace(40, 60, 50)

    def curve(rows):
        floor, height, centre, width = rows.T[:, :, None]
        return floor + height * np.exp(-(((t - centre) / width) ** 2))

    data = curve(np.array([[3, 8, 47.0, 1.5]]))
    box, call = [(0, 100), (0, 200), (0, 1000), (1e-3, 50)], {"batch": True, "target": 1e-8}

    def squares(x):
        return ((curve(x) - data) ** 2).sum(axis=1)

    assert at_least(
        8, 16, lambda seed: batplug.minimize(squares, box, seed=seed, **call).fun <= 1e-8
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("others", [[], [[-4.0] * 4]])
def test_the_basin_of_the_best_start_is_searched_although_random_points_are_lower(seed, others):
    """A deep well in the corner of a bowl. The start is on its wall, above most of the bowl."""

    def well(x):
        if x.min() > 4:
            return 25 * (5 - x).sum() ** 2 - 5
        return x @ x + x.sum() ** 2 / 8 + 1000 * (x.max() < -3.9)

    starts = [*others, [4.2] * 4]
    result = batplug.minimize(well, [(-5, 5)] * 4, x0=starts, budget=600, seed=seed)
    assert result.fun == pytest.approx(-5)
