"""Which move `auto` backs."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import batplug
from batplug_algorithms.auto import Auto, policy
from batplug_algorithms.auto.policy import MOVES
from batplug_algorithms.auto.traits import Traits

TIMES = np.linspace(0, 4, 30)
ROTATION = np.linalg.qr(np.random.default_rng(6).standard_normal((6, 6)))[0]
BOX = [(-5, 5)] * 6
SWITCHES = sorted({move.option for move in MOVES} - {""})


def ripples(x):
    z = 40 * (x - 1.3) @ ROTATION
    return np.sum(z**2 - 10 * np.cos(2 * np.pi * z))


def hills(x):
    return np.sum(np.sin(3 * x @ ROTATION + np.arange(6)) * np.cos(x))


def decay(x):
    return np.sum((x[0] * np.exp(-x[1] * TIMES) + x[2] - 3 * np.exp(-TIMES) - 0.5) ** 2)


def opening(fun, bounds, seed, **call):
    """The traits that a run has found by the end of its probe."""
    seen = []

    class Watched(Auto):
        def choose(self):
            seen.append(self._sharing.traits)
            return super().choose()

    batplug.minimize(
        fun, bounds, algorithm=Watched(), seed=seed, callback=lambda _: bool(seen), **call
    )
    return seen[0]


def leader(traits, moves=MOVES):
    shares = policy.shares(traits, 14, moves)
    return max((m for m in shares if m.name in ("DE", "CMA-ES", "hops")), key=shares.get).name


@pytest.mark.quality
@pytest.mark.parametrize(
    ("fun", "bounds", "call", "lead"),
    [
        (hills, BOX, {"integrality": True}, "DE"),
        (hills, BOX, {"integrality": True, "constraints": lambda x: x.sum() - 1}, "DE"),
        (ripples, BOX, {}, "CMA-ES"),
        (hills, BOX, {"constraints": lambda x: x.sum() > 1}, "CMA-ES"),
        (hills, BOX, {"budget": 600}, "hops"),
        (decay, [(0.01, 100)] * 3, {"x0": [1, 2, 1]}, "hops"),
        (hills, BOX, {"constraints": NonlinearConstraint(lambda x: x @ x, 9, 9)}, "hops"),
        (hills, BOX, {}, "DE"),
    ],
)
def test_each_row_of_the_policy(at_least, fun, bounds, call, lead):
    """An opening is now and then misled by its few samples."""
    assert at_least(3, 5, lambda seed: leader(opening(fun, bounds, seed, **call)) == lead)


@pytest.mark.parametrize(
    ("found", "lead"),
    [
        ({}, "DE"),
        ({"de_gave_up": True}, "hops"),
        ({"de_gave_up": True, "stalls": True}, "CMA-ES"),
        ({"de_gave_up": True, "ample_budget": True}, "CMA-ES"),
    ],
)
def test_the_leader_for_each_trait(found, lead):
    assert leader(dataclasses.replace(Traits(np.zeros(1)), **found)) == lead


def test_without_de_its_share_goes_to_cma_es():
    assert leader(Traits(np.zeros(1)), [move for move in MOVES if move.name != "DE"]) == "CMA-ES"


def test_the_manual_has_the_policy_line_for_line():
    def row(rule):
        shares = ", ".join(
            f"{move.name} {round(share, 1):g}" for move, share in rule.shares.items()
        )
        return f"| {rule.when} | {shares} |"

    manual = (Path(__file__).parents[3] / "docs" / "auto.md").read_text("utf-8")
    table = manual.partition("| When | Shares |\n| --- | --- |\n")[2].partition("\n\n")[0]
    assert table.splitlines() == [row(rule) for rule in policy.rules(Auto().lead_share)]
    for steps in (policy.PROBE, policy.FINISH):
        assert ", ".join(move.name for move in steps) in " ".join(manual.split())


@pytest.mark.quality
@pytest.mark.parametrize(("unit", "offset"), [(1, -1e3), (1, 1e3), (1e-9, 0), (1e9, -1e12)])
def test_a_curve_fit_is_recognised_whatever_its_sign_offset_and_units(at_least, unit, offset):
    def recognised(seed):
        found = opening(lambda x: unit * decay(x) + offset, [(0.01, 100)] * 3, seed)
        return found.magnitudes and leader(found) == "hops"

    assert at_least(3, 5, recognised)


@pytest.mark.quality
def test_a_small_box_on_a_plateau_is_found_as_often_as_by_random_search(spy):
    """Such a box is 0.3⁶ of the whole, so 3,000 random points hit it in 89% of runs.

    A run sees only the plateau until it hits, so one run tries a box at each of the 64 corners.
    """
    hits = []
    for seed in range(20):
        fun = spy(lambda x: np.full(len(x), 1e10))
        batplug.minimize(fun, BOX, budget=3000, batch=True, seed=seed)
        inside = (np.abs(np.abs(fun.points) - 3) < 1.5).all(axis=1)
        hits.append(len(np.unique(fun.points[inside] > 0, axis=0)))
    assert np.mean(hits) / 64 >= 0.82


@pytest.mark.quality
@pytest.mark.parametrize("dim", [300, 301, 1100])
def test_a_separable_function_is_scanned_in_any_number_of_variables(dim):
    def fun(x):  # each variable's lower well is the narrower, and has its bottom at 3
        return np.minimum((x + 2) ** 2 / 4 + 1, (x - 3) ** 2).sum(axis=1)

    call = {"budget": 45 * dim, "batch": True, "target": 0.5, "seed": 1}
    assert batplug.minimize(fun, [(-5, 5)] * dim, **call).fun <= 0.5


@pytest.mark.parametrize("kept", [*SWITCHES, None])
def test_every_move_can_be_switched_off(kept):
    options = {name: name == kept for name in SWITCHES}
    result = batplug.minimize(hills, BOX, budget=700, seed=1, options=options)
    assert result.nfev == 700


def test_the_lead_share_changes_a_run():
    plain, changed = (
        batplug.minimize(hills, BOX, algorithm=spec, budget=2000, seed=1)
        for spec in ("auto", "auto(lead_share=2)")
    )
    assert plain.history.tolist() != changed.history.tolist()


@pytest.mark.parametrize("spec", ["auto(lead_share=0)", "auto(tries=2)"])
def test_a_bad_option_is_refused_by_name(spec):
    with pytest.raises(batplug.InputError, match=spec[5:10]):
        batplug.minimize(hills, BOX, algorithm=spec, budget=100)
