"""A seed and a width give one result, however many workers there are and whenever they finish."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import batplug
from batplug.evaluation.workers.jobs import Idleness, Workers

BOX = [(-2.0, 2.0)] * 3


def ripples(x):
    return (x**2 - np.cos(7 * x)).sum(axis=-1) + x[..., 0] * x[..., 1]


def uneven(x):
    time.sleep(0.002 * (hash(x[0]) % 10 == 0))
    return ripples(x)


@pytest.fixture
def wide(algorithm):
    if algorithm == "dba":
        pytest.skip("its option of that name is the width of its walk")
    return {"algorithm": algorithm, "options": {"width": 12}, "budget": 250, "seed": 1}


def test_the_result_does_not_depend_on_the_workers(wide, spy):
    serial = spy(ripples)
    expected = batplug.minimize(serial, BOX, **wide)
    for count in (2, 7):
        fun = spy(uneven)
        with ThreadPoolExecutor(count) as pool:
            result = batplug.minimize(fun, BOX, workers=pool.map, **wide)
        assert np.array_equal(result.history, expected.history)
        assert sorted(fun.points.tolist()) == sorted(serial.points.tolist())


def test_a_wide_run_resumes_as_if_unbroken(wide, spy, tmp_path):
    fun, unbroken = spy(ripples), spy(ripples)
    call = wide | {"checkpoint": tmp_path / "run"}
    batplug.minimize(fun, BOX, callback=lambda so_far: so_far.nfev > 100, **call)
    before = len(fun.seen)
    batplug.minimize(fun, BOX, **call)
    del fun.seen[before : before + 5]  # they check the file
    batplug.minimize(unbroken, BOX, **wide)
    assert np.array_equal(fun.points, unbroken.points)


def test_an_optimizer_tops_its_open_asks_up_to_the_width(algorithm):
    search = batplug.Optimizer(BOX, algorithm, width=12, seed=1)
    points = search.ask()
    for _ in range(40):
        search.tell(points[:5], ripples(points[:5]))
        points = np.vstack([points[5:], search.ask()])
        assert len(points) == 12


def test_idle_workers_are_mentioned_once():
    idleness = Idleness(Workers(None, 16), width=1)
    with pytest.warns(UserWarning, match='busy only 25% .*"width": 64') as caught:
        for _ in range(50):
            idleness.note(load=4, seconds=0.1)
    assert len(caught) == 1


@pytest.mark.parametrize("width", [0, -1, 2.5, "many"])
def test_a_width_is_a_count(width):
    with pytest.raises(batplug.InputError, match="width"):
        batplug.minimize(ripples, BOX, options={"width": width})


def test_a_batch_that_turns_from_floats_to_other_answers_is_counted_whole():
    seen = []

    def fun(x):
        seen.append(float(x @ x) if len(seen) < 13 else round(x @ x))
        return seen[-1]

    result = batplug.minimize(fun, [(-5, 5)] * 3, algorithm="csw(pop_size=10)", budget=45, seed=1)
    assert (result.nfev, len(seen), result.fun) == (45, 45, min(seen))
