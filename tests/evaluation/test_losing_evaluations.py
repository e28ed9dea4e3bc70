"""What has been paid for is kept, is not paid for again, and leaves no process behind."""

import contextlib
import errno
import importlib.metadata
import os
import signal
import sqlite3
import sys
from pathlib import PureWindowsPath

import numpy as np
import psutil
import pytest

import batplug
from batplug.evaluation.checkpoints import checkpoint
from batplug.study import Block, run

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, limits and fcntl")


def rows(path, where="1"):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute(f"SELECT count(*) FROM evaluations WHERE {where}").fetchone()[0]


@posix
@pytest.mark.parametrize(
    "pool", ["concurrent.futures.ThreadPoolExecutor", "multiprocessing.get_context('fork').Pool"]
)
def test_a_pool_that_is_killed_loses_only_what_is_in_flight(script, eventually, tmp_path, pool):
    process = script(f"""
        import concurrent.futures, multiprocessing
        slow = batplug.Optimizer([(-5, 5)] * 3, "cs(pop_size=64)", seed=1).ask()[5]
        def fun(x):
            time.sleep(600 * (x == slow).all())
            open(f"{{x[0]}}.paid", "w").close()
            return x.sum()
        batplug.minimize(fun, [(-5, 5)] * 3, algorithm="cs(pop_size=64, width=16)", seed=1,
                         workers={pool}(4).map, checkpoint="run")
    """)
    assert eventually(lambda: len(list(tmp_path.glob("*.paid"))) > 40)
    eventually(lambda: rows(tmp_path / "run") == 63, 3)
    os.killpg(process.pid, signal.SIGKILL)
    assert rows(tmp_path / "run") == len(list(tmp_path.glob("*.paid"))) == 63


@posix
def test_failures_before_the_first_value_are_recorded_and_not_tried_again(script, tmp_path):
    text = """
        calls = []
        def fun(x):
            calls.append(1)
            if "FIRST" in os.environ:
                os.kill(os.getpid(), 9) if len(calls) == 30 else open(f"{x}.bad", "w").close()
            return 1 / 0 if os.path.exists(f"{x}.bad") else x.sum()
        result = batplug.minimize(fun, [(-5, 5)] * 2, budget=99, on_error="skip", checkpoint="run")
        print(result.nfail, len(calls))
    """
    assert script(text, FIRST="1").wait() == -signal.SIGKILL
    assert rows(tmp_path / "run", "error LIKE 'ZeroDivisionError%'") == 29
    assert script(text).communicate() == ("29 71\n", "")  # one shows that they still fail


@pytest.mark.parametrize(("algorithm", "longer"), [("auto", 2200), ("auto", 2003), ("csw", 2200)])
def test_extending_a_noisy_run_leaves_it_no_worse(tmp_path, algorithm, longer):
    errors = []
    for seed in range(7):
        rng = np.random.default_rng(seed)
        call = {"algorithm": algorithm, "seed": seed, "checkpoint": tmp_path / str(seed)}

        def fun(x, rng=rng):
            return (x * x).sum(axis=1) + rng.standard_normal(len(x))

        results = [
            batplug.minimize(fun, [(-5, 5)] * 5, budget=budget, noisy=True, batch=True, **call)
            for budget in (2000, longer, longer)
        ]
        assert (results[1].nfev, results[1].fun) == (longer, results[2].fun)
        assert abs(results[1].fun - results[1].x @ results[1].x) < 4 * results[1].fun_stderr
        errors.append([each.x @ each.x for each in results[:2]])
    before, after = np.median(errors, axis=0)
    assert after <= before


GRIDS = {
    "log": ({"log": True}, 64),
    "first population": ({"options": {"pop_size": 50}}, 64),
    "width": ({"options": {"width": 32}}, 64),
    "all three": ({"log": True, "options": {"width": 200, "pop_size": 100}}, 64),
    "open": ({"bounds": [(1, None)] * 2, "x0": [2, 2], "budget": 200}, 200),
    "fixed": ({"bounds": [(1, 1), (3, 3)]}, 1),
}


