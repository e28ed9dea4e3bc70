"""`auto` on the kinds of problem that a default meets. Each has a known minimum of 0."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import batplug

pytestmark = pytest.mark.quality

BOX = [(-5, 5)] * 6


def rotation(dim):
    return np.linalg.qr(np.random.default_rng(dim).standard_normal((dim, dim)))[0]


def ellipsoid(x, centre=1.3, condition=1e4):
    dim = x.shape[1]
    return (((x - centre) @ rotation(dim)) ** 2) @ np.geomspace(1, condition, dim)


def rastrigin(z):
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)


def schwefel(x):
    return (418.9828872724338 - 100 * x * np.sin(np.sqrt(np.abs(100 * x)))).sum(axis=1)


def solve(fun, bounds=BOX, budget=6000, target=1e-8, seed=1, **more):
    return batplug.minimize(
        fun, bounds, budget=budget, target=target, seed=seed, batch=True, **more
    )


def solves(fun, target=1e-8, **call):
    """Whether a seed's run reaches the target."""
    return lambda seed: solve(fun, target=target, seed=seed, **call).fun <= target


@pytest.mark.parametrize("dim", [1, 2, 30, 1000])
def test_a_sphere_needs_under_twenty_evaluations_a_variable(dim):
    budget = max(20 * dim, 40)
    assert solve(lambda x: ((x - 1.3) ** 2).sum(axis=1), [(-5, 5)] * dim, budget).fun <= 1e-8


def test_a_thousand_coupled_variables():
    def chain(x):
        return ((x - 1.3) ** 2).sum(axis=1) + (np.diff(x) ** 2).sum(axis=1)

    assert solve(chain, [(-5, 5)] * 1000, 20_000, 1e-3).fun <= 1e-3


def test_scales_alone_adapt_in_many_variables():
    weights = np.geomspace(1, 1e4, 120)
    call = {"bounds": [(-5, 5)] * 120, "budget": 30_000, "target": 1, "algorithm": "cmaes"}
    result = solve(lambda x: (x - 1.3) ** 2 @ weights, **call)
    assert result.fun <= 1


def test_twenty_evaluations_a_variable_on_a_rotated_valley():
    assert solve(lambda x: ellipsoid(x, condition=100), budget=120).fun < 0.01


@pytest.mark.parametrize("scale", [1e-30, 1e293])
def test_the_scale_of_values_does_not_matter(scale):
    assert (
        solve(lambda x: scale * ellipsoid(x), budget=500, target=scale * 1e-8).fun <= scale * 1e-8
    )


@pytest.mark.parametrize(
    ("origin", "unit"),
    [(0, 1e-200), (0, 1e300), (1e8, 1), (0, np.geomspace(1e-9, 1e9, 6))],
    ids=["tiny", "huge", "far from zero", "unequal"],
)
def test_odd_boxes(origin, unit):
    bounds = origin + np.outer(np.ones(6) * unit, [-5, 5])
    assert solve(lambda x: ellipsoid((x - origin) / unit), bounds).fun <= 1e-8


def test_a_box_far_larger_than_the_basin():
    assert solve(ellipsoid, [(-1e9, 1e9)] * 6, 1000).fun <= 1e-8


@pytest.mark.parametrize("descent", [True, False])
@pytest.mark.parametrize("on_bounds", [3, 6])
def test_a_minimum_on_a_face_or_in_a_corner(on_bounds, descent):
    push = np.where(np.arange(6) < on_bounds, 30.0, 0.0)
    best = np.where(push, 5.0, 1.0)
    result = solve(lambda x: ellipsoid(x, best) + (best - x) @ push, options={"descent": descent})
    assert result.fun <= 1e-8


def test_a_corner_is_met_exactly():
    bounds = [(0.1, 0.7), (-0.3, 1.9), (1 / 3, 2 / 3)]
    corner = [0.1, 1.9, 1 / 3]  # the value there is 0, so that no neighbour's rounds to the same
    result = solve(lambda x: (x - corner) @ [1, -1, 1], bounds, 60, target=None)
    assert result.x.tolist() == corner


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_a_minimum_on_the_edge_of_a_region_without_values(at_least, missing):
    def fun(x):
        return np.where(x[:, 0] > 1.3, missing, ellipsoid(x))

    assert at_least(4, 7, solves(fun))


def test_values_in_only_a_small_part_of_the_box():
    assert solve(lambda x: np.where((x < 0).any(axis=1), np.nan, ellipsoid(x))).fun <= 1e-8


@pytest.mark.parametrize("value", [1.0, np.nan, np.inf, -np.inf])
def test_a_flat_objective_is_searched_to_the_end(value, spy):
    fun = spy(lambda x: np.full(len(x), value))
    solve(fun, BOX[:3], 1500, target=None)
    assert len(np.unique(fun.points, axis=0)) > 1300
    assert (np.abs(fun.points) <= 5).all()


def test_plateaus():
    assert solve(lambda x: np.floor(np.abs((x - 1.3) @ rotation(6))).sum(axis=1)).fun == 0


def test_kinks():
    assert solve(lambda x: np.abs((x - 1.3) @ rotation(6)).max(axis=1)).fun <= 1e-8


def test_dilation_brings_packings_to_three_digits_where_other_descents_stall(at_least):
    first, second = np.triu_indices(12, 1)

    def shortfall(angles):  # twelve points on a circle are farthest apart when evenly spaced
        points = np.exp(1j * angles)
        return 2 * np.sin(np.pi / 12) - np.abs(points[:, first] - points[:, second]).min(axis=1)

    def packs(on):
        options = dict.fromkeys(["differences", "strategy", "trend", "scan"], False) | {"kinks": on}
        return solves(shortfall, 1e-3, bounds=[(-7, 7)] * 12, budget=4000, options=options)

    assert at_least(6, 16, packs(True))
    assert not at_least(2, 6, packs(False))


