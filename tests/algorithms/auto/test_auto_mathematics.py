"""The parts of `auto`, against values worked out by hand or by other means."""

import numpy as np
import pytest
from batplug_algorithms.auto.descent import Descent
from batplug_algorithms.auto.gaussian import Gaussian
from batplug_algorithms.auto.line import Line
from batplug_algorithms.auto.scan import Scan
from batplug_algorithms.auto.strategy import Strategy
from batplug_algorithms.auto.terrain import Terrain
from batplug_algorithms.auto.trend import Trend

import batplug

HESSIAN = np.array([[20.0, 6, 0], [6, 4, 1], [0, 1, 2]])
BOTTOM = np.array([0.4, 0.7, 0.5])


def bowl(x):
    return np.einsum("ni,ij,nj->n", x - BOTTOM, HESSIAN, x - BOTTOM) / 2


def unit_box(fun=bowl):
    rng = np.random.default_rng(1)
    search = batplug.Search(
        rng=rng,
        steps=batplug.Steps(batplug.get_randomiser("cauchy"), rng),
        low=np.zeros(3),
        high=np.ones(3),
        grain=np.zeros(3),
        horizon=10_000,
        best=np.zeros(3),
    )
    terrain, start = Terrain(search), np.array([[0.5, 0.5, 0.3]])
    terrain.offer(start, fun(start))
    return terrain


def run(move, fun, batches):
    """Every point that the move asks for in at most so many batches."""
    seen = []
    while len(seen) < batches and move.proceed():
        seen.append(move.ask())
        move.tell(seen[-1].copy(), fun(seen[-1]))
    return np.vstack(seen)


@pytest.mark.parametrize("minimum", [0.001, 0.5, 40])
def test_the_line_search_is_exact_on_a_parabola(minimum):
    line = Line(minimum**2, -2 * minimum)
    while line.trials:
        line.tell((np.array(line.trials) - minimum) ** 2)
    assert line.estimate == pytest.approx(minimum)


def test_the_line_search_gives_up_uphill():
    line = Line(0.0, -1.0)
    while line.trials:
        line.tell(np.array(line.trials))
    assert line.best == 0


def test_bfgs_ends_on_a_quadratic_in_as_many_steps_as_variables():
    terrain = unit_box()
    descent, values = Descent(terrain, terrain.best, 0.2), []
    while len(set(values)) < 4:
        run(descent, bowl, 1)
        values.append(descent.value)
    assert values[-1] < 1e-8 * values[0]


def test_a_descent_finds_the_minimum_on_a_face():
    def tilted(x):
        return bowl(x) - 2 * x[:, 2]

    terrain = unit_box(tilted)
    points = run(Descent(terrain, terrain.best, 0.2), tilted, 60)
    free = BOTTOM[:2] - np.linalg.solve(HESSIAN[:2, :2], HESSIAN[:2, 2] * (1 - BOTTOM[2]))
    assert points[tilted(points).argmin()] == pytest.approx([*free, 1], abs=1e-5)


def test_the_scan_tells_separable_variables_from_coupled_ones():
    def partly(x):
        return x[:, 0] * x[:, 1] + np.sin(40 * x[:, 2]) + x[:, 2]

    scan = Scan(unit_box(partly))
    points = run(scan, partly, 300)[7:]
    assert scan.separable == 1
    assert (points[:, :2] == 0.5).all()
    lowest = (2 * np.pi - np.arccos(-1 / 40)) / 40  # the first root of 40 cos 40x + 1 in a dip
    assert points[partly(points).argmin(), 2] == pytest.approx(lowest, abs=1e-3)


def test_the_trend_finds_the_bottom_and_the_shape_under_noise():
    rng = np.random.default_rng(0)
    trend = Trend(unit_box())
    run(trend, lambda x: bowl(x) + 0.01 * rng.standard_normal(len(x)), 12)
    assert trend.centre == pytest.approx(BOTTOM, abs=0.01)
    whitened = np.linalg.eigvalsh(trend.axes @ HESSIAN @ trend.axes.T)
    assert whitened[-1] < 1.5 * whitened[0]


def test_the_covariance_learns_the_inverse_hessian():
    rng, gaussian = np.random.default_rng(0), Gaussian(np.zeros(3), 0.3)
    for _ in range(25):
        normal = rng.standard_normal((200, 3))
        gaussian.update(normal[bowl(gaussian.colour(normal)).argsort()])
    axes = (gaussian.colour(np.eye(3)) - gaussian.mean) / gaussian.sigma
    whitened = np.linalg.eigvalsh(axes @ HESSIAN @ axes.T)
    assert whitened[-1] < 3 * whitened[0]  # the Hessian's own ratio is 21
    assert gaussian.mean == pytest.approx(BOTTOM, abs=1e-5)


def test_a_given_covariance_is_the_one_sampled():
    gaussian = Gaussian(np.zeros(3), 2.0)
    gaussian.set_covariance(HESSIAN)
    axes = gaussian.colour(np.eye(3))
    assert axes.T @ axes == pytest.approx(4 * HESSIAN)
    assert gaussian.whiten(axes) == pytest.approx(np.eye(3))


def test_the_fold_keeps_the_middle_bends_at_the_sides_and_mirrors_beyond():
    strategy = Strategy(unit_box(), Gaussian(np.zeros(3), 1.0), 4)
    samples = np.array([[0.3, 0.05, 0.0], [-0.05, 1.05, -0.4], [1.8, 2.5, 1.0]])
    expected = [[0.3, 0.05, 0.0125], [0, 1, 0.3], [0.3, 0.3, 0.9875]]
    assert strategy.fold(samples) == pytest.approx(np.array(expected))