@pytest.mark.parametrize("algorithm", ["auto", "hop"])
@pytest.mark.parametrize(("arguments", "count"), GRIDS.values(), ids=GRIDS)
def test_no_point_is_paid_for_twice(spy, algorithm, arguments, count):
    fun, told = (spy(lambda x: ((x - [3, 6]) ** 2).sum(axis=-1)) for _ in range(2))
    call = {"bounds": [(1, 8)] * 2, "algorithm": algorithm, "integrality": True, "seed": 1}
    result = batplug.minimize(fun, **call | arguments)
    assert result.nfev == len(fun.seen) == len(np.unique(fun.points, axis=0)) == count
    search = batplug.Optimizer(**call | arguments)
    while not search.done:
        points = search.ask()
        search.tell(points, told(points))
    assert np.array_equal(told.points, fun.points)


@pytest.mark.parametrize("seed", range(5))
def test_a_grid_is_handed_out_once_and_ends_when_its_late_asks_are_told(seed):
    search = batplug.Optimizer([(1, 4)] * 2, integrality=True, seed=seed)
    late = search.ask()
    asked = late.tolist()
    while len(asked) < 16:
        points = search.ask()
        asked += points.tolist()
        search.tell(points, points.sum(axis=1))
    assert sorted(asked) == [[a, b] for a in range(1, 5) for b in range(1, 5)]
    assert not search.done
    search.tell(late, late.sum(axis=1))
    assert (search.done, search.nfev) == (True, 16)


@pytest.mark.parametrize("seed", range(5))
def test_a_grid_ends_although_the_ask_for_its_best_point_is_lost(seed):
    search = batplug.Optimizer([(1, 4)] * 2, integrality=True, seed=seed)
    (lost,) = search.ask(1)
    while not search.done:
        points = search.ask()
        search.tell(points, ((points - lost) ** 2).sum(axis=1))
    assert search.result().x.tolist() == lost.tolist()
    assert "Every point" in search.result().message


@pytest.mark.parametrize("seed", range(20))
def test_a_grid_asks_again_for_its_lost_points_and_for_no_others(seed):
    search = batplug.Optimizer([(1, 4)] * 2, integrality=True, seed=seed)
    search.ask(3)
    told = []
    while not search.done:
        points = search.ask()
        told += points.tolist()
        search.tell(points, points.sum(axis=1))
    assert sorted(told) == [[a, b] for a in range(1, 5) for b in range(1, 5)]


@posix
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch):
    """SQLite reports the system's ENOLCK as a lock that is held, so held locks stand in for it."""

    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.lockf", refuse)
    monkeypatch.setattr(checkpoint, "_WAIT_SECONDS", 0.01)
    with contextlib.ExitStack() as stack:
        for name in ("run.sqlite", ".lock"):
            db = stack.enter_context(contextlib.closing(sqlite3.connect(tmp_path / name)))
            db.execute("BEGIN EXCLUSIVE")
        with pytest.raises(batplug.InputError, match=r"run\.sqlite.*file system has no locks"):
            batplug.minimize(sum, [(0, 1)], checkpoint=tmp_path / "run.sqlite")
        with pytest.raises(batplug.InputError, match=r"\.lock.*file system has no locks"):
            run(Block("random", functions="f1", dims=2, budget=5, runs=1), tmp_path)


