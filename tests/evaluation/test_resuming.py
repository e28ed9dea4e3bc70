"""Going on from a checkpoint whose replay departs, whose budget grows, or whose problem changed."""

import contextlib
import functools
import os
import platform
import shutil
import signal
import sqlite3
import subprocess
import sys
import types
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import batplug

BOX = [(-2.0, 2.0)] * 4
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.sqlite"


def recorded(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        rows = db.execute("SELECT point, value FROM evaluations ORDER BY number").fetchall()
    return [point for point, _ in rows], [value for _, value in rows]


def nudge(path, number):
    """Move one recorded point by a last digit, as another processor's rounding would."""
    point = np.nextafter(np.frombuffer(recorded(path)[0][number], "<f8"), 0.123)
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE evaluations SET point = ? WHERE number = ?", (point.tobytes(), number))


def packed(fun):
    return [point.tobytes() for point in fun.points]


def in_a_process(path, budget, killed_at=0, **environment):
    """A run on Rosenbrock's function that is killed during one of its own evaluations."""
    script = f"""if True:
        import itertools, os, signal, sys, batplug, scipy.optimize
        calls = itertools.count(1)
        def fun(x):
            if next(calls) == int(sys.argv[2]):
                os.kill(os.getpid(), signal.SIGKILL)
            return scipy.optimize.rosen(x)
        batplug.minimize(fun, {BOX}, budget={budget}, seed=1, checkpoint=sys.argv[1])
    """
    command = [sys.executable, "-c", script, path, str(killed_at)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_a_checkpoint_of_the_first_auto_goes_on(spy, path):
    shutil.copy(FIXTURES / "checkpoint-1-auto.sqlite", path)  # broken off after 150 of 300
    (points, values), fun = recorded(path), spy(rosen)
    with pytest.warns(UserWarning, match="auto has been revised.*All 150 recorded") as caught:
        result = batplug.minimize(fun, BOX, budget=300, seed=1, checkpoint=path)
    assert set(packed(fun)[:5]) < set(points)  # they check the file
    del fun.seen[:5]
    assert (len(caught), len(fun.seen), result.nfev) == (1, 150, 300)
    assert not set(points) & set(packed(fun))
    assert result.fun <= min(values)
    assert recorded(path)[0] == points + packed(fun)
    again = batplug.minimize(fun := spy(rosen), BOX, budget=300, seed=1, checkpoint=path)
    assert (again.fun, fun.points.tolist()) == (result.fun, [result.x.tolist()])


def test_a_checkpoint_of_format_2_goes_on(spy, path):
    shutil.copy(FIXTURES / "checkpoint-2.sqlite", path)  # 25 evaluations of this call
    call = {"algorithm": "uba(pop_size=5)", "budget": 40, "seed": 1}
    call["constraints"] = LinearConstraint([[1, 1, 0, 0]], ub=1)
    points, unbroken = recorded(path)[0], spy(rosen)
    batplug.minimize(rosen, BOX, checkpoint=path, **call)
    batplug.minimize(unbroken, BOX, **call)
    assert (points, recorded(path)[0]) == (packed(unbroken)[:25], packed(unbroken))


@pytest.mark.filterwarnings("ignore:the replay of")
@pytest.mark.parametrize("name", ["checkpoint-2-auto", "checkpoint-3"])
def test_a_checkpoint_of_auto_under_a_guard_and_an_equality_goes_on(path, name):
    shutil.copy(FIXTURES / f"{name}.sqlite", path)  # broken off after 60 or so of 300
    limits = LinearConstraint([[1, 1, 0, 0]], ub=1, keep_feasible=True)
    call = {"budget": 300, "seed": 1, "constraints": [limits, NonlinearConstraint(np.sum, 1, 1)]}
    points, _ = recorded(path)
    result = batplug.minimize(rosen, BOX, checkpoint=path, **call)
    assert (result.success, result.nfev, recorded(path)[0][: len(points)]) == (True, 300, points)
    assert result.x.sum() == pytest.approx(1, abs=1.001e-4)
    assert batplug.minimize(rosen, BOX, checkpoint=path, **call).fun == result.fun


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_two_departures_with_a_kill_between(path):
    shutil.copy(FIXTURES / "checkpoint-1-auto.sqlite", path)
    first = in_a_process(path, 300, killed_at=5 + 61)  # five points check the file
    assert first.returncode == -signal.SIGKILL
    assert first.stderr.count("departs from its record") == 1
    nudge(path, 170)
    points, values = recorded(path)
    assert len(points) == 210
    second = in_a_process(path, 300, killed_at=5 + 91)  # so it may pay for only the 90 left
    assert second.returncode == 0
    assert second.stderr.count("departs from its record at evaluation 171") == 1
    after, later = recorded(path)
    assert (after[:210], len(set(after[150:]) - set(points[:150]))) == (points, 150)
    assert min(later) <= min(values)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names two x86 processors")
def test_a_job_that_is_requeued_on_another_processor(path):
    in_a_process(path, 2500, killed_at=2001, OPENBLAS_CORETYPE="Haswell")
    points, _ = recorded(path)
    assert len(points) == 2000
    assert in_a_process(path, 2500, killed_at=506, OPENBLAS_CORETYPE="Sandybridge").returncode == 0
    after, _ = recorded(path)
    assert (after[:2000], len(set(after))) == (points, 2500)


@pytest.mark.parametrize("number", [0, 110])
def test_any_algorithm_goes_on_from_a_departure(algorithm, spy, path, number):
    call = {"algorithm": algorithm, "budget": 400, "seed": 1, "checkpoint": path}
    call["constraints"] = LinearConstraint([[1, 1, 0, 0]], ub=1)
    fun = spy()
    first = batplug.minimize(fun, BOX, callback=lambda so_far: so_far.nfev > 120, **call)
    nudge(path, number)
    points, _ = recorded(path)
    with pytest.warns(UserWarning, match=f"at evaluation {number + 1}:") as caught:
        result = batplug.minimize(fun, BOX, **call)
    del fun.seen[first.nfev : first.nfev + 5]  # they check the file
    assert (len(caught), len(fun.seen), result.nfev) == (1, 400, 400)
    assert not set(points) & set(packed(fun)[first.nfev :])
    assert result.fun <= first.fun


def test_a_larger_budget_extends_a_finished_run(algorithm, spy, path):
    fun, call = spy(), {"algorithm": algorithm, "seed": 1, "checkpoint": path}
    first = batplug.minimize(fun, BOX, budget=200, **call)
    second = batplug.minimize(fun, BOX, budget=400, **call)
    assert (len(fun.seen), second.nfev) == (400 + 5, 400)  # five points check the file
    assert second.fun <= first.fun


@dataclass
class Model:
    data: object


class Slotted:
    __slots__ = ("data",)

    def __init__(self, data):
        self.data = data


def holding(value):
    return lambda: value


HOLDERS = {
    "frame": lambda v: pd.DataFrame({"t": [1.0, v], "name": ["a", "b"]}),
    "long series": lambda v: pd.Series([0.0] * 500 + [v] + [0.0] * 500),
    "column name": lambda v: pd.DataFrame({str(v): [1.0]}),
    "dataclass": lambda v: Model([{"y": np.array([v])}]),
    "slots": Slotted,
    "namespace": lambda v: types.SimpleNamespace(y=v),
    "sparse": lambda v: sparse.csr_array([[0, v]]),
    "set": lambda v: {v, "a"},
    "objects": lambda v: np.array([v, None]),
    "mask": lambda v: np.ma.masked_equal([2.0, 3.0], v),
    "closure": holding,
    "partial": lambda v: functools.partial(np.add, v),
    "spline": lambda v: interpolate.CubicSpline([0, 1, 2], [0, v, 0]),
}


def with_data(x, data):
    """It reads no data, and leaves a mark for each call, where no digest sees it."""
    os.environ["CALLS"] += "x"
    return x.sum()


@pytest.mark.parametrize("make", HOLDERS.values(), ids=HOLDERS)
def test_other_data_is_checked_at_five_points_whatever_holds_it(path, make, monkeypatch):
    for value, calls in [(2.0, 20), (2.0, 1), (3.0, 5)]:
        monkeypatch.setenv("CALLS", "")
        batplug.minimize(with_data, BOX, args=(make(value),), budget=20, checkpoint=path)
        assert len(os.environ["CALLS"]) == calls


def test_another_matrix_of_constraints_is_refused(path):
    call = {"budget": 20, "checkpoint": path}
    batplug.minimize(rosen, BOX, constraints=LinearConstraint([[1, 1, 0, 0]], ub=1), **call)
    with pytest.raises(batplug.InputError, match="the inequality was"):
        batplug.minimize(rosen, BOX, constraints=LinearConstraint([[1, 2, 0, 0]], ub=1), **call)


def test_no_shared_memory_is_used_so_that_network_file_systems_serve(path):
    seen, folder = set(), path.parent
    batplug.minimize(
        rosen,
        BOX,
        budget=50,
        checkpoint=path,
        callback=lambda _: seen.update(folder.iterdir()),
    )
    assert {each.name for each in seen} == {"run.sqlite", "run.sqlite-journal"}
