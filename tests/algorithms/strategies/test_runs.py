"""The runs that `auto` is built from, against values worked out by other means."""

import itertools
import zlib

import numpy as np
import pytest
from scipy.stats import spearmanr

import batplug
from batplug_algorithms.auto.moves.lattice import lowest_on_grid
from batplug_algorithms.auto.moves.scan import Scan
from batplug_algorithms.auto.moves.sweeps import Sweep
from batplug_algorithms.auto.moves.trend import Trend
from batplug_algorithms.strategies.evolution import Evolution
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.local.descent import Descent
from batplug_algorithms.strategies.local.dilation import Dilation
from batplug_algorithms.strategies.local.discontinuity import Discontinuity
from batplug_algorithms.strategies.local.limited import LimitedDescent
from batplug_algorithms.strategies.local.limited_sqp import LimitedSQP
from batplug_algorithms.strategies.local.line import Line
from batplug_algorithms.strategies.local.memory import Memory
from batplug_algorithms.strategies.local.model import ModelDescent
from batplug_algorithms.strategies.local.sqp import SQP
from batplug_algorithms.strategies.local.survey import NoiseSurvey
from batplug_algorithms.strategies.runs import Box
from batplug_algorithms.strategies.runs.logarithms import Logarithms
from batplug_algorithms.strategies.runs.noise import Noise
from batplug_algorithms.strategies.runs.screen import Screen
from batplug_algorithms.strategies.shade import DifferentialEvolution, Rules

HESSIAN = np.array([[20.0, 6, 0], [6, 4, 1], [0, 1, 2]])
BOTTOM = np.array([0.4, 0.7, 0.5])


def bowl(x):
    return np.einsum("ni,ij,nj->n", x - BOTTOM, HESSIAN, x - BOTTOM) / 2


def unit_box(fun=bowl, grain=(0, 0, 0)):
    rng = np.random.default_rng(1)
    search = batplug.Search(
        rng=rng,
        steps=batplug.Steps(batplug.get_randomiser("cauchy"), rng),
        low=np.zeros(3),
        high=np.ones(3),
        grain=np.array(grain, dtype=float),
        horizon=10_000,
        best=np.zeros(3),
    )
    box, start = Box(search), np.array([[0.5, 0.5, 0.3]])
    box.offer(start[0], fun(start).item())
    return box


def run(move, fun, batches, limits=None):
    """Every point that the move asks for in at most so many batches."""
    seen = []
    while len(seen) < batches and move.proceed():
        seen.append(move.ask())
        values = fun(seen[-1])
        table = None if limits is None else np.column_stack([values, limits(seen[-1])])
        move.tell(seen[-1].copy(), values, table)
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
    box = unit_box()
    descent, values = Descent(box, box.best, 0.2, box.span), []
    while len(set(values)) < 4:
        run(descent, bowl, 1)
        values.append(descent.value)
    assert values[-1] < 1e-8 * values[0]


@pytest.mark.parametrize("kind", [Descent, LimitedDescent, ModelDescent])
def test_a_descent_finds_the_minimum_on_a_face(kind):
    def tilted(x):
        return bowl(x) - 2 * x[:, 2]

    box = unit_box(tilted)
    points = run(kind(box, box.best, 0.2, box.span), tilted, 80)
    free = BOTTOM[:2] - np.linalg.solve(HESSIAN[:2, :2], HESSIAN[:2, 2] * (1 - BOTTOM[2]))
    assert points[tilted(points).argmin()] == pytest.approx([*free, 1], abs=1e-5)


def descend_by_dilation(fun, width=1):
    """The lowest point that it visits, and whether it then ended of itself."""
    box = unit_box(fun)
    box.search.width = width
    descent = Dilation(box, box.best, 0.1, box.span)
    for _ in range(3000):
        points = descent.place(descent.ask())
        values = fun(points)
        box.offer(points[values.argmin()], values.min())
        descent.best_value = box.best_value
        descent.tell(points, values, None)
        if descent.done:
            break
    return box.best, descent.done


