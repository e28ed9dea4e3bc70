"""A sound worker lives as long as its run, keeps its state, and leaves nothing behind."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import batplug
from batplug.evaluation.workers import processes
from batplug.evaluation.workers.processes import WorkerError, WorkerPool
from batplug.study import Block, Objective, run

BOX = [(-5, 5)] * 2
CALL = {"algorithm": "cs(pop_size=4)", "seed": 1, "timeout": 600}
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


@pytest.fixture
def pool():
    with contextlib.closing(WorkerPool({})) as pool:
        yield pool


def with_a_model(log):
    """It loads 360 MB at its first call in a process, and notes that in the log."""

    def fun(x):
        if not hasattr(sys, "model"):
            sys.model = np.ones(45_000_000)
            with open(log, "a") as file:
                file.write("loaded")
            time.sleep(1.1)  # pools that look for leaks do so once a second
        return x @ x * sys.model[-1]

    return fun


def test_a_large_array_in_args():
    def fun(x, data):
        time.sleep(0.3)
        return x @ x + data[-1]

    result = batplug.minimize(fun, BOX, args=(np.full(20_000_000, 7.0),), budget=5, **CALL)
    assert (result.nfev, result.fun) == (5, result.x @ result.x + 7)


def test_a_large_model_is_loaded_once_and_fails_no_point(tmp_path):
    fun = with_a_model(str(tmp_path / "log"))
    result = batplug.minimize(fun, BOX, budget=12, on_error="skip", **CALL)
    assert (result.nfev, result.nfail, (tmp_path / "log").read_text()) == (12, 0, "loaded")


def test_a_large_model_fails_no_run_of_a_study(tmp_path):
    model = with_a_model(str(tmp_path / "log"))
    objective = Objective(lambda x: time.sleep(0.25) or model(x), BOX)
    block = run(Block("random", objective=objective, budget=2, runs=3), tmp_path, timeout=600)
    (block,) = block.blocks
    assert [each.status for each in block.runs("random", block.tasks[0])] == ["ok"] * 3
    assert (tmp_path / "log").read_text() == "loaded"


def test_a_run_that_ends_well_closes_its_files_and_leaves_no_process(tmp_path, monkeypatch):
    def fun(x):
        if not hasattr(sys, "log"):
            sys.log = open(tmp_path / "log", "w")  # noqa: SIM115
            subprocess.run("sleep 600 &", shell=True, cwd=tmp_path, start_new_session=True)
            sys.server = subprocess.Popen(["sleep", "600"], cwd=tmp_path, env={"PATH": os.defpath})
        sys.log.write("x")
        return 0.0

    monkeypatch.setattr(processes, "_EXIT_SECONDS", 600, raising=False)  # for a busy machine
    before = set(psutil.Process().children())
    batplug.minimize(fun, BOX, budget=6, **CALL)
    assert set(psutil.Process().children()) <= before
    assert str(tmp_path) not in [each.info["cwd"] for each in psutil.process_iter(["cwd"])]
    assert (tmp_path / "log").read_text() == "x" * 6


def test_a_worker_has_the_scripts_arguments_and_imports_and_prints_to_its_output(script, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "model.py").write_text(
        "import sys\ndef f(x): return print(sys.argv[0]) or 1"
    )
    process = script("""
        sys.path.append("models")
        import model
        print("once", flush=True)
        batplug.minimize(model.f, [(0, 1)], algorithm="cs", budget=2, timeout=600)
    """)
    assert process.communicate() == ("once\nmain.py\nmain.py\n", "")


def test_ctrl_c_returns_the_result_and_ends_the_workers(script, eventually, tmp_path):
    process = script("""
        import psutil, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def fun(x):
            open(f"{os.getpid()}.pid", "w").close()
            time.sleep(600)
        result = batplug.minimize(fun, [(0, 1)], workers=2)
        print("interrupted" in result.message, psutil.Process().children())
    """)
    assert eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate() == ("True []\n", "")


def in_a_daemon():
    parent = os.getpid()
    return batplug.minimize(lambda x: float(os.getpid() != parent), BOX, budget=3, **CALL).fun


def test_a_worker_of_multiprocessing_may_have_workers():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(in_a_daemon) == 1


@pytest.mark.parametrize(
    ("how", "cause"),
    [(lambda: os._exit(0), "exit code 0"), (lambda: signal.raise_signal(15), "SIGTERM")],
    ids=["exit", "signal"],
)
def test_a_crash_says_how_the_worker_ended(pool, how, cause):
    with (
        pytest.raises(WorkerError, match=f"^its worker crashed: {cause}$"),
        pool.worker() as worker,
    ):
        worker.call(how)


def test_a_fork_that_exits_is_no_crash_and_any_timeout_can_be_kept(pool):
    def forks():
        if not (child := os.fork()):
            sys.exit(4)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    with pool.worker() as worker:
        assert [worker.call(forks, timeout=1e30) for _ in range(2)] == [4, 4]


def test_a_worker_that_died_while_idle_is_replaced(pool, eventually):
    with pool.worker() as first:
        os.kill(first.call(os.getpid), signal.SIGKILL)
    assert eventually(lambda: not first.usable)
    with pool.worker() as second:
        assert second.call(abs, -2) == 2


def test_a_worker_that_will_not_exit_is_killed(pool, monkeypatch, eventually):
    with pool.worker() as worker:
        pid = worker.call(os.getpid)
        worker.call(lambda: threading.Thread(target=time.sleep, args=(600,)).start())
    monkeypatch.setattr(processes, "_EXIT_SECONDS", 0.1)
    pool.close()
    assert eventually(lambda: not psutil.pid_exists(pid))


def test_a_worker_that_is_left_idle_ends_itself(eventually):
    with contextlib.closing(WorkerPool({}, idle_seconds=0.05)) as pool:
        before = set(psutil.Process().children())
        with pool.worker():
            assert eventually(lambda: set(psutil.Process().children()) <= before)
