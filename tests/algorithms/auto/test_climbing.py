"""`auto` on bits and orders."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import batplug
from batplug import Bits, Permutation
from batplug_algorithms.auto.climbing.changes import Rearrangements, insert, reverse, swap
from batplug_algorithms.auto.climbing.neighbourhood import Neighbourhood


@pytest.mark.parametrize(
    ("rule", "one", "other", "wanted"),
    [
        (swap, 1, 4, "aecdbf"),
        (insert, 1, 4, "acdebf"),
        (insert, 4, 1, "aebcdf"),
        (reverse, 4, 1, "aedcbf"),
    ],
)
def test_each_change_to_an_order(rule, one, other, wanted):
    places = rule(np.arange(6.0), one, other)
    assert sorted(places) == list(range(6))
    assert "".join("abcdef"[i] for i in places.argsort()) == wanted


@pytest.mark.parametrize("count", [2, 6, 7])
def test_every_pair_of_items_has_a_turn_in_one_round(count):
    rng = np.random.default_rng(0)
    for rule, pairs, kind in [
        (insert, itertools.permutations, tuple),
        (swap, itertools.combinations, frozenset),
    ]:
        change = Rearrangements(np.arange(count), rule, rng)
        drawn = {kind(change.draw(None, rng)) for _ in range(change.size)}
        assert drawn == set(map(kind, pairs(range(count), 2)))


def circle(count):
    angles = 2 * np.pi * np.random.default_rng(0).permutation(count) / count
    corners = np.exp(1j * angles)
    return lambda x: np.abs(corners[x] - corners[np.roll(x, 1, axis=-1)]).sum(axis=-1)


def misplaced(count):
    wanted = np.random.default_rng(0).permutation(count)
    return lambda x: (x != wanted).sum(axis=-1)


@pytest.mark.quality
def test_it_learns_which_change_pays_and_follows_when_another_does():
    search = SimpleNamespace(rng=np.random.default_rng(1), dim=30, bits=[], orders=[np.arange(30)])
    around = Neighbourhood(search)
    for pays in (2, 0, 1):
        for _ in range(150):
            trials = around.draw(None, 10)
            chances = [0.3 if trial.kind == pays else 0.03 for trial in trials]
            around.credit(trials, np.where(search.rng.random(10) < chances, -1.0, 1.0).tolist())
            around.renew()
        assert np.mean([trial.kind == pays for trial in around.draw(None, 200)]) > 0.6


@pytest.mark.quality
@pytest.mark.parametrize("width", [None, 16])
def test_it_finds_the_perimeter_of_a_polygon(width):
    perimeter = 40 * np.sin(np.pi / 20)
    call = {"options": {"width": width}, "target": perimeter + 1e-9, "budget": 3000, "seed": 1}
    assert batplug.minimize(circle(20), Permutation(20), **call).fun == pytest.approx(perimeter)


@pytest.mark.quality
def test_it_flips_two_bits_where_one_never_gains():
    def pairs(x):
        one, other = x[:, :8], x[:, 8:]
        return (3 * (one ^ other) + ~(one | other)).sum(axis=1)

    call = {"x0": [0] * 16, "batch": True, "target": 0, "budget": 1600, "seed": 1}
    assert batplug.minimize(pairs, Bits(16), **call).fun == 0


@pytest.mark.quality
def test_the_randomiser_sets_the_size_of_the_kicks():
    def farthest(law):
        call = {"randomiser": law, "x0": [0] * 40, "batch": True, "budget": 250, "seed": 1}
        values = batplug.minimize(lambda x: x.sum(axis=1), Bits(40), **call).evaluations["value"]
        return values[40:].max()

    assert farthest("gaussian(scale=1e-3)") + 2 < farthest("pareto(b=50)")


@pytest.mark.quality
def test_a_bit_that_pays_only_once_the_reals_suit_it_is_found():
    def cost(v):
        return (v["x"] - 3 * v["on"][0]) ** 2 + np.sum(~v["on"])

    start = {"on": [False, True, True, True], "x": 0}
    result = batplug.minimize(cost, {"on": Bits(4), "x": (-5, 5)}, x0=start, budget=300, seed=1)
    assert result.fun < 1e-6


@pytest.mark.quality
def test_under_noise_the_answer_is_good_and_not_just_lucky():
    rng, cost = np.random.default_rng(1), misplaced(10)
    call = {"noisy": True, "batch": True, "budget": 1500, "seed": 1}
    result = batplug.minimize(
        lambda x: cost(x) + rng.normal(0, 0.7, len(x)), Permutation(10), **call
    )
    assert cost(result.x) <= 2 and abs(result.fun - cost(result.x)) < 0.5