@pytest.mark.parametrize("width", [1, 8])
def test_dilation_finds_the_minimax_parabola_of_a_cubic(width):
    t = np.linspace(-1, 1, 5)  # where Chebyshev's t³ − 3t/4 is farthest from 0, and the middle

    def worst(x):
        return np.abs(t**3 + 0.2 + 0.4 * t**2 - x @ [t**0, t, t**2]).max(axis=1)

    best, ended = descend_by_dilation(worst, width)
    assert best == pytest.approx([0.2, 0.75, 0.4], abs=1e-9)
    assert ended


def test_dilation_finds_a_minimum_where_a_kink_meets_a_bound():
    def wedge(x):
        return 5 * np.abs(x[:, 0] - 0.3 * x[:, 1]) + np.abs(x[:, 2] - x[:, 0]) - x[:, 1]

    assert descend_by_dilation(wedge)[0] == pytest.approx([0.3, 1, 0.3], abs=1e-9)


def test_dilation_stops_short_of_points_without_values():
    def cone(x):
        return np.where(x[:, 1] > 0.72, np.inf, np.abs(x - BOTTOM).sum(axis=1))

    assert descend_by_dilation(cone)[0] == pytest.approx(BOTTOM, abs=1e-9)


def test_a_dilation_shortens_the_axis_across_the_kink_to_a_quarter():
    def valley(x):
        return np.abs(x[:, 0] - 0.47)

    box = unit_box(valley)
    descent = Dilation(box, box.best, 0.1, box.span)
    run(descent, valley, 3)  # a slope, a stride over the kink, and the slope there
    assert descent.axes == pytest.approx(np.diag([1 / 4, 1, 1]))


def seek_jump(step):
    slope, start = np.array([1.0, -2, 3]), np.full(3, 0.5)
    jump = Discontinuity(start, start @ slope, slope, np.array([0.6, 0.3, 0.7]), 0.01)
    while len(jump.points):
        jump.tell(jump.points @ slope + 0.01 * step(jump.points))
    return jump


def test_a_jump_is_traced_to_its_variable_and_its_threshold():
    jump = seek_jump(lambda x: x[:, 1] <= 0.4)
    assert jump.axis == 1
    assert 0.4 - 1e-12 < jump.far <= 0.4 < jump.near < 0.4 + 1e-12


@pytest.mark.parametrize("threshold", [1.05, 1.25])
def test_no_variable_is_blamed_for_a_slanting_jump(threshold):
    assert seek_jump(lambda x: x[:, 0] + x[:, 2] > threshold).axis is None


def test_a_steep_rise_is_no_jump():
    assert seek_jump(lambda x: 1 / (1 + np.exp((x[:, 1] - 0.43) * 1000))).axis is None


def test_the_scan_tells_separable_variables_from_coupled_ones():
    def partly(x):
        return x[:, 0] * x[:, 1] + np.sin(40 * x[:, 2]) + x[:, 2]

    scan = Scan(unit_box(partly), np.arange(3), 250)
    points = run(scan, partly, 300)[7:]
    assert scan.separable == 1
    assert (points[:, :2] == 0.5).all()
    lowest = (2 * np.pi - np.arccos(-1 / 40)) / 40  # the first root of 40 cos 40x + 1 in a dip
    assert points[partly(points).argmin(), 2] == pytest.approx(lowest, abs=1e-3)


def test_the_trend_finds_the_bottom_and_the_shape_under_noise():
    rng = np.random.default_rng(0)
    trend = Trend(unit_box())
    assert trend.complete(room_per_term=12)
    run(trend, lambda x: bowl(x) + 0.01 * rng.standard_normal(len(x)), 12)
    assert trend.centre == pytest.approx(BOTTOM, abs=0.01)
    whitened = np.linalg.eigvalsh(trend.axes @ HESSIAN @ trend.axes.T)
    assert whitened[-1] < 1.5 * whitened[0]


def test_the_trend_gives_up_at_once_where_a_quadratic_explains_nothing():
    def hash_of(x):
        return np.sin(1e6 * x @ [1, 2, 3])

    trend = Trend(unit_box(hash_of))
    run(trend, hash_of, 1)
    assert trend.done


