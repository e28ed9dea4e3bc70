"""One generation of each algorithm with fixed draws, against values worked out by hand."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import batplug
from batplug_algorithms.parts import Population
from batplug_algorithms.swarms.bee_colony import shares


class Script:
    """Stands in for a generator: each call returns the next of the given draws."""

    def __init__(self, draws):
        self.draws = list(draws)

    def uniform(self, low, high, shape):
        drawn = np.array(self.draws.pop(0))
        assert ((low <= drawn) & (drawn <= high)).all()
        return drawn

    def __getattr__(self, method):
        return lambda *args, **kwargs: np.array(self.draws.pop(0))


class Fixed(batplug.Randomiser):
    def __init__(self, steps, support):
        self.steps, self.support = np.array(steps, dtype=float), support

    def draw(self, rng, shape):
        return self.steps


def sphere(x):
    return (np.asarray(x, dtype=float) ** 2).sum(axis=-1)


def started(spec, points, draws, steps, support="real", progress=0.0):
    points = np.array(points, dtype=float)
    algorithm, rng = batplug.get_variant(spec).algorithm, Script(draws)
    search = batplug.Search(
        rng=rng,
        steps=batplug.Steps(Fixed(steps, support), rng),
        low=np.full(points.shape[1], -10.0),
        high=np.full(points.shape[1], 14.0),
        grain=np.zeros(points.shape[1]),
        horizon=100,
        best=points[sphere(points).argmin()].copy(),
        best_value=sphere(points).min(),
        nfev=round(100 * progress),
    )
    algorithm.start(search, points, sphere(points))
    return algorithm


def step(algorithm):
    """Ask, tell, and move the best point as the driver does."""
    members, points = algorithm.ask()
    algorithm.tell(members, points.copy(), sphere(points))
    for point in np.atleast_2d(points):
        if sphere(point) < algorithm.search.best_value:
            algorithm.search.best, algorithm.search.best_value = point, sphere(point)
    return points


PAIR = [[1, 2], [3, -1]]  # values 5 and 10


FOUR = [[1, 2], [3, -1], [-4, 0], [0, 5]]  # values 5, 10, 16 and 25


def test_ba():
    loudness, pulse = [1.0, 2.0, 1.0, 2.0], [0.5, 0.5, 0.5, 0.2]
    walk, luck, leader = [0.9, 0.1, 0.9, 0.3], [0.5, 0.5, 1.0, 0.5], [0, 0, 0, 1]
    draws = [loudness, pulse, walk, luck, [[0.2], [0.5], [0.1], [0]], leader]
    draws += [[0] * 4, [0.5] * 4, [[0], [0.5], [0], [0]], [0] * 4]
    ba = started("ba", FOUR, draws, [[-0.4], [0.3], [0.2], [-1]])
    # The mean loudness is 1.5. Bats 0 and 2 walk from the best bat, and bat 3 from the second best.
    # Bat 1 flies: v = (2, −3)·0.5.
    assert_allclose(step(ba), [[0.4, 1.4], [4, -2.5], [1.3, 2.3], [1.5, -2.5]])
    # Bat 1 got worse, and bat 2 was not loud enough.
    assert_allclose(ba.swarm.x, [[0.4, 1.4], [3, -1], [-4, 0], [1.5, -2.5]])
    assert_allclose(ba.calls.loudness, [0.9, 2, 1, 1.8])
    risen = 1 - math.exp(-0.9)
    assert_allclose(ba.calls.pulse_rate, [0.5 * risen, 0.5, 0.5, 0.2 * risen])
    # All fly. Bat 1 adds (2.6, −2.4)·0.5, and bat 2 has the (−5, −2)·0.1 it gained while it walked.
    assert_allclose(step(ba), [[0.4, 1.4], [5.3, -3.7], [-4.5, -0.2], [1.5, -2.5]])
    risen = 1 - math.exp(-1.8)  # a bat takes a point that is no worse
    assert_allclose(ba.calls.pulse_rate, [0.5 * risen, 0.5, 0.5, 0.2 * risen])


def test_ba_may_draw_a_step_for_each_coordinate():
    draws = [[1.0, 2.0], [0.5, 0.5], [0.9, 0.9], [0.5, 0.5], [[0], [0]], [0, 0]]
    ba = started("ba(per=coordinate)", PAIR, draws, [[-0.4, 0.2], [0, -1]])
    assert_allclose(step(ba), [[0.4, 2.3], [1, 0.5]])


@pytest.mark.parametrize(
    ("updating", "second"),
    # Q = 2·0.25. Immediate: bat 1 sees the best at (0.9, 1.8), though bat 0 rejected it.
    [("immediate", [3 + 2.1 * 0.5, -1 - 2.8 * 0.5]), ("deferred", [4, -2.5])],
)
def test_rba(updating, second):
    half, walk, luck, frequency = [0.5, 0.5], [0.9, 0.1], [0.7, 0.1], [[0.3], [0.25]]
    steps = [[-100, -200], [7, 7]]
    rba = started(f"rba(updating={updating})", PAIR, [half, half, walk, luck, frequency], steps)
    points = step(rba) if updating == "deferred" else [step(rba), step(rba)]
    assert_allclose(points, [[0.9, 1.8], second])  # best + 0.001·R
    assert_allclose(rba.swarm.x, PAIR)  # bat 0 drew 0.7 > A, and bat 1 got worse


@pytest.mark.parametrize(
    ("schedule", "loudness", "pulse_rate"),
    [("false", 0.5, 0.5), ("true", 0.45, 0.5 * (1 - math.exp(-0.9)))],
)
def test_rba_extends_a_unit_draw_and_holds_its_loudness(schedule, loudness, pulse_rate):
    half = [0.5, 0.5]
    draws = [half, half, [0.9, 0.9], [0.1, 0.1], [[0], [0]]]
    spec = f"rba(updating=deferred, schedule={schedule})"
    rba = started(spec, PAIR, draws, [[0, 0.25], [1, 0.5]], "unit")
    assert_allclose(step(rba), [[0.999, 1.9995], [1.001, 2]])
    assert_allclose(rba.swarm.x, [[0.999, 1.9995], [1.001, 2]])
    assert_allclose([rba.calls.loudness, rba.calls.pulse_rate], [[loudness] * 2, [pulse_rate] * 2])


def test_mba():
    loudness, pulse = [[1.0, 2.0], [2.0, 2.0]], [[0.5, 0.5], [0.5, 0.8]]
    walk, luck, leader = [[0.1, 0.9], [0.9, 0.7]], [0.5, 0.5], [0, 0]
    mba = started("mba", PAIR, [loudness, pulse, walk, luck, leader], [[9, -0.5], [-0.4, 9]])
    # Mean loudness per coordinate is (1.5, 2). Bat 0 walks in y only, and bat 1 in x only.
    assert_allclose(step(mba), [[1, 1], [0.4, -1]])
    assert_allclose(mba.swarm.x, [[1, 1], [0.4, -1]])
    assert_allclose(mba.calls.loudness, [[1, 1.8], [1.8, 2]])
    r = 0.5 * (1 - math.exp(-0.9))
    assert_allclose(mba.calls.pulse_rate, [[0.5, r], [r, 0.8]])


def test_mba_accepts_by_a_bats_mean_loudness_and_only_what_is_no_worse():
    loudness, walk = [[0.2, 0.6]] * 4, [[0.9, 0.1]] * 4
    draws = [loudness, [[0.5, 0.5]] * 4, walk, [0.1, 0.39, 0.41, 0.1], [0, 0, 0, 1]]
    mba = started("mba(loudness=[0, 1])", FOUR, draws, [[1, 9], [0, 9], [0, 9], [-15, 9]])
    assert_allclose(step(mba), [[1.2, 2], [1, -1], [1, 0], [0, 5]], atol=1e-12)
    # Bat 0 got worse, and bat 2 drew more than 0.4.
    assert_allclose(mba.swarm.x, [[1, 2], [1, -1], [-4, 0], [0, 5]], atol=1e-12)


@pytest.mark.parametrize(
    ("spec", "walked"),
    [  # A·L = 2·0.75, in generation 3
        ("twba", [1 + 1.5 * 0.2 * (3 - 3), 2 + 1.5 * 0.2 * (-1 - 6)]),
        ("twba(centred=true)", [1 + 1.5 * -0.6 * (3 - 1), 2 + 1.5 * -0.6 * (-1 - 2)]),
    ],
)
def test_twba(spec, walked):
    loudness, pulse, walk, luck = [1.0, 2.0], [0.5, 0.5], [0.1, 0.9], [0.5, 0.5]
    m_and_r, frequency = [[[0.5], [0.5]], [[0.4], [0.4]]], [[0.3], [0.3]]
    draws = [loudness, pulse, walk, luck, m_and_r, frequency]
    twba = started(spec, PAIR, draws, [[0.9], [0.2]], "unit", progress=0.25)
    twba.t = 2
    twba.flight.previous[0] = [2, 4]
    inertia = 0.5 * 0.4 + 0.5 * 0.895
    assert_allclose([step(twba), step(twba)], [[1 + 2 * inertia, 2 + 4 * inertia], walked])


def test_twba_centred_draws_for_each_coordinate_and_flies_from_the_best():
    draws = [[1.0, 2.0], [0.5, 0.5], [0.9, 0.1], [0.5, 0.5], np.zeros((2, 2, 1)), [[0], [0.25]]]
    twba = started("twba-centred", PAIR, draws, [[0.75, 0], [0, 0]], "unit")
    twba.search.best = np.array([0.0, 1.0])
    # Bat 0 walks to (0, 1) + (0.5, −1)·(1, 1), the new best. Bat 1 flies by (2.5, −1)·2·0.25.
    assert_allclose([step(twba), step(twba)], [[0.5, 0], [4.25, -1.5]])
    assert_allclose(twba.swarm.x, [[0.5, 0], [3, -1]])
    assert_allclose(twba.calls.loudness, [0.9, 2])


SIZE = 0.9 * 6 * 0.505  # mean loudness × a quarter of the range, half way down to a hundredth


@pytest.mark.parametrize(
    ("walk", "last"),
    # Bat 3's flight would be (1, −3)·(0.5, 0.5) + (−4, −5)·(0.5, 0.5).
    [("replaces", [0.1 * SIZE, 5 - SIZE]), ("follows", [-1.5 + 0.1 * SIZE, 1 - SIZE])],
)
def test_dba(walk, last):
    walks, luck, partner = [0.9, 0.05, 0.05, 0.9], [0.5, 0.5, 0.5, 0.95], [0, 0, 2, 2]
    to_best = [[0.5, 0.5], [0.25, 0.1], [0.5, 0.5], [0.25, 0.25]]
    to_partner = [[0.5, 0.5], [0.1, 0.05], [0.5, 0.5], [0.25, 0.25]]
    draws = [walks, luck, partner, [to_best, to_partner]]
    steps = [[0.1, 0.2], [9, 9], [9, 9], [0.1, -1]]
    dba = started(f"dba(updating=deferred, walk={walk})", FOUR, draws, steps, progress=0.5)
    # Bat 0, the best, walks. Bat 1 has a better partner: (−2, 3)·((0.5, 0.2) + (0.2, 0.1)).
    # Bat 2's partner is worse, so it only flies to the best. Bat 3 walks.
    assert_allclose(step(dba), [[1 + 0.1 * SIZE, 2 + 0.2 * SIZE], [1.6, -0.1], [1, 2], last])
    # Bat 0 got worse, and bat 3 was not loud enough.
    assert_allclose(dba.swarm.x, [[1, 2], [1.6, -0.1], [1, 2], [0, 5]])
    assert_allclose(dba.pulse_rate, [0.1, 0.4, 0.4, 0.1])
    assert_allclose(dba.loudness, [0.9, 0.75, 0.75, 0.9])


LINE = [[1], [2], [4], [7], [9]]
FIRST_FREE = [0] * 5  # each bat's partners are the lowest-numbered others, in order


def shans_bats(options):
    """The bats after a Lévy search, and their moves."""
    walk, luck, epsilon = [0, 0, 0, 0, 0.9], [0.5, 0.5, 0.99, 0.5, 0.5], [[-1]] * 4 + [[0.5]]
    draws = [*[FIRST_FREE] * 3, walk, luck, epsilon]
    spec = f"obmlba(omega=0.25, {options})"
    bats = started(spec, LINE, draws, [[5], [10], [0], [-50], [0]], progress=0.5)
    assert_allclose(step(bats).ravel(), [1, 2.1, 4, 4, 9])  # x + 0.01·L·(x − 1)
    assert_allclose(bats.swarm.x.ravel(), [1, 2, 4, 4, 9])
    return bats, step(bats).ravel()


@pytest.mark.parametrize(
    ("options", "mirrored", "kept"),
    [  # The box is [−10, 14], and the population spans [0.25, 4].
        ("mirrored=all", [3.75, 2, 0, 1.5, 2.525], [0, 0.25, 1.475, 1.5, 2]),
        ("mirrored=walkers", [2.525], [0.25, 1.475, 2, 2.5, 2.525]),
        ("opposition=population", [4, 2.25, 0.25, 1.75, 2.775], [0.25, 0.25, 1.475, 1.75, 2]),
    ],
)
def test_obmlba(options, mirrored, kept):
    bats, moves = shans_bats(options)
    # f = ½(sin(π/2)·0.5 + 1) = 0.75, and x + f·(best − r1 + r2 − r3). Bat 4 walks: 1 + 0.5·0.95.
    assert_allclose(moves, [0.25, 2, 2.5, 2.5, 1.475])
    assert_allclose(bats.swarm.x.ravel(), [0.25, 2, 4, 2.5, 1.475])  # bat 2 drew 0.99 > A
    assert_allclose(bats.calls.loudness, [0.855, 0.855, 0.95, 0.855, 0.855])
    assert_allclose(step(bats).ravel(), mirrored)
    assert_allclose(np.sort(bats.swarm.x.ravel()), kept)


def test_mirroring_does_not_round_a_bat_onto_the_centre():
    bats = started("obmlba", [[1e-20]] * 5, [], [])
    bats.search.high = -bats.search.low
    assert bats.mirror(bats.swarm.everyone).tolist() == [[-1e-20]] * 5


def test_obmlba_may_accept_every_improvement_and_walk_by_a_product():
    bats, _ = shans_bats("accept=always, walk=product")
    assert_allclose(bats.swarm.x.ravel(), [0.25, 2, 2.5, 2.5, 0.475])  # 1 × 0.5 × 0.95


@pytest.mark.parametrize(
    ("spec", "revision"),
    [
        *((spec, 2) for spec in ("obmlba", "obmlba(opposition=population)", "dba")),
        *((spec, 1) for spec in ("obmlba(mirrored=walkers)", "mlba", "dlba", "dba(walk=follows)")),
    ],
)
def test_only_the_corrected_readings_have_a_new_revision(spec, revision):
    assert batplug.get_variant(spec).algorithm.revision() == revision


def test_mlba_goes_from_the_move_to_the_next_levy_search():
    draws = [*[FIRST_FREE] * 3, [0.9] * 5, [0.5] * 5, [[0], [0.2], [0.4], [0.6], [0.8]]]
    bats = started("mlba", LINE, draws, [[100]] * 5)
    assert_allclose(step(bats).ravel(), [1, 3, 7, 13, 17])
    assert_allclose(step(bats).ravel(), [1, 1.19, 1.38, 1.57, 1.76])
    assert_allclose(step(bats).ravel(), [1, 1.38, 1.76, 2.14, 2.52])


def test_dlba():
    beta = [[[0.4]] * 5, [[0.8]] * 5]
    draws = [*[FIRST_FREE] * 4, beta, [0] * 5, [0.5] * 5, [[0]] * 5]
    bats = started("dlba", LINE, draws, [[0]] * 5, progress=0.5)
    step(bats)
    # best + 0.2·(r1 − r2) + 0.4·(r3 − r4)
    assert_allclose(step(bats).ravel(), [-0.2, -0.4, 0, -1.2, -0.4], atol=1e-12)


def test_cs():
    normal, r, moves = [[1, 1], [-1, 2]], 0.5, [[0.9, 0.1], [0.9, 0.9]]
    cs = started("cs", PAIR, [normal, r, moves, [0, 1], [1, 0]], [[3, 3], [50, 10]], "positive")
    assert_allclose(step(cs), [[1, 2], [2, -1.6]])  # x + 0.01·L·N·(2, −3)
    # x0 − x1 = (−1, 3.6). Nest 0 moves in x only, and nest 1 gets worse.
    assert_allclose(step(cs), [[0.5, 2], [2.5, -3.4]])
    assert_allclose(cs.swarm.x, [[0.5, 2], [2, -1.6]])


def test_cs_without_the_normal_factor_and_a_flight_that_fails():
    cs = started("cs(normal_factor=false)", PAIR, [], [[3, 3], [50, 10]], "positive")
    assert_allclose(step(cs), [[1, 2], [4, -1.3]])
    assert_allclose(cs.swarm.x, PAIR)


def test_de():
    crossover = [[0.5, 0.95], [0.95, 0.95], [0.1, 0.1], [0.95, 0.89]]
    de = started("de", FOUR, [*[[0] * 4] * 3, [0, 1, 0, 1]], crossover, "unit")
    # The mutants are (1, −3.5), (−1, −0.5), (2.5, −1) and (4.5, 1.5). Member 1 crosses only in y,
    # the coordinate that must.
    assert_allclose(step(de), [[1, 2], [3, -0.5], [2.5, -1], [0, 1.5]])
    assert_allclose(de.swarm.x, [[1, 2], [3, -0.5], [2.5, -1], [0, 1.5]])
    de.rng.draws = [*[[0] * 4] * 3, [1, 0, 0, 0]]
    assert_allclose(step(de)[0], [4.25, -1.75])  # which is worse
    assert_allclose(de.swarm.x[0], [1, 2])


def test_abc():
    employed, onlookers = [[1, 1], [1, 0]], [[1, 1], [1, 1], [0, 1]]
    abc = started("abc(updating=deferred)", PAIR, [*employed, *onlookers], [[-0.5], [0.5]])
    assert_allclose(step(abc), [[1, 0.5], [4, -1]])  # 2 − 0.5·3, and 3 + 0.5·2
    assert_allclose(step(abc), [[2, -1], [3, -1.75]])  # both onlookers visit source 1
    assert_allclose(abc.swarm.x, [[1, 0.5], [2, -1]])
    assert abc.failures.tolist() == [0, 1]


def test_abc_scouts_when_a_source_is_spent():
    draws = [[[0.75, 0.5]], [1, 1], [0, 0]]
    abc = started("abc(updating=deferred, limit=3)", PAIR, draws, [[0], [0]])
    abc.failures[1] = 4
    step(abc)
    assert_allclose(abc.swarm.x, [[1, 2], [8, 2]])
    assert abc.failures.tolist() == [1, 0]


def test_abc_weighs_negative_values_in_order():
    assert_allclose(shares(np.array([-3.0, -1, 0, 1])), np.array([4, 2, 1, 0.5]) / 7.5)


def test_the_elite_are_the_members_of_least_value():
    swarm = Population(np.zeros((30, 1)), np.roll(np.arange(30.0), 7))
    assert set(swarm.elite(np.random.default_rng(0), 3)) == {7, 8, 9}


def test_partners_are_distinct_and_cover_the_others():
    swarm, rng = Population(np.zeros((5, 1)), np.zeros(5)), np.random.default_rng(0)
    drawn = np.array([swarm.others(rng, 4) for _ in range(50)])
    for bat in range(5):
        others = sorted(set(range(5)) - {bat})
        assert (np.sort(drawn[:, :, bat]) == others).all()
        assert sorted(set(drawn[:, 0, bat])) == others
