"""Generations of the comparators, with fixed steps, against the papers' equations done by hand."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import batplug
from batplug_algorithms.parts.orthogonal import FIVE_LEVELS, best_levels, two_levels


class Repeated(batplug.Randomiser):
    """Fills every draw with the given numbers, over and over."""

    def __init__(self, *steps):
        self.steps = np.array(steps, dtype=float)

    def draw(self, rng, shape):
        return np.resize(self.steps, shape)


def batches(spec, first, *steps, budget=1000):
    """The batches that follow the population `first`, on the sphere in [-10, 10]."""
    variant = batplug.get_variant(spec, Repeated(*steps), {"pop_size": len(first)})
    bounds = [(-10, 10)] * len(first[0])
    optimizer = batplug.Optimizer(bounds, variant, x0=first, budget=budget, seed=1)
    points = optimizer.ask()
    while True:
        optimizer.tell(points, (points**2).sum(axis=1))
        points = optimizer.ask()
        yield points


PAIR = [[1, 2], [3, -1]]  # values 5 and 10


def test_pso():
    # The own pull's coefficients are (0.5, 0.25), and the swarm's (0.5, 1): signs are dropped.
    swarm = batches("pso(inertia=0.5, c1=1, c2=2)", PAIR, 0.5, -0.25, 0.5, 1)
    assert_allclose(next(swarm), [[1, 2], [1, 5]])  # v = 2·(0.5, 1)·(−2, 3) = (−2, 6); worse
    # v = 0.5·(−2, 6) + (0.5, 0.25)·(2, −6) + 2·(0.5, 1)·(0, −3) = (0, −4.5)
    assert_allclose(next(swarm), [[1, 2], [1, 0.5]])
    # That is the new best. The first is pulled by 2·(0, −1.5), and the second coasts.
    assert_allclose(next(swarm), [[1, -1], [1, -1.75]])


@pytest.mark.parametrize(
    ("options", "inertia"),
    [("inertia=0.9, final_inertia=0.4", 0.9 - 0.5 * 4 / 10), ("inertia=1, damping=0.99", 0.99)],
)
def test_the_inertia_of_pso_falls(options, inertia):
    swarm = batches(f"pso({options}, c1=0, c2=1)", [[1], [3]], 1, budget=10)
    assert_allclose(next(swarm), [[1], [1]])
    assert_allclose(next(swarm), [[1], [1 - 2 * inertia]])


def test_a_particle_is_no_faster_than_v_max():
    assert_allclose(next(batches("pso(v_max=0.05)", PAIR, 1e300)), [[1, 2], [2, 0]])


def test_fa():
    # Equation 4 of Yang (2009), with α·(rand − ½) = 0.01·20·(0.5, −1)/2.
    spec = "fa(alpha=0.01, cooling=1, beta0=1, beta_min=0, gamma=0.1)"
    moved = next(batches(spec, [[3, -1], [1, 2], [4, 0]], 0.5, -1))
    noise = np.array([0.05, -0.1])
    second = [3, -1] + math.exp(-1.3) * np.array([-2, 3]) + noise
    third = [4, 0] + math.exp(-1.3) * np.array([-3, 2]) + noise  # towards the brightest,
    third += math.exp(-0.1 * math.dist(third, [3, -1]) ** 2) * ([3, -1] - third) + noise  # and on
    assert_allclose(moved, [[1.05, 1.9], second, third])


def test_fireflies_of_equal_light_wander_in_steps_that_cool():
    flies = batches("fa(alpha=0.1, cooling=0.01)", [[2], [-2]], 1, budget=4)
    assert_allclose(next(flies), [[2.1], [-1.9]])  # half of the horizon has passed


def test_a_distant_firefly_still_attracts_by_beta_min():
    assert_allclose(next(batches("fa(beta_min=0.2)", [[0], [10]], 0)), [[0], [8]])


def test_fpa_flies_towards_the_best_and_keeps_only_gains():
    flowers = batches("fpa(p=1, gamma=0.1)", [*PAIR, [-4, 0]], 1, 1, 5, 2, -2, 5)
    assert_allclose(next(flowers), [[1, 2], [2, -0.4], [-5, 1]])  # x + γ·L·(g − x)
    # The second is now the best, and the third has stayed at (−4, 0).
    assert_allclose(next(flowers), [[1.1, 1.76], [2, -0.4], [-5.2, -0.2]])


def test_fpa_pollinates_along_the_line_between_two_other_flowers():
    x = np.array([*PAIR, [-4, 0]], dtype=float)
    shares = (next(batches("fpa(p=0)", x, 1)) - x) / (x[[1, 2, 0]] - x[[2, 0, 1]])
    assert_allclose(shares[:, 0], shares[:, 1])
    assert ((np.abs(shares) > 0) & (np.abs(shares) < 1)).all()


@pytest.mark.parametrize(
    ("design", "shape"),
    [(two_levels(3), (4, 3)), (two_levels(4), (8, 4)), (FIVE_LEVELS, (25, 6))],
)
def test_every_two_factors_meet_equally_often_at_all_levels(design, shape):
    assert design.shape == shape
    for pair in itertools.combinations(design.T, 2):
        counts = np.unique(pair, axis=1, return_counts=True)[1]
        assert len(counts) == (design.max() + 1) ** 2
        assert len(set(counts)) == 1


def test_an_experiment_finds_the_best_levels_of_a_sum():
    wanted = [3, 0, 4, 1, 1, 2]
    values = np.abs(FIVE_LEVELS - wanted).sum(axis=1)
    assert best_levels(FIVE_LEVELS, values[None]).tolist() == [wanted]


def test_olpso_follows_the_best_mixture_of_two_best_points():
    swarm = batches("olpso(inertia=0, final_inertia=0, c=2)", [[0, 5, 1], [3, 2, 4]], 0.25)
    rows = next(swarm)  # L4(2³) for each particle: 111, 212, 122 and 221
    assert_allclose(rows[:4], [[0, 5, 1], [3, 5, 4], [0, 2, 4], [3, 2, 1]])
    assert_allclose(rows[4:], [[3, 2, 4], [0, 2, 1], [3, 5, 1], [0, 5, 4]])
    assert_allclose(next(swarm), [[0, 2, 1]] * 2)  # the predictions
    assert_allclose(next(swarm), [[0, 3.5, 1], [1.5, 2, 2.5]])  # halfway to that guide


def test_olpso_rebuilds_a_guide_after_five_idle_generations():
    swarm = batches("olpso(inertia=0, final_inertia=0)", [[0, 5, 1], [3, 2, 4]], 0)
    assert [len(next(swarm)) for _ in range(9)] == [8, 2, 2, 2, 2, 2, 2, 8, 2]


def test_ocabc():
    colony = batches("ocabc", [[1], [2], [6]], 0.5)
    # x₁ + φ·(x₁ − x₂), from the two other sources in either order
    for bee, allowed in zip(next(colony)[:, 0], [(0, 8), (-1.5, 8.5), (0.5, 2.5)], strict=True):
        assert bee in allowed
    assert len(next(colony)) == 3
    rows = next(colony)[:, 0]
    levels = np.linspace(rows.min(), rows.max(), 5)
    assert_allclose(np.sort(rows), np.repeat(levels, 5))
    assert_allclose(next(colony), [[levels[np.abs(levels).argmin()]]])


def test_wolves_whose_coefficients_are_zero_meet_at_the_mean_of_the_three_best_points_so_far():
    pack = batches("gwo", [[1, 2], [3, -1], [9, 9], [-1, 5]], 0)
    assert_allclose(next(pack), [[1, 2]] * 4)  # (1 + 3 − 1, 2 − 1 + 5)/3
    pack = batches("gwo", [[4, 0], [0, 5], [2, -8]], 0)
    assert_allclose(next(pack), [[2, -1]] * 3)
    assert_allclose(next(pack), [[2, -1]] * 3)  # the three that met there now lead


def test_a_wolf_steps_by_its_distance_from_each_leader():
    # The leaders are at 0, where C has no effect. a = 2·(1 − 5/10), and A is 1, 0.25 and 0.25.
    pack = batches("gwo", [[0], [0], [0], [4], [-6]], 1, 0.25, 0.25, budget=10)
    assert_allclose(next(pack), [[0], [0], [0], [-2], [-3]])


def test_a_whale_circles_or_spirals_with_equal_chances():
    # The best is at 0 and a = 1, so circling from 2 leads to −0.25·2.
    moved = next(batches("woa", [[0]] + [[2]] * 1999, 0.25, budget=4000))[1:, 0]
    spiral = moved[moved != -0.5]
    assert 900 < len(spiral) < 1100
    turns = np.linspace(-1.5, 1, 10_001)
    expected = 2 * np.exp(turns) * np.cos(2 * np.pi * turns)
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert_allclose(
        (spiral < np.quantile(expected, shares)[:, None]).mean(axis=1), shares, atol=0.06
    )


def test_a_whale_with_a_large_coefficient_circles_a_random_whale():
    # A = 1. About the best whale, at 0, the others would go to −2. About one of them, to [0, 2].
    moved = next(batches("woa(b=0)", [[0]] + [[2]] * 1999, 1, budget=4000))[1:, 0]
    assert 0.2 < (moved < 0).mean() < 0.3  # half of the spirals


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["gwo", "woa"])
def test_wolves_and_whales_are_only_precise_at_the_origin(spec):
    def least(centre):
        fun, bounds = (lambda x: ((x - centre) ** 2).sum(axis=1)), [(-100, 100)] * 30
        return batplug.minimize(fun, bounds, algorithm=spec, budget=15_000, seed=1, batch=True).fun

    assert least(0) < 1e-20
    assert least(np.linspace(-50, 60, 30)) > 1