def test_the_covariance_learns_the_inverse_hessian():
    rng, gaussian = np.random.default_rng(0), SearchDistribution(np.zeros(3), 0.3)
    for _ in range(25):
        normal = rng.standard_normal((200, 3))
        gaussian.update(normal[bowl(gaussian.colour(normal)).argsort()])
    axes = (gaussian.colour(np.eye(3)) - gaussian.mean) / gaussian.sigma
    whitened = np.linalg.eigvalsh(axes @ HESSIAN @ axes.T)
    assert whitened[-1] < 3 * whitened[0]  # the Hessian's own ratio is 21
    assert gaussian.mean == pytest.approx(BOTTOM, abs=1e-5)


def test_a_given_covariance_is_the_one_sampled():
    gaussian = SearchDistribution(np.zeros(3), 2.0)
    gaussian.set_covariance(HESSIAN)
    axes = gaussian.colour(np.eye(3))
    assert axes.T @ axes == pytest.approx(4 * HESSIAN)
    assert gaussian.whiten(axes) == pytest.approx(np.eye(3))


def test_the_fold_keeps_the_middle_bends_at_the_sides_and_mirrors_beyond():
    strategy = Evolution(unit_box(), SearchDistribution(np.zeros(3), 1.0), 4)
    samples = np.array([[0.3, 0.02, 0.0], [-0.02, 1.02, -0.34], [1.74, 2.38, 1.0]])
    expected = [[0.3, 0.02, 0.005], [0, 1, 0.3], [0.3, 0.3, 0.995]]
    assert strategy.place(samples) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("kind", [SQP, LimitedSQP])
def test_sqp_ends_where_the_lagrangian_is_level(kind):
    normal, box = np.array([1.0, 1.0, 2.0]), unit_box()
    points = run(kind(box, box.best, 0.2, box.span), bowl, 60, lambda x: x @ normal - 1.8)
    system = np.block([[HESSIAN, normal[:, None]], [normal, 0]])
    expected = np.linalg.solve(system, [*HESSIAN @ BOTTOM, 1.8])[:3]
    feasible = points[points @ normal <= 1.8]
    assert feasible[bowl(feasible).argmin()] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", [SQP, LimitedSQP])
def test_sqp_projects_a_point_on_to_the_simplex(kind):
    def distance(x):
        return ((x - [0.9, 0.6, -0.3]) ** 2).sum(axis=1)

    box = unit_box(distance)
    points = run(kind(box, box.best, 0.2, box.span), distance, 60, lambda x: x.sum(axis=1) - 1)
    feasible = points[points.sum(axis=1) <= 1]
    assert feasible[distance(feasible).argmin()] == pytest.approx([0.65, 0.35, 0], abs=1e-6)


def test_the_limited_memory_inverts_the_hessian_after_conjugate_steps():
    memory = Memory()
    for step in np.linalg.eigh(HESSIAN)[1].T:
        memory.add(step, HESSIAN @ step)
    assert memory.times(np.eye(3)) == pytest.approx(np.linalg.inv(HESSIAN))


@pytest.mark.parametrize(("order", "kinked_constraint"), [(np.inf, True), (2, False)])
def test_sqp_tells_a_kinked_constraint_from_a_smooth_one(order, kinked_constraint):
    def limit(x):
        return np.linalg.norm(x - 0.4, order, axis=1) - 0.2

    box = unit_box()
    run(SQP(box, box.best, 0.2, box.span), lambda x: -x @ [1, 1.2, 1.5], 400, limit)
    assert box.kinked_constraint == kinked_constraint


def scatter(x):
    """Repeatable errors that are uniform between −1 and 1."""
    return np.array([zlib.crc32(row.tobytes()) / 2**31 - 1 for row in x])


def surveyed(fun, centre, limits=None):
    """The level of each function's noise that a survey finds."""
    box = unit_box(fun)
    run(NoiseSurvey(box, centre, box.span), fun, 30, limits)
    return box.noise.levels(np.zeros(1 if limits is None else 2))


@pytest.mark.parametrize(
    ("fun", "deviation"),
    [
        (lambda x: bowl(x) + 1e-5 * scatter(x), 1e-5 / 3**0.5),
        (lambda x: bowl(x).round(4), 1e-4 / 12**0.5),
        (lambda x: 1e200 * bowl(x).round(4) - 1e203, 1e196 / 12**0.5),
    ],
)
def test_a_survey_finds_the_standard_deviation_of_the_errors(fun, deviation):
    levels = [surveyed(fun, centre)[0] for centre in np.random.default_rng(0).random((60, 3))]
    assert np.median(levels) == pytest.approx(deviation, rel=0.25)


