"""`auto` with many workers, or asked for many points at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import batplug
from batplug.evaluation.workers.jobs import default_width

BOX = [(-5, 5)] * 10
ROTATION = np.linalg.qr(np.random.default_rng(10).standard_normal((10, 10)))[0]


def valley(x):
    return ((x - 1.3) @ ROTATION) ** 2 @ np.geomspace(1, 1e4, 10)


def on_threads(count, **call):
    with ThreadPoolExecutor(count) as pool:
        return batplug.minimize(valley, BOX, workers=pool.map, seed=1, **call)


@pytest.mark.parametrize(
    ("count", "budget", "width"), [(2, 9000, None), (16, 9000, 52), (16, 900, 30), (16, 60, 16)]
)
def test_the_default_width(count, budget, width):
    assert default_width(count, budget) == width


def test_many_workers_give_the_run_of_their_width():
    stated = batplug.minimize(valley, BOX, algorithm="auto(width=22)", budget=1200, seed=1)
    assert on_threads(6, budget=1200).history.tolist() == stated.history.tolist()


def test_a_checkpoint_replays_with_another_number_of_workers(tmp_path):
    call = {"budget": 1200, "checkpoint": tmp_path / "run.sqlite"}
    on_threads(6, callback=lambda result: result.nfev > 300, **call)
    resumed = on_threads(3, **call)  # a departure would warn
    assert resumed.history.tolist() == on_threads(6, budget=1200).history.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_descent_has_the_first_places_of_each_round(seed):
    """BFGS needs some 15 steps here, each of two or three rounds. Queued, they took twice that."""
    search = batplug.Optimizer(BOX, budget=3200, seed=seed)
    for _ in range(60):
        points = search.ask(16)
        assert len(np.unique(points, axis=0)) == 16
        search.tell(points, valley(points))
    assert search.result().fun < 1e-8


def test_a_campaign_replays_asks_with_and_without_a_count(tmp_path):
    call = {"budget": 3000, "seed": 1}
    plain = batplug.Optimizer(BOX, **call)
    for count in (16, 16, None, 7, 16, None, 16):
        stored = batplug.Optimizer(BOX, checkpoint=tmp_path / "lab.sqlite", **call)
        points = plain.ask(count)
        assert stored.ask(count).tolist() == points.tolist()
        for search in (plain, stored):
            search.tell(points, valley(points))
