import contextlib
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import batplug

BOX = [(-2.0, 2.0)] * 2
FIXTURES = Path(__file__).parents[1] / "fixtures"


def bowl(x):
    return np.where(x[..., 0] > 1.5, np.nan, ((x - 0.3) ** 2).sum(axis=-1))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a run?.sqlite"


@pytest.mark.parametrize("batch", [False, True])
def test_a_run_goes_on_after_an_exception(algorithm, spy, path, batch):
    def crashing(x):
        if len(paid.seen) > 130:
            raise OSError
        return paid(x)

    paid, unbroken = spy(bowl), spy(bowl)
    arguments = {"algorithm": algorithm, "budget": 300, "batch": batch}
    arguments["constraints"] = lambda x: x[1] - 1
    with pytest.raises(OSError):
        batplug.minimize(crashing, BOX, checkpoint=path, **arguments)
    before = len(paid.seen)
    resumed = batplug.minimize(paid, BOX, checkpoint=path, **arguments)
    del paid.seen[before : before + 5]  # the check of a file whose objective is another function
    expected = batplug.minimize(unbroken, BOX, seed=resumed.seed, **arguments)
    assert np.array_equal(paid.points, unbroken.points)
    assert np.array_equal(resumed.history, expected.history)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_gives_the_result_of_an_unbroken_one(spy, path):
    script = """if True:
        import itertools, os, signal, sys, batplug
        calls = itertools.count(1)
        def fun(x):
            if next(calls) == 138:
                os.kill(os.getpid(), signal.SIGKILL)
            return ((x - 0.3) ** 2).sum()
        batplug.minimize(fun, [(-2, 2)] * 2, budget=300, seed=1, checkpoint=sys.argv[1])
    """
    killed = subprocess.run([sys.executable, "-c", script, path], check=False)
    assert killed.returncode == -signal.SIGKILL
    before = path.read_bytes()
    with pytest.raises(batplug.InputError, match="bounds"):
        batplug.minimize(spy(), [(-2, 3)] * 2, budget=300, seed=1, checkpoint=path)
    assert path.read_bytes() == before
    rest, unbroken = spy(), spy()
    resumed = batplug.minimize(rest, BOX, budget=300, seed=1, checkpoint=path)
    assert resumed.fun == batplug.minimize(unbroken, BOX, budget=300, seed=1).fun
    assert np.array_equal(rest.points[5:], unbroken.points[137:])  # five points check the file


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed"),
        ({"budget": 30}, "budget"),
        ({"bounds": [(-2, 3)] * 2}, "bounds"),
        ({"randomiser": "levy"}, "algorithm"),
        ({"options": {"pa": 0.5}}, "algorithm"),
        ({"x0": [0, 0]}, "x0"),
        ({"integrality": True}, "integrality"),
        ({"constraints": np.sum}, "constraints"),
    ],
)
def test_other_settings_are_refused_and_change_nothing(path, change, named):
    arguments = {"bounds": BOX, "algorithm": "cs", "budget": 40, "seed": 1, "args": (np.zeros(2),)}
    batplug.minimize(np.dot, checkpoint=path, **arguments)
    before = path.read_bytes()
    with pytest.raises(batplug.InputError, match=f"different settings: {named}"):
        batplug.minimize(np.dot, checkpoint=path, **arguments | change)
    with pytest.raises(batplug.InputError, match="direction"):
        batplug.maximize(np.dot, checkpoint=path, **arguments)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (None, "cannot be read"),
        ("PRAGMA application_id = 0", "not a batplug checkpoint"),
        ("PRAGMA user_version = 5", "format version 5"),
        ("UPDATE evaluations SET point = x'00' WHERE number = 3", "damaged: evaluation 4"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(spy, path, statement, message):
    batplug.minimize(bowl, BOX, budget=20, checkpoint=path)
    if statement is None:
        path.write_text("my notes")
    else:
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute(statement)
    before, fun = path.read_bytes(), spy()
    with pytest.raises(batplug.InputError, match=message):
        batplug.minimize(fun, BOX, budget=20, checkpoint=path)
    assert (path.read_bytes(), fun.seen) == (before, [])


def test_a_checkpoint_of_format_1_resumes(spy, path):
    shutil.copy(FIXTURES / "checkpoint-1.sqlite", path)  # 25 evaluations of this call
    arguments = {"algorithm": "uba(pop_size=5)", "budget": 40, "seed": 1}
    rest, unbroken = spy(), spy()
    batplug.minimize(rest, BOX, checkpoint=path, **arguments)
    batplug.minimize(unbroken, BOX, **arguments)
    assert np.array_equal(rest.points[5:], unbroken.points[25:])