@pytest.mark.parametrize("gap", [1e-8, 1e-7, 1e-6])
def test_a_survey_sees_rounding_from_beside_the_edge_of_a_step(gap):
    assert 1e-4 < surveyed(lambda x: x[:, 0].round(3), np.full(3, 0.5005 - gap))[0] < 1e-3


def test_a_survey_tells_which_function_is_rounded():
    levels = surveyed(bowl, np.full(3, 0.5), lambda x: x[:, 0].round(5) - 0.9)
    assert levels[0] == 0
    assert 1e-6 < levels[1] < 1e-5


@pytest.mark.parametrize(
    "fun",
    [
        bowl,
        lambda x: np.abs(x - BOTTOM).max(axis=1),
        lambda x: np.sqrt(np.abs(x - BOTTOM)).sum(axis=1),
        lambda x: np.exp(1e5 * (x - BOTTOM)).sum(axis=1),
        lambda x: x.sum(axis=1) + (x[:, 0] > 0.4 + 1.3e-6),
        lambda x: np.ones(len(x)),
    ],
    ids=["smooth", "kink", "cusp", "steep", "jump", "plateau"],
)
def test_a_survey_does_not_take_shape_for_noise(fun):
    box = unit_box()
    run(NoiseSurvey(box, BOTTOM, box.span), fun, 30)
    assert not box.noise.rough


def test_the_noise_is_interpolated_between_the_values_where_it_was_measured():
    noise = Noise()
    noise.record(np.array([100.0, -1.0]), np.array([0.1, 0.0]))
    noise.record(np.array([20.0, 3.0]), np.array([0.02, 0.4]))
    assert noise.levels(np.array([60.0, 0.0])) == pytest.approx([0.06, 0.1])
    assert noise.levels(np.array([0.0, 9.0])) == pytest.approx([0.02, 0.4])


@pytest.mark.parametrize("kind", [Descent, LimitedDescent, ModelDescent])
def test_a_descent_that_knows_the_noise_gets_down_to_it(kind):
    def rough(x):
        return bowl(x) + 1e-6 * scatter(x)

    box = unit_box(rough)
    box.noise.record(np.zeros(1), np.array([1e-6 / 3**0.5]))
    points = run(kind(box, box.best, 0.2, box.span), rough, 150)
    assert bowl(points[rough(points).argmin()][None]) < 2e-5


@pytest.mark.parametrize(("power", "stalls"), [(1, True), (2, False)])
def test_sqp_tells_a_kink_from_a_smooth_minimum(power, stalls):
    def fun(x):
        return (np.abs((x - BOTTOM) @ HESSIAN) ** power).sum(axis=1)

    box = unit_box(fun)
    descent = SQP(box, box.best, 0.2, box.span)
    run(descent, fun, 400, lambda x: x.sum(axis=1) - 1.55)
    assert descent.stalls == stalls


def test_even_steps_in_the_logarithms_multiply_a_variable():
    scale, samples = Logarithms(unit_box()), np.linspace(0, 1, 5)[:, None] * np.ones(3)
    points = scale.expand(samples)
    assert points[:, 0] + 1e-4 == pytest.approx(np.geomspace(1e-4, 1 + 1e-4, 5))
    assert scale.compress(points) == pytest.approx(samples)


def population(size):
    box = unit_box()
    points = box.uniform(size)
    shade = DifferentialEvolution(box, points, 1000, box.search.steps)
    shade.admit(points, np.full(size, 10.0), None)
    shade.proceed()
    return shade


def test_shade_remembers_the_lehmer_means_of_what_succeeded():
    shade = population(4)
    trials = shade.ask()
    trials[:, -2:] = [[0.2, 0.9], [0.8, 0.3], [1, 1], [1, 1]]
    shade.tell(trials, np.array([9.0, 7.0, 10.0, 11.0]), None)  # gains of 1 and 3
    shade.proceed()
    f, cr = (0.04 + 3 * 0.64) / (0.2 + 3 * 0.8), (0.81 + 3 * 0.09) / (0.9 + 3 * 0.3)
    assert shade._means[:2] == pytest.approx(np.array([[f, cr], [0.5, 0.5]]))
    assert sorted(shade.f) == [7, 9, 10, 10]