@posix
def test_a_file_that_grows_too_large_is_named_with_the_cause(script):
    process = script("""
        import resource, scipy.optimize
        from batplug.study import Block, run
        plan = Block("random", functions="f1", dims=2, budget=5, runs=3)
        results = run(plan, "first")
        for limit, write in [
            (40_000, lambda: batplug.minimize(sum, [(1, 2)] * 4, checkpoint="run.sqlite")),
            (9_000, lambda: run(plan, "second")),
            (100, results.write_csv),
        ]:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
            try:
                write()
            except (batplug.InputError, OSError) as error:
                print(error)
    """)
    lines = process.communicate()[0].splitlines()
    for line, name in zip(lines, ["run.sqlite", "results.sqlite", "best.csv"], strict=True):
        assert name in line
        assert os.strerror(errno.EFBIG) in line


@posix
def test_workers_end_on_a_machine_without_pgrep(script):
    needed = importlib.metadata.requires("batplug")
    assert any(each.startswith("psutil") and "extra" not in each for each in needed)
    process = script("\n  batplug.minimize(sum, [(0, 1)], budget=20, workers=2)", PATH="")
    assert process.wait(60) == 0


@posix
def test_workers_end_with_a_killed_parent_whose_id_they_still_see(script, eventually, tmp_path):
    """On Windows, `os.getppid` goes on giving the id of a parent that is dead."""
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = os.getppid().__int__\n")
    text = """
        def fun(x):
            open(f"{os.getpid()}.pid", "w").close()
            time.sleep(600)
        batplug.minimize(fun, [(0, 1)], workers=2)
    """
    process = script(text, PYTHONPATH=str(tmp_path))
    assert eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    workers = [psutil.Process(int(each.stem)) for each in tmp_path.glob("*.pid")]
    process.kill()

    def ended(worker):
        with contextlib.suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    assert eventually(lambda: all(map(ended, workers)), 10)


def test_windows_paths_make_uris_that_sqlite_takes(tmp_path):
    from batplug.evaluation.checkpoints.files import sqlite_uri

    shared, local = PureWindowsPath(r"\\server\share\a run?.db"), PureWindowsPath(r"C:\runs\a.db")
    assert sqlite_uri(shared, "ro") == "file:////server/share/a%20run%3F.db?mode=ro"
    assert sqlite_uri(local, "rw") == "file:///C:/runs/a.db?mode=rw"
    if sys.platform != "win32":  # here the same form names a local file
        sqlite3.connect(sqlite_uri(PureWindowsPath(f"/{tmp_path}/a.db"), "rwc"), uri=True).close()
        assert (tmp_path / "a.db").exists()


def test_two_runs_that_start_one_new_checkpoint(tmp_path):
    call = {"bounds": [(0, 1)], "budget": 9, "checkpoint": tmp_path / "run.sqlite"}

    def the_other_run_starts():  # constraints are read after the file is seen to be new
        batplug.minimize(sum, **call)
        yield from ()

    with pytest.raises(batplug.InputError, match="another run is writing"):
        batplug.minimize(sum, constraints=the_other_run_starts(), **call)
    assert rows(call["checkpoint"]) == 9


@posix
def test_a_cached_function_of_the_main_script_reaches_workers(script):
    process = script("""
        import functools
        from batplug.study import Block, Objective, run
        @functools.cache
        def simulate(x, depth=1):
            return simulate(x, 0) if depth else (x - 0.25) ** 2
        fun = lambda x: simulate(float(x[0]))
        print(batplug.minimize(fun, [(0, 1)], budget=60, workers=2).x.round(4))
        study = run(Block("auto", objective=Objective(fun, [(0, 1)]), budget=60, runs=1), "out")
        print(study.blocks[0].errors.max() < 1e-8)
    """)
    assert process.communicate() == ("[0.25]\nTrue\n", "")


class Unloadable:
    def __reduce__(self):
        return importlib.import_module, ("a_module_that_only_the_caller_has",)


def test_an_objective_that_a_worker_cannot_load_is_named_as_the_cause():
    with pytest.raises(batplug.InputError, match=r"cannot load the objective.*only_the_caller"):
        batplug.minimize(lambda x, _: 0.0, [(0, 1)], args=(Unloadable(),), workers=2)
