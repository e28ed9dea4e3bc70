import multiprocessing
import os
import random
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import batplug

BOX = [(-2.0, 2.0)] * 2
pytestmark = pytest.mark.filterwarnings("ignore:parallel evaluation", "ignore:the code of the")


@pytest.fixture(scope="module")
def spawned():
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        yield pool


def test_a_closure_works_under_spawn(algorithm, spawned):
    centre = 0.7
    arguments = {"algorithm": f"{algorithm}(pop_size=8)", "budget": 40, "seed": 1}
    results = [
        batplug.minimize(lambda x: ((x - centre) ** 2).sum(), BOX, workers=workers, **arguments)
        for workers in (spawned.map, map)
    ]
    assert np.array_equal(results[0].history, results[1].history)


def test_an_exception_comes_back_and_loses_nothing(algorithm, spy, tmp_path):
    def seventh_fails(x):
        if len(first.seen) == 7:
            raise KeyError("no such part")
        return x.sum()

    arguments = {"algorithm": algorithm, "budget": 120, "seed": 1, "workers": map}
    first, second = spy(seventh_fails), spy(np.sum)
    with pytest.raises(KeyError, match="no such part"):
        batplug.minimize(first, BOX, checkpoint=tmp_path / "c", **arguments)
    batplug.minimize(second, BOX, checkpoint=tmp_path / "c", **arguments)
    assert len(first.seen) - 1 + len(second.seen) == 120 + 5  # five points check the file


@pytest.mark.parametrize("batch", [False, True])
def test_processes_give_the_serial_result(batch):
    parent = os.getpid()
    arguments = {"algorithm": "csw", "budget": 100, "seed": 1, "batch": batch}
    arguments["constraints"] = lambda x: x[0]
    serial = batplug.minimize(lambda x: x.sum(axis=-1), BOX, **arguments)
    parallel = batplug.minimize(
        lambda x: x.sum(axis=-1) * (os.getpid() != parent), BOX, workers=2, **arguments
    )
    assert np.array_equal(serial.history, parallel.history)
    assert parallel.nfev == 100


def test_an_exception_in_a_process_brings_its_traceback_and_loses_nothing(spy, tmp_path):
    seventh = batplug.Optimizer(BOX, "cs", seed=1).ask()[6]

    def simulate(x):
        if (x == seventh).all():
            raise ZeroDivisionError("the mesh is degenerate")
        time.sleep(0.02)
        (tmp_path / f"{x[0]}.paid").touch()
        return x.sum()

    arguments = {"algorithm": "cs", "budget": 60, "seed": 1, "checkpoint": tmp_path / "c"}
    with pytest.raises(ZeroDivisionError, match="degenerate") as caught:
        batplug.minimize(simulate, BOX, workers=2, **arguments)
    assert "in simulate" in caught.value.__notes__[0]
    rest = spy(np.sum)
    batplug.minimize(rest, BOX, **arguments)
    assert 30 < len(rest.seen) - 5 == 60 - len(list(tmp_path.glob("*.paid")))


def test_a_forced_switch_to_deferred_warns_once():
    arguments = {"fun": np.sum, "bounds": BOX, "budget": 400, "seed": 1}
    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="deferred") as caught:
        forced = batplug.minimize(algorithm="lba", workers=pool.map, **arguments)
    chosen = batplug.minimize(algorithm="lba(updating=deferred)", **arguments)
    assert len(caught) == 1
    assert np.array_equal(forced.history, chosen.history)


def test_an_objective_that_cannot_travel_says_so():
    lock = threading.Lock()
    with pytest.raises(batplug.InputError, match="cannot be sent to workers"):
        batplug.minimize(lambda x: lock.locked(), BOX, workers=2)


def run_with_two_workers():
    with warnings.catch_warnings(action="error"):
        return batplug.minimize(np.sum, BOX, algorithm="cs", budget=60, seed=1, workers=2).fun


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_workers_inside_a_pools_worker_give_the_serial_result():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        fun = pool.apply(run_with_two_workers)
    assert fun == batplug.minimize(np.sum, BOX, algorithm="cs", budget=60, seed=1).fun


def test_maps_that_return_futures_or_answer_in_any_order(algorithm):
    arguments = {"algorithm": algorithm, "budget": 120, "seed": 1}
    expected = batplug.minimize(np.sum, BOX, workers=map, **arguments).history
    with ThreadPoolExecutor(3) as pool:
        for mapper in (
            lambda fun, items: [pool.submit(fun, each) for each in items],
            lambda fun, items: (pool.submit(fun, each) for each in items),
            lambda fun, items: [fun(each) for each in reversed(items)],
        ):
            result = batplug.minimize(np.sum, BOX, workers=mapper, **arguments)
            assert np.array_equal(result.history, expected)


def test_dasks_map():
    from dask.distributed import Client

    arguments = {"algorithm": "auto(width=8)", "budget": 60, "seed": 1}
    with Client(
        processes=False, n_workers=1, dashboard_address=None, protocol="tcp://", host="127.0.0.1"
    ) as client:
        result = batplug.minimize(np.linalg.norm, BOX, workers=client.map, **arguments)
    assert result.fun == batplug.minimize(np.linalg.norm, BOX, **arguments).fun


@pytest.mark.parametrize(
    "rng", [np.random.default_rng(1), np.random.RandomState(1), random.Random(1)], ids=type
)
def test_a_generator_that_workers_would_copy_gets_a_warning(spawned, rng):
    for arguments in (
        {"fun": lambda x, own: own.random(), "args": (rng,)},
        {"fun": lambda x: rng.random()},
    ):
        with pytest.warns(UserWarning, match="repeat each other's draws") as caught:
            batplug.minimize(bounds=BOX, budget=20, workers=spawned.map, **arguments)
        assert len(caught) == 1