def test_shades_population_shrinks_linearly_and_keeps_its_best():
    shade = population(44)
    trials = shade.ask()
    shade.tell(trials, np.linspace(0, 8.6, 44), None)
    shade.box.search.nfev = 750
    shade.proceed()
    assert sorted(shade.f[: shade.size]) == pytest.approx(0.2 * np.arange(14))


def test_a_sweep_finds_the_lowest_other_dip_on_its_line():
    def waves(x):  # dips at 0.1, 0.3, 0.7 and 0.9, and a far lower one at the base
        return np.cos(10 * np.pi * x[:, 0]) - 9 * (x[:, 0] == 0.5)

    box = unit_box(waves)
    sweep = Sweep(box, box.best, box.best_value, axis=0)
    points = run(sweep, waves, 9)
    assert (points[:, 1:] == box.best[1:]).all()
    assert len(sweep.dips) >= 2
    assert (np.abs(sweep.dips[:, :1] - [0.1, 0.3, 0.7, 0.9]).min(axis=1) < 0.1).all()
    assert waves(sweep.dips)[0] == waves(points[np.abs(points[:, 0] - 0.5) > 0.1]).min()


def test_a_sweep_of_a_plain_line_ends_at_once():
    def plain(x):
        return (x[:, 0] - 0.5) ** 2

    box = unit_box(plain)
    sweep = Sweep(box, box.best, box.best_value, axis=0)
    assert len(run(sweep, plain, 9)) == 10
    assert not len(sweep.dips)


def test_the_search_of_the_grid_agrees_with_trying_every_point():
    mixing = np.array([[9.0, -7, 3], [0.3, 0.2, -0.4], [0.05, 0.1, 0.1]])
    hessian, bottom = mixing.T @ mixing, np.array([0.43, 0.66, 0.52])
    box = unit_box(grain=(0.1, 0.1, 0.1))
    box.low, box.high = np.full(3, -0.05), np.full(3, 1.05)
    grid = np.array(list(itertools.product(np.arange(11) / 10, repeat=3)))
    values = (((grid - bottom) @ mixing.T) ** 2).sum(axis=1)
    assert np.allclose(lowest_on_grid(box, hessian, bottom)[:5], grid[values.argsort()[:5]])
    assert not np.allclose(grid[values.argmin()], bottom.round(1))


def test_the_screen_orders_new_points_whatever_the_units_of_the_values():
    rng = np.random.default_rng(2)
    known, new = rng.random((2, 150, 3))
    plain, warped = Screen(unit_box()), Screen(unit_box())
    plain.add(known, bowl(known))
    warped.add(known, np.exp(9 * bowl(known)) - 1e3)
    assert spearmanr(plain.predict(new), bowl(new)).statistic > 0.9
    np.testing.assert_allclose(warped.predict(new), plain.predict(new))


def test_screened_trials_are_lower():
    def second_generation(tries):
        box = unit_box()
        population = DifferentialEvolution(
            box, box.uniform(100), 10_000, box.search.steps, Rules(tries=tries)
        )
        for _ in range(2):
            samples = population.ask()
            population.tell(samples, values := bowl(population.place(samples)), None)
        return values.mean()

    assert second_generation(6) < 0.7 * second_generation(1)


@pytest.mark.parametrize(("haste", "size"), [(1, 54), (2, 29)])
def test_a_hasty_population_shrinks_early(haste, size):
    """Halfway from 104 members to 4, a half or a quarter of the 100 are left."""
    box = unit_box()
    population = DifferentialEvolution(
        box, box.uniform(104), 1000, box.search.steps, Rules(haste=haste)
    )
    samples = population.ask()
    population.tell(samples, bowl(population.place(samples)), None)
    box.search.nfev = 500
    population.proceed()
    assert population.size == size
    np.testing.assert_allclose(np.sort(population.f[:size]), np.sort(bowl(samples[:, :3]))[:size])
