"""`bat` and `cuckoo`: their parts against values worked out by hand, and what they promise."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import batplug
from batplug_algorithms.parts import Generation, Moves, subsets
from batplug_algorithms.parts.cloud import Cloud, directions_of
from batplug_algorithms.parts.successes import Balance, Strides

both = pytest.mark.parametrize("name", ["bat", "cuckoo"])
FIVE = np.array([[1.0, 1], [1, 1], [3, 1], [1, -3], [9, 9]])  # best first


def cloud(**flags):
    off = dict.fromkeys(["shape", "echoes", "per_coordinate", "drift"], False)
    return Cloud(np.array([1.0, 4.0]), **off | flags)


def test_the_centre_weighs_the_best_members_by_rank():
    found = cloud()
    found.follow(np.array([[0.0, 0], [1, 2], [3, 1], [1, -3], [9, 9]]))
    second = math.log(2.5 / 2) / (math.log(2.5) + math.log(2.5 / 2))
    assert_allclose(found.centre, [second, 2 * second])


def test_the_spread_and_the_shape_are_those_of_the_better_members_in_shares_of_the_box():
    found = cloud(shape=True)
    found.follow(FIVE)  # the offsets of the best four are (0, 0), (0, 0), (2, 0) and (0, −1)
    assert found.spread == pytest.approx(math.sqrt(5 / 8))
    rate = 1.75 / (4 + 1.75)
    variances = 1 - rate + rate * np.array([1.6, 0.4])
    assert_allclose(found.bearings[2:], np.diag([2, -1]) / math.sqrt(5 / 8))
    steps = found.offsets(found.steps(np.eye(2)))
    assert_allclose(steps, np.diag(1.3 * np.sqrt(5 / 8 * variances) * [1, 4]))


def test_echoes_stretch_the_shape_along_the_best_step_and_shrink_it_along_the_worst():
    found = cloud(echoes=True)
    found.reshape(np.array([[1.0, 1], [1, -1]]))
    rate = 1.1 * 2 / 36  # times [1 1; 1 1] − [1 −1; −1 1]
    assert_allclose(found.matrix, [[1, 2 * rate], [2 * rate, 1]])


def test_steps_of_any_law_leave_the_shape_alone_on_average_if_their_ranks_are_random():
    steps, total = np.array([[2.0, 0], [1, 1], [0.1, -3]]), 0
    for first in range(3):
        found = cloud(echoes=True)
        found.reshape(np.roll(steps, first, axis=0))
        total += found.matrix
    assert_allclose(total / 3, np.eye(2), atol=1e-12)


def test_a_change_that_leaves_a_direction_no_length_is_taken_back():
    found = cloud(echoes=True)
    found.reshape(np.array([[0.0, 1], [5, 0]]))  # 1 − 25·2.2/36 is negative
    found.follow(FIVE)
    assert_allclose(found.matrix, np.eye(2))


def test_each_coordinate_follows_its_own_steps():
    found = cloud(per_coordinate=True)
    found.reshape(np.eye(2))
    assert_allclose(found.scales, np.exp([0.025, -0.025]))


def test_steps_start_ahead_of_a_moving_centre():
    found = cloud(drift=True)
    found.follow(FIVE)
    found.follow(FIVE + np.array([1, -2]))
    assert_allclose(found.ahead(), np.array([2, -1]) + 1.6 * 0.12 * np.array([1, -2]))


@pytest.mark.parametrize(("values", "share"), [([0, 1.5, 2, 9], 0.5), ([2, 3, 4, 5], 0)])
def test_the_size_follows_the_share_of_steps_that_land_among_the_central_members(values, share):
    found = cloud()
    found.resize(np.array(values), np.array([4, 0, 2, 1, 3]))
    assert found.size == pytest.approx(1.3 * math.exp(0.1 * (share - 0.26)))


def test_directions_have_one_length_whatever_is_drawn():
    directions, lengths = directions_of(np.array([[1.0, 7], [-10, 10], [np.inf, 3], [0, 0]]))
    assert_allclose(directions, [[0.2, 1.4], [-1, 1], [math.sqrt(2), 0], [0, 0]], atol=1e-12)
    assert_allclose(lengths[:2], [0.5, 1])


def test_strides_move_towards_the_draws_that_gained():
    strides = Strides()
    strides.learn(np.array([0.2, 1, 0.7]), np.array([0.1, 0.4, 1]), np.array([0.5, 0.1, 0]))
    assert strides.factor == pytest.approx(0.5 + 0.15 * (0.12 / 0.2 - 0.5))
    assert strides.share == pytest.approx(0.5 + 0.5 * (0.09 / 0.6 - 0.5))


def test_factors_follow_a_cauchy_law_cut_off_at_zero():
    factors, _ = Strides().draw(np.random.default_rng(1), 20_000)
    assert factors.min() > 0
    assert factors.max() == 1
    below = (math.atan(1) + math.atan(5)) / (math.pi / 2 + math.atan(5))
    assert (factors < 0.6).mean() == pytest.approx(below, abs=0.015)


def test_the_balance_favours_the_move_that_pays_but_keeps_the_other():
    balance = Balance()
    balance.learn(np.array([0, 0.2]), np.array([0.6]))
    assert balance.share == pytest.approx(0.15 / (0.15 + 0.2))
    for _ in range(50):
        balance.learn(np.zeros(1), np.ones(1))
    assert balance.share == 0.1


def test_a_subset_is_never_empty():
    chosen = subsets(np.random.default_rng(1), np.array([0, 0.3, 1]), 5000)
    assert chosen.sum(axis=1) == pytest.approx([1, 1500, 5000], rel=0.1)


def test_gains_count_the_members_overtaken():
    before, values = np.array([40.0, 10, 30, 20]), np.array([15, 5, 35, np.nan])
    overtaken, led = Generation(np.arange(4), before, values).gains()
    assert_allclose(overtaken, [0.75, 0.25, 0, 0])
    assert_allclose(led, [0.75, 1, 0, 0])


def started(spec):
    """Members at 0, 1, 2 and 3, with those values."""
    algorithm, rng = (
        batplug.get_variant(spec, options={"pop_size": 4}).algorithm,
        np.random.default_rng(1),
    )
    steps, box = batplug.Steps(batplug.get_randomiser("gaussian"), rng), np.array([[-9.0], [9]])
    search = batplug.Search(rng, steps, *box, np.zeros(1), 1000, np.zeros(1), 0.0)
    algorithm.start(search, np.arange(4.0)[:, None], np.arange(4.0))
    return algorithm


@pytest.mark.parametrize(
    ("spec", "left"),
    [
        ("bat", [0, 1, 1.5, 3]),
        ("cuckoo", [0, 1, 1.5, 0.5]),
        ("cuckoo(abandon=false)", [0, 1, 1.5, 3]),
    ],
)
def test_a_bat_must_beat_itself_and_an_egg_only_the_worst_nest(spec, left):
    algorithm, values = started(spec), np.array([0.5, 1.2, 1.5, 7])
    one_random_step = Moves(np.zeros((1, 1)), np.zeros(3), np.zeros(3))
    generation = Generation(np.arange(4), np.arange(4.0), values, one_random_step)
    algorithm.settle(generation, np.arange(4), values[:, None], values)
    assert algorithm.swarm.x[:, 0].tolist() == algorithm.swarm.f.tolist() == left


@pytest.mark.parametrize(("name", "move"), [("bat", "fly"), ("cuckoo", "rebuild")])
def test_a_stride_leads_towards_one_of_the_best_and_along_a_line_between_members(name, move):
    stride = getattr(started(name), move)
    ends = stride(np.full(2000, 3), np.arange(4), np.full((2000, 1), 0.5), np.ones(2000))
    # 3 + ((0 or 1) − 3 + (a difference of −3 to 3))/2
    assert set(ends[:, 0]) == {0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5}


@both
def test_opposed_steps_lie_on_either_side_of_the_centre(name):
    algorithm = started(name)
    points, _ = algorithm.random_steps(np.arange(4), 6, lean=0.5)
    assert_allclose(points[:3] + points[3:], 2 * math.log(1.25) / math.log(2.5 * 1.25))
    assert len(set(points[:, 0])) == 6


@pytest.mark.parametrize(("opposition", "grows"), [("true", True), ("false", False)])
def test_opposite_steps_are_ranked_by_their_curvature_and_not_their_slope(opposition, grows):
    algorithm = started(f"bat(opposition={opposition})")
    steps = np.array([[2.0], [1], [-2], [-1]])
    values = np.array([4.0, 0, 3, 9])  # the long pair has the lower mean, and a short step is best
    moves = Moves(steps, np.zeros(0), np.zeros(0))
    algorithm.learn(Generation(np.arange(4), np.arange(4.0), values, moves), latest=False)
    assert (algorithm.cloud.matrix[0, 0] > 1) == grows


def pits(x):
    """Rough at every scale that a short run sees, so that hardly any move gains."""
    return np.sin(1e7 * x.sum(axis=-1))


@both
def test_a_lost_swarm_moves_closer_to_its_best_member(name):
    spec = f"{name}(shrinking=false, pop_size=10)"
    optimizer = batplug.Optimizer([(0, 1)] * 3, spec, budget=1000, seed=1)
    first = optimizer.ask()
    optimizer.tell(first, np.arange(10.0))
    for _ in range(9):  # 30 evaluations for each variable, none of which gains
        optimizer.tell(optimizer.ask(), np.full(10, 99.0))
    assert_allclose(optimizer.ask(), first[0] + 0.35 * (first[1:] - first[0]))


def rugged(x):
    return ((x - 0.3) ** 2).sum(axis=-1) + 0.1 * np.sin(20 * x).sum(axis=-1)


def points_of(spec, spy, fun=rugged, bounds=((0, 1),) * 3, budget=300):
    seen = spy(fun)
    batplug.minimize(seen, bounds, algorithm=spec, budget=budget, seed=2, batch=True)
    return seen.points


@both
def test_the_points_depend_on_neither_the_units_nor_the_origin(name, spy):
    low, sides = np.array([-7e6, 0.001, 40]), np.array([1e7, 1e-4, 3])
    box = np.column_stack([low, low + sides])
    moved = points_of(name, spy, lambda x: 1e9 * rugged((x - low) / sides) - 5, box)
    assert_allclose((moved - low) / sides, points_of(name, spy), atol=1e-7)


@both
def test_each_switch_changes_the_search(name, spy):
    def stairs(x):
        return np.floor(20 * rugged(x))  # on which a swarm soon converges

    options = batplug.get_variant(name).options
    flags = [key for key, value in options.items() if type(value) is bool and key != "breeding"]
    specs = [name, *(f"{name}({key}={str(not options[key]).lower()})" for key in flags)]
    runs = {
        tuple(points_of(spec, spy, fun, budget=600).tobytes() for fun in (stairs, pits))
        for spec in specs
    }
    assert len(runs) == len(specs) > 10


@both
def test_the_swarm_suits_the_budget_and_shrinks_to_eight(name):
    optimizer = batplug.Optimizer([(0, 1)] * 4, f"{name}(restarts=false)", budget=1600, seed=1)
    sizes = {}
    while not optimizer.done:
        points = optimizer.ask()
        sizes[optimizer.nfev] = len(points)
        optimizer.tell(points, rugged(points))
    assert list(sizes.items())[:3] == [(0, 8), (8, 12), (20, 20)]  # 0.25·√(1600·4)
    assert {size for nfev, size in sizes.items() if 720 < nfev < 800} == {10}  # 8 + 12·0.53³
    assert {size for nfev, size in sizes.items() if 1200 < nfev < 1590} == {8}


def least(name, fun, dim, budget, **more):
    box = [(-4, 7)] * dim
    return batplug.minimize(fun, box, algorithm=name, budget=budget, seed=1, batch=True, **more).fun


def ellipsoid(x):
    mirror = np.eye(5) - 0.4  # orthogonal, and mixes all the coordinates
    return ((x - 1) @ mirror) ** 2 @ np.logspace(0, 6, 5)


@pytest.mark.quality
@both
@pytest.mark.parametrize("law", ["gaussian", "weibull", "logistic"])
def test_any_law_solves_a_rotated_ellipsoid(name, law):
    assert least(f"{name}+{law}", ellipsoid, 5, 5000, target=1e-6) < 1e-6


@pytest.mark.quality
@both
def test_a_constraint_is_met_at_its_edge(name):
    found = least(name, lambda x: (x**2).sum(axis=1), 3, 3000, constraints=lambda x: 3 - x.sum())
    assert 3 <= found < 3.01


@pytest.mark.quality
@both
def test_many_variables_need_no_matrix(name):
    def bowl(x):
        return ((x - 1) ** 2).mean(axis=1)

    assert least(name, bowl, 150, 6000) < 0.5  # about 10 at a random point


@pytest.mark.quality
@both
def test_answers_that_are_late_or_lost_still_teach(name):
    optimizer = batplug.Optimizer([(-4, 7)] * 5, name, budget=5000, seed=1)
    rng, held, best = np.random.default_rng(1), optimizer.ask(8), np.inf
    for _ in range(600):
        told, held = held[rng.permutation(8)[:7]], optimizer.ask(8)
        optimizer.tell(told, values := ellipsoid(told))
        best = min(best, values.min())
    assert best < 1e-2