def tariff(side, **call):
    """On the sphere, 3x + 4y + 12z is greatest at (3, 4, 12), where the cost is a local minimum.

    That lies beyond the threshold. The least cost is −120, at (7.2, 9.6, 5).
    """

    def cost(x):
        return 90 * (side * x[2] >= 5) - x @ [3, 4, 12 * side]

    sphere = NonlinearConstraint(lambda x: x @ x, -np.inf, 169)
    return batplug.minimize(cost, [(-15, 15)] * 3, constraints=sphere, target=-120 + 1e-8, **call)


@pytest.mark.parametrize("side", [1, -1])
def test_a_constrained_minimum_at_the_edge_of_a_dearer_tariff(side):
    assert tariff(side, seed=1).fun == pytest.approx(-120, abs=1e-8)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "start",
    [(3, 6, 1), (-4, 2, 1), (-4, 2, 5 - 1e-9)],
    ids=["steps fail", "a step leaps it and gains", "a difference crosses it"],
)
def test_one_descent_from_the_cheap_side_finds_the_edge_of_the_tariff(side, start):
    result = tariff(side, x0=np.multiply(start, [1, 1, side]), budget=250, seed=1)
    assert result.fun == pytest.approx(-120, abs=1e-8)


def test_single_precision_values():
    assert solve(lambda x: (1 + ellipsoid(x)).astype(np.float32), target=1 + 1e-6).fun <= 1 + 1e-6


def test_noise_that_shrinks_with_the_value():
    rng = np.random.default_rng(0)
    assert solve(lambda x: ellipsoid(x) * rng.lognormal(0, 0.3, len(x))).fun <= 1e-8


@pytest.mark.parametrize(("noisy", "limit"), [(True, 0.25), (False, 100)])
def test_constant_noise(noisy, limit):
    """Its deviation is 1, and a typical value is 100,000. Only averaging gets below the noise."""
    rng = np.random.default_rng(0)
    result = solve(lambda x: ellipsoid(x) + rng.standard_normal(len(x)), target=None, noisy=noisy)
    assert ellipsoid(result.x[None]) < limit


@pytest.mark.parametrize("integers", [3, 6])
def test_coupled_integers(integers):
    result = solve(
        lambda x: ellipsoid(x, 2.0, 100), [(-20, 20)] * 6, integrality=np.arange(6) < integers
    )
    assert result.fun <= 1e-8


def test_binary_variables():
    wanted = np.arange(60) % 2
    result = solve(lambda x: np.abs(x - wanted).sum(axis=1), [(0, 1)] * 60, 1200, integrality=True)
    assert result.x.tolist() == wanted.tolist()


def test_a_minimum_on_a_curved_constraint():
    ball = NonlinearConstraint(lambda x: ((x - 1) ** 2).sum(), -np.inf, 4)
    result = batplug.minimize(np.sum, BOX[:4], constraints=ball, target=1e-7, seed=1)
    assert result.fun == pytest.approx(0, abs=1e-6)  # at the origin, where the ball is lowest


def test_a_narrow_basin_around_the_starting_point():
    def pit(x):
        return np.minimum(np.abs((x - 1.3) @ rotation(6)).sum(axis=1), 1)

    assert solve(pit, x0=[1.32] * 6, target=1e-6).fun <= 1e-6


@pytest.mark.parametrize(
    ("move", "fun", "budget"),
    [
        ("descent", ellipsoid, 400),
        ("scan", schwefel, 900),
        ("scan", lambda x: rastrigin(x - 1.3), 500),
        ("trend", lambda x: rastrigin(40 * (x - 1.3) @ rotation(6)), 3000),
    ],
)
def test_each_move_solves_what_the_others_cannot_in_time(at_least, move, fun, budget):
    assert at_least(12, 15, solves(fun, budget=budget, options={move: True}))
    assert not at_least(3, 5, solves(fun, budget=budget, options={move: False}))


def test_descents_take_the_budget_among_a_few_smooth_basins():
    rng = np.random.default_rng(3)
    centres, depths = rng.uniform(-4, 4, (30, 6)), np.linspace(0, 1, 30)

    def basins(x):
        return (((x[:, None] - centres) ** 2).sum(axis=2) + depths).min(axis=1)

    def solved(on):
        options = {"jumps": on}
        runs = [solve(basins, seed=seed, options=options) for seed in range(8)]
        return sum(run.fun <= 1e-8 for run in runs)

    assert solved(True) > solved(False)


def test_the_lattice_solves_integers_in_a_narrow_valley(at_least):
    def solved(on):
        call = {"budget": 3000, "integrality": True, "options": {"lattice": on}}
        return solves(lambda x: ellipsoid(x, 7, 1e7), bounds=[(-20, 20)] * 8, **call)

    assert at_least(3, 3, solved(True))
    assert not at_least(2, 3, solved(False))


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_that_is_only_true_or_false(seed):
    """The point of the plane that is nearest to the origin has 1/5 in each coordinate."""
    call = {"constraints": lambda x: x.sum() >= 1, "target": 0.2 + 1e-9, "seed": seed}
    result = batplug.minimize(lambda x: x @ x, [(-5, 5)] * 5, **call)
    assert result.fun == pytest.approx(0.2, abs=1e-8)
