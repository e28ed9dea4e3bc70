"""What the core makes of a real step, for bits and orders."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import batplug
from batplug import Bits, Permutation

PAPERS = ["ba", "mba", "lba", "uba", "twba", "obmlba", "cs", "csw"]


@dataclass(kw_only=True, eq=False)
class Stepper(batplug.Algorithm):
    """A stranger's algorithm, which always takes one step from its first point."""

    step: Any = 0.0
    pop_size: int | None = 1
    rows: int = 100

    def start(self, search, points, values):
        self.x = points[0]

    def ask(self):
        return np.arange(self.rows), np.tile(self.x + self.step, (self.rows, 1))

    def tell(self, members, points, values):
        pass


def points_after(step, variable, x0, transfer="share", *, count=1000, noisy=True, rows=100):
    """Under noise a point may be evaluated again, so its chances show as they are."""
    options = {"step": step, "transfer": transfer, "rows": rows}
    search = batplug.Optimizer(
        variable, Stepper, options=options, x0=x0, budget=10**6, seed=1, noisy=noisy
    )
    search.tell(search.ask(1), [0.0])
    return search.ask(count)


@pytest.mark.parametrize(
    ("transfer", "chance"),
    [
        ("s1", 1 / (1 + math.e**2)),
        ("s2", 1 / (1 + math.e)),
        ("s3", 1 / (1 + math.e**0.5)),
        ("s4", 1 / (1 + math.e ** (1 / 3))),
        ("round", 0),
    ],
)
def test_an_s_gives_the_chance_that_a_bit_is_set(transfer, chance):
    """A clear bit lies at −3, so the step ends at −1."""
    points = points_after(2.0, Bits(50), [0] * 50, transfer)
    assert points.mean() == pytest.approx(chance, abs=0.01)


@pytest.mark.parametrize(
    ("transfer", "chance"), [("v1", 0.7899), ("v2", 0.7616), ("v3", 0.7071), ("v4", 0.6391)]
)
@pytest.mark.parametrize("step", [-1.0, 1.0])
def test_a_v_gives_the_chance_that_a_bit_flips_whichever_way_the_step_points(
    transfer, chance, step
):
    start = np.arange(50) % 2
    points = points_after(step, Bits(50), start, transfer)
    assert (points != start).mean() == pytest.approx(chance, abs=0.01)


@pytest.mark.parametrize("size", [1e-9, 1e-3, 0.3])
def test_by_default_a_bit_flips_by_its_share_of_the_step_however_short_that_is(size):
    points = points_after(size * np.array([6, -3, 1, 0]), Bits(4), [0, 1, 0, 1], rows=1)
    flips = (points != [0, 1, 0, 1]).mean(axis=0)
    assert flips == pytest.approx([0.6, 0.3, 0.1, 0], abs=0.06)


def test_a_step_past_the_middle_flips_its_bit():
    points = points_after(np.r_[6.0, np.zeros(199)], Bits(200), [0] * 200, count=50)
    assert points[:, 0].mean() > 0.9 and points[:, 1:].sum(axis=1).mean() < 2


def test_the_item_with_the_longest_step_is_put_elsewhere():
    step = np.r_[1e-6, np.zeros(199)]
    orders = points_after(step, Permutation(200), np.arange(200), count=50)
    others = np.array([order[order != 0] for order in orders])
    assert (others == np.arange(1, 200)).all(axis=1).mean() > 0.8
    assert orders.argmin(axis=1).std() > 30


def test_an_algorithm_that_stands_still_gets_new_points_near_its_own():
    points = points_after(0.0, Bits(60), [0] * 60, count=300, noisy=False)
    assert len(np.unique(points, axis=0)) == 300 and points.sum(axis=1).mean() < 4


def test_equal_keys_do_not_favour_the_order_in_which_the_items_were_listed():
    orders = points_after(1e9, Permutation(30), np.arange(30), count=1)
    assert abs(np.corrcoef(orders[0], np.arange(30))[0, 1]) < 0.7


def test_a_strangers_own_option_of_that_name_stays_its_own():
    @dataclass(kw_only=True, eq=False)
    class Own(Stepper):
        transfer: float = 0.5

    assert batplug.get_variant(Own, options={"transfer": 0.25}).algorithm.transfer == 0.25
    assert batplug.minimize(sum, Bits(8), algorithm=Own, budget=20).nfev == 20


@pytest.mark.quality
def test_lba_chooses_among_thirty_features_better_than_random_search():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(80, 30))
    y = x[:, ::3].sum(axis=1) + 0.5 * rng.normal(size=80)
    gram, moments, seen = x.T @ x, x.T @ y, set()

    def criterion(keep):
        seen.add(keep.tobytes())
        explained = moments[keep] @ np.linalg.solve(gram[keep][:, keep], moments[keep])
        return 80 * np.log(y @ y - explained) + np.log(80) * keep.sum()

    result = batplug.minimize(criterion, Bits(30), algorithm="lba", budget=1000, seed=1)
    assert len(seen) == 1000
    assert result.fun < min(map(criterion, rng.random((1000, 30)) < 0.5))


@pytest.mark.quality
@pytest.mark.parametrize("name", [*PAPERS, "bat", "cuckoo"])
def test_a_variant_beats_random_search_on_both_kinds(name):
    """Of 1,500 random points, the best has about 10 of 40 bits wrong, and 35 of 153 pairs."""
    rng = np.random.default_rng(0)
    mask, wanted = rng.random(40) < 0.5, rng.permutation(18)

    def wrong_pairs(orders):
        ranks = wanted[orders]
        return np.triu(ranks[:, :, None] > ranks[:, None, :]).sum(axis=(1, 2))

    options = {"updating": "deferred"} if name in ("mba", "lba", "uba", "twba") else {}
    call = {"algorithm": name, "options": options, "budget": 1500, "batch": True, "seed": 1}
    assert batplug.minimize(lambda x: (x ^ mask).sum(axis=1), Bits(40), **call).fun < 7
    assert batplug.minimize(wrong_pairs, Permutation(18), **call).fun < 28


def test_a_swarm_that_is_stuck_is_not_asked_a_dozen_times_for_each_new_point():
    asks = []

    @dataclass(kw_only=True, eq=False)
    class Counted(Stepper):
        def ask(self):
            asks.append(1)
            return super().ask()

    options = {"transfer": "round", "rows": 2}
    assert batplug.minimize(sum, Bits(30), algorithm=Counted, options=options, budget=40).nfev == 40
    assert len(asks) < 60
