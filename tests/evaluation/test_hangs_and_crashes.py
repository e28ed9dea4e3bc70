"""A simulator that hangs or dies fails its own point, and leaves no process behind."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import batplug

BOX = [(-5, 5)] * 2
CALL = {"algorithm": "cs(pop_size=12)", "budget": 24, "seed": 4}
EXAMPLE = Path(__file__).parents[2] / "examples" / "simulator.py"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


def working_in(folder):
    """The living processes that have this folder as their own."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            found += [process] * (process.cwd() == str(folder))
    return found


def failing(how):
    def fun(x):
        if (x[..., 0] > 4).any():
            how()
        return ((x - 1) ** 2).sum(axis=-1)

    return fun


def expected(**arguments):
    return batplug.minimize(failing(lambda: 1 / 0), BOX, on_error="skip", **CALL | arguments)


@pytest.mark.parametrize(
    ("how", "batch"),
    [
        (lambda: os._exit(3), False),
        (lambda: ctypes.string_at(0), True),
        (lambda: sys.exit(2), False),
    ],
    ids=["_exit", "segfault", "sys.exit"],
)
def test_a_dead_worker_fails_its_own_point_alone_and_for_good(tmp_path, how, batch):
    call = CALL | {"workers": 2, "on_error": "skip", "batch": batch, "checkpoint": tmp_path / "run"}
    result = batplug.minimize(failing(how), BOX, **call)
    table = result.evaluations
    assert result.nfail == (table["x0"] > 4).sum() > 0
    np.testing.assert_equal(table["value"], expected().evaluations["value"])
    assert "its worker crashed" in result.message
    assert batplug.minimize(failing(how), BOX, **call | {"workers": 1}).evaluations == table


@pytest.mark.parametrize("workers", [1, 2])
def test_a_hang_fails_its_point_and_ends_what_it_started(tmp_path, workers):
    def hang():
        subprocess.Popen("sleep 600 &", shell=True, cwd=tmp_path, start_new_session=True).wait()
        subprocess.run(["sleep", "600"], cwd=tmp_path, env={"PATH": os.environ["PATH"]})

    call = CALL | {"workers": workers, "timeout": 0.7, "on_error": "skip"}
    result = batplug.minimize(failing(hang), BOX, **call)
    np.testing.assert_equal(result.evaluations["value"], expected().evaluations["value"])
    assert "passed the timeout of 0.7 s" in result.message
    assert not working_in(tmp_path)


def test_a_crash_is_seen_although_a_child_holds_the_workers_pipes(tmp_path):
    def crash():
        if not os.fork():
            os.chdir(tmp_path)
            time.sleep(600)
        os._exit(1)

    with pytest.raises(RuntimeError, match=r"evaluation at x = \[ ?4\..*worker crashed"):
        batplug.minimize(failing(crash), BOX, workers=2, **CALL)
    assert not working_in(tmp_path)


def test_without_skip_the_error_names_the_point_and_carries_the_result():
    call = {"x0": [{"t": 1}, {"t": 60}], "timeout": 0.5}
    with pytest.raises(TimeoutError, match=r"x = \{'t': 60\} passed the timeout") as caught:
        batplug.minimize(
            lambda v: time.sleep(v["t"] - 1) or 7, {"t": batplug.Integer(1, 60)}, **call
        )
    assert (caught.value.result.nfev, caught.value.result.x) == (1, {"t": 1})


def test_a_point_that_ended_its_worker_is_not_tried_again_by_any_algorithm(tmp_path):
    def fun(x):
        if x[0] == 1:
            with (tmp_path / "deaths").open("a") as file:
                file.write("x")
            os._exit(1)
        return x[0]

    call = {"algorithm": "cs", "integrality": True, "on_error": "skip", "timeout": 60, "seed": 1}
    for budget in (20, 28):
        result = batplug.minimize(fun, [(0, 1)], budget=budget, checkpoint=tmp_path / "run", **call)
    assert (result.nfail > 5, (tmp_path / "deaths").read_text()) == (True, "x")


def test_a_timeout_that_cannot_be_enforced_is_refused(spy):
    for arguments in ({"workers": map, "timeout": 1}, {"timeout": 0}, {"timeout": "1"}):
        with pytest.raises(batplug.InputError, match="timeout"):
            batplug.minimize(fun := spy(), BOX, **arguments)
        assert not fun.seen


def test_the_example_is_killed_while_its_solver_hangs_and_then_resumed(
    script, eventually, tmp_path
):
    def hanging():
        with contextlib.suppress(OSError, IndexError, batplug.InputError):
            walls = [float(each.read_text().split()[3]) for each in tmp_path.glob("inputs/*/*.in")]
            return min(walls, default=1) < 0.0016 and batplug.load(tmp_path / "column.sqlite").nfev

    text = f"\n    import runpy; runpy.run_path({str(EXAMPLE)!r}, run_name='__main__')"
    first = script(text)
    assert eventually(hanging)
    first.kill()
    assert first.wait() == -signal.SIGKILL
    assert eventually(lambda: not working_in(tmp_path), 10)
    before = list(batplug.load(tmp_path / "column.sqlite").evaluations["diameter"])
    assert 0 < len(before) < 80

    assert script(text).wait() == 0
    assert eventually(lambda: not working_in(tmp_path), 10)
    result = batplug.load(tmp_path / "column.sqlite")
    assert (result.success, result.nfev) == (True, 80)
    assert set(before) <= set(result.evaluations["diameter"])
    causes = {each.partition(":")[0] for each in result.evaluations["failure"] if each}
    assert causes == {"TimeoutError", "RuntimeError"}
