"""Which move `auto` backs, and its table of settings."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import batplug
import batplug_algorithms
from batplug.catalogue.options import options_of
from batplug_algorithms.auto import Auto
from batplug_algorithms.auto.moves import MOVES
from batplug_algorithms.strategies.settings import Settings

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
    """What a run knows once its scan, its first descent and its trend have had their turns."""
    seen = []

    class Watched(Auto):
        def choose(self):
            run = super().choose()
            openers = [move for move in self._moves if move.option in ("scan", "descent", "trend")]
            if not any(move.urgent() for move in openers):
                seen.append(self._moves[0].findings)
            return run

    batplug.minimize(
        fun, bounds, algorithm=Watched(), seed=seed, callback=lambda _: bool(seen), **call
    )
    return seen[0]


@pytest.mark.quality
@pytest.mark.parametrize(
    ("fun", "bounds", "call", "lead"),
    [
        (hills, BOX, {"integrality": True}, "differences"),
        (ripples, BOX, {}, "strategy"),
        (hills, BOX, {"constraints": lambda x: x.sum() > 1}, "strategy"),
        (hills, BOX, {"budget": 600}, "jumps"),
        (decay, [(0.01, 100)] * 3, {"x0": [1, 2, 1]}, "jumps"),
        (hills, BOX, {"constraints": NonlinearConstraint(lambda x: x @ x, 9, 9)}, "jumps"),
        (hills, BOX, {}, "differences"),
    ],
)
def test_each_row_of_the_policy(at_least, fun, bounds, call, lead):
    """An opening is now and then misled by its few samples."""
    assert at_least(3, 5, lambda seed: opening(fun, bounds, seed, **call).lead == lead)


@pytest.mark.parametrize(
    ("stalls", "budget", "lead"),
    [(False, 6000, "jumps"), (True, 6000, "strategy"), (False, 18_000, "strategy")],
)
def test_the_lead_once_differences_have_given_up(stalls, budget, lead):
    found = opening(hills, BOX, 1, budget=budget, options={"trend": False})
    found.outdone, found.stalls = True, stalls
    assert found.lead == lead


@pytest.mark.quality
@pytest.mark.parametrize(("unit", "offset"), [(1, -1e3), (1, 1e3), (1e-9, 0), (1e9, -1e12)])
def test_a_curve_fit_is_recognised_whatever_its_sign_offset_and_units(at_least, unit, offset):
    def recognised(seed):
        found = opening(lambda x: unit * decay(x) + offset, [(0.01, 100)] * 3, seed)
        return found.magnitudes and found.lead == ("differences" if found.stalls else "jumps")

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


def test_every_setting_lies_in_its_range_and_is_used():
    folder = Path(batplug_algorithms.__file__).parent
    source = "".join(path.read_text("utf-8") for path in folder.rglob("*.py"))
    used = set(re.findall(r"\.(\w+)", source))
    for each in dataclasses.fields(Settings):
        low, high = each.metadata["range"]
        assert low <= each.default <= high, each.name
        assert each.name in used


def test_a_setting_is_an_option_that_shows_only_when_it_is_changed():
    plain, changed = (
        batplug.minimize(hills, BOX, algorithm=spec, budget=2000, seed=1)
        for spec in ("auto", "auto(tries=2)")
    )
    assert "tries" not in options_of(Auto())
    assert options_of(Auto(tries=2))["tries"] == 2
    assert plain.history.tolist() != changed.history.tolist()


@pytest.mark.parametrize("spec", ["auto(tries=0)", "auto(tries=2.5)", "auto(elite=0.9)"])
def test_a_setting_out_of_its_range_is_refused(spec):
    with pytest.raises(batplug.InputError, match=spec[5:10]):
        batplug.minimize(hills, BOX, algorithm=spec, budget=100)
