"""An exception, the objective's or the file's, loses no evaluation."""

import contextlib
import sqlite3
import subprocess
import sys

import numpy as np
import pytest

import batplug
from batplug.evaluation.checkpoints import checkpoint

BOX = [(-2.0, 2.0)] * 2


def fragile(x):
    if (x[..., 0] > 1).any():
        raise ArithmeticError("the solver diverged")
    return ((x - 0.3) ** 2).sum(axis=-1)


@pytest.mark.parametrize("batch", [False, True])
def test_an_exception_carries_the_result_so_far(algorithm, spy, batch):
    paid = spy()

    def fun(x):
        if len(paid.seen) >= 899:
            raise KeyError("licence")
        return paid(x)

    with pytest.raises(KeyError, match="licence") as caught:
        batplug.minimize(fun, BOX, algorithm=algorithm, batch=batch, seed=1)
    result = caught.value.result
    assert (result.nfev, result.success) == (len(paid.seen), False)
    assert result.fun == paid.fun(paid.points).min()


@pytest.mark.parametrize("batch", [False, True])
def test_failed_points_are_counted_and_rank_last(algorithm, spy, batch):
    fun = spy(fragile)
    result = batplug.minimize(
        fun, BOX, algorithm=algorithm, batch=batch, on_error="skip", budget=300, seed=1
    )
    assert (result.success, result.nfev) == (True, 300)
    assert result.x[0] <= 1
    assert "the solver diverged" in result.message
    assert result.nfail > 0
    assert batch or result.nfail == (fun.points[:, 0] > 1).sum()


@pytest.mark.quality
def test_a_constraint_that_raises_is_skipped_too():
    result = batplug.minimize(
        lambda x: -x[0], BOX, constraints=lambda x: fragile(x) - 9, on_error="skip", seed=1
    )
    assert result.x[0] == pytest.approx(1, abs=1e-3)


def test_if_every_point_fails_the_cause_is_raised(algorithm):
    with pytest.raises(ArithmeticError, match="diverged"):
        batplug.minimize(fragile, [(2, 3)], algorithm=algorithm, on_error="skip", budget=50)


def test_a_bug_that_failed_every_point_does_not_outlive_its_cure(tmp_path, spy):
    call = {"on_error": "skip", "budget": 30, "checkpoint": tmp_path / "run"}
    with pytest.raises(ArithmeticError):
        batplug.minimize(fragile, [(2, 3)], **call)
    assert batplug.minimize(spy(), [(2, 3)], **call).nfail == 0


def test_an_exception_keeps_a_result_of_its_own():
    class SolverError(Exception):
        result = "the solver's"

    def fun(x):
        raise SolverError

    with pytest.raises(SolverError) as caught:
        batplug.minimize(fun, BOX)
    assert (caught.value.result, caught.value.batplug_result.nfev) == ("the solver's", 0)


def test_a_checkpoint_that_another_writer_has_locked(tmp_path, spy, monkeypatch):
    monkeypatch.setattr(checkpoint, "_WAIT_SECONDS", 0.01)
    path, fun = tmp_path / "run.sqlite", spy()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:

        def lock(result):
            if result.nfev > 50:
                other.execute("BEGIN EXCLUSIVE")

        with pytest.raises(batplug.InputError, match=r"run\.sqlite.*locked") as caught:
            batplug.minimize(fun, BOX, checkpoint=path, callback=lock, seed=1)
    assert caught.value.result.nfev == len(fun.seen)
    assert caught.value.result.fun == fun.fun(fun.points).min()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_checkpoint_whose_disk_fills(tmp_path):
    script = """if True:
        import resource, sys, batplug, scipy.optimize
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))
        try:
            batplug.minimize(sum, [(1, 2)] * 4, algorithm="cs", seed=1, checkpoint=sys.argv[1])
        except batplug.InputError as error:
            print(error.result.nfev, error.result.fun, error)
    """
    path = tmp_path / "run.sqlite"
    done = subprocess.run([sys.executable, "-Bc", script, path], capture_output=True, text=True)
    count, best, message = done.stdout.split(maxsplit=2)
    assert f"cannot write the checkpoint {path}" in message
    call = {"algorithm": "cs", "seed": 1, "callback": lambda result: result.nfev > int(count)}
    resumed = batplug.minimize(sum, [(1, 2)] * 4, checkpoint=path, **call)
    assert np.isin(float(best), resumed.history)
