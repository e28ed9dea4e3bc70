"""Single updates of the populations and the descents, against their papers' equations."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import lsq_linear

import batplug
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.local import subproblem
from batplug_algorithms.strategies.local.curvature import Curvature
from batplug_algorithms.strategies.local.gauss_newton import GaussNewton
from batplug_algorithms.strategies.local.memory import Memory
from batplug_algorithms.strategies.local.sqp import SQP
from batplug_algorithms.strategies.runs import Box, Tolerance
from batplug_algorithms.strategies.shade import DifferentialEvolution

# CMA-ES with four samples in three variables (Hansen 2016): the weights, and their mass μ_eff.
WEIGHTS = np.log([2.5, 1.25]) / np.log(2.5 * 1.25)
MASS = 1 / (WEIGHTS @ WEIGHTS)


@pytest.fixture
def box():
    rng, zeros = np.random.default_rng(1), np.zeros(3)
    steps = batplug.Steps(batplug.get_randomiser("cauchy"), rng)
    return Box(batplug.Search(rng, steps, zeros, np.ones(3), zeros, horizon=10_000, best=zeros))


def shade_of(box, points, values):
    shade = DifferentialEvolution(box, points, 1000, box.search.steps)
    shade.admit(points, np.array(values, dtype=float), None)
    shade.proceed()
    return shade


def test_shade_moves_towards_its_best_members(box):
    # A trial is x + F·(best − x + a − b). Most members lie together, so a − b is mostly 0.
    places = np.repeat([0.45, 0.5, 0.55], [11, 78, 11])
    shade = shade_of(box, np.outer(places, np.ones(3)), -places)
    samples = shade.ask()[places == 0.5]
    steps = (shade.place(samples) - 0.5) / samples[:, -2:-1]
    assert np.median(steps[steps != 0]) == pytest.approx(0.05)


def test_shade_archives_the_parents_that_were_beaten(box):
    parents = box.uniform(4)
    shade = shade_of(box, parents, [10] * 4)
    shade.tell(shade.ask(), np.array([9.0, 10, 7, 11]), None)
    assert shade._archive.tolist() == parents[[0, 2]].tolist()


def test_a_step_of_shade_that_crosses_a_side_stops_halfway_to_it(box):
    shade = shade_of(box, box.rng.choice([0.02, 0.98], (100, 3)), range(100))
    trials = shade.place(shade.ask())
    assert ((trials > 1e-9) & (trials < 1 - 1e-9)).all()
    assert np.isclose(trials, 0.01).any()
    assert np.isclose(trials, 0.99).any()


@pytest.mark.parametrize("length", [0.5, 3])
def test_the_step_size_follows_the_length_of_its_path(length):
    gaussian = SearchDistribution(np.zeros(3), 1.0)
    gaussian.update(np.tile([0, length, 0], (4, 1)))
    rate = (MASS + 2) / (3 + MASS + 5)
    filled = np.sqrt(rate * (2 - rate))  # the path's length so far, as a share of its final one
    excess = filled * (np.sqrt(MASS) * length / stats.chi(3).mean() - 1)
    assert np.log(gaussian.sigma) == pytest.approx(rate / (1 + rate) * excess, rel=5e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_the_path_of_the_mean_correlates_the_variables_that_it_moves(side):
    """Every sample lies on an axis, so the rank-one update alone can correlate anything."""
    gaussian = SearchDistribution(np.zeros(3), 1.0)
    gaussian.update(np.array([[1.0, 0, 0], [0, side, 0], [0, 0, 1], [0, 0, -1]]))
    one = 1 / (2 * (6 / 3 + 1) * 4**0.75 + MASS / 2)  # Akimoto and Hansen (2020), for 6 entries
    rate = np.sqrt(MASS * one) / 2
    expected = side * one * rate * (2 - rate) * MASS * WEIGHTS.prod()
    correlations = gaussian.root @ gaussian.root
    assert correlations[0, 1:] == pytest.approx([expected, 0], rel=0.1)  # the variances move too


def test_each_restart_of_cmaes_doubles_the_population():
    search, sizes = batplug.Optimizer([(0, 1)] * 2, "cmaes(pop_size=6)", seed=1), set()
    while not search.done:
        points = search.ask_batch()
        search.tell(points, np.zeros(len(points)))
        sizes.add(len(points))
    assert sorted(sizes)[:4] == [6, 12, 24, 48]


def test_the_limited_memory_scales_other_directions_by_its_latest_pair():
    memory = Memory()
    memory.add(np.array([1.0, 0, 0]), np.array([4.0, 2, 0]))
    assert memory.times(np.array([0.0, 0, 1])) == pytest.approx([0, 0, 4 / 20])  # s·y / y·y


def test_sqp_keeps_a_fifth_of_its_curvature_where_the_function_is_concave(box):
    descent, step = SQP(box, box.best, 0.2, box.span), np.array([0.1, 0, 0])
    descent._learn(step, -step)
    assert descent._curvature.inverse == pytest.approx(np.diag([5, 1, 1]))


def test_after_a_step_gauss_newton_knows_the_slope_of_parabolas_along_it(box):
    start = np.array([0.5, 0.4, 0.7])
    descent = GaussNewton(box, start, 0.2, box.span)
    while (descent.x == start).all() and descent.proceed():
        points = descent.ask()
        residuals = points**2 - 0.36
        descent.tell(points, (residuals**2).sum(axis=1), residuals)
    step = descent.x - start
    assert np.abs(step).min() > 0.01
    assert descent._jacobian @ step == pytest.approx(2 * descent.x * step, rel=1e-4)


def test_the_tolerance_admits_its_share_and_never_widens():
    tolerance = Tolerance(0.5)
    for violations in ([1.0, 2, 3, 4], [10.0, 20, 30, 40]):
        tolerance.shrink(np.column_stack([np.zeros(4), violations]))
        inside, outside = tolerance.values(np.array([[7, 1.9], [5, 3.1]]))
        assert inside == 7
        assert outside >= batplug.INFEASIBLE


def test_multipliers_stay_positive_where_rounding_spoils_the_quadratic_programme():
    """Equalities of very different sizes, each as two limits that slightly contradict."""
    answers = []
    for seed in range(1200):
        rng = np.random.default_rng(seed)
        rows = rng.normal(size=(3, 4)) * 10.0 ** rng.uniform(-8, 8, (3, 4))
        gaps = rng.normal(size=3) * 10.0 ** rng.uniform(-8, 8, 3)
        rows, room = np.vstack([rows, -rows]), np.concatenate([gaps, -gaps]) - 1e-4
        answers.append(subproblem.solve(rng.normal(size=4), rows, room, 6))
    multipliers = np.array([each[1] for each in answers if each is not None])
    assert len(multipliers) > 100
    assert np.isfinite(multipliers).all()
    assert multipliers.min() >= 0


@pytest.mark.parametrize("seed", range(5))
def test_a_bounded_step_is_the_least_of_the_model_within_the_bounds(seed):
    rng = np.random.default_rng(seed)
    root, wanted = np.eye(5) + 0.3 * rng.standard_normal((5, 5)), rng.standard_normal(5)
    curvature = Curvature(np.ones(5), np.zeros(5), np.ones(5))
    curvature.inverse, x = np.linalg.inv(root.T @ root), np.full(5, 0.5)
    step = curvature.bounded_step(x, -root.T @ wanted, np.zeros(5, dtype=bool))
    assert step == pytest.approx(lsq_linear(root, wanted, (-0.5, 0.5), "bvls").x, abs=1e-9)
