import json
import os
import signal
import socket
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from batplug import Baseline, InputError
from batplug.study import Block, read_plan, run

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """Starts a Dask command, and ends it and its children afterwards."""
    started = []

    def start(*arguments, **environment):
        process = psutil.Popen(
            [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)} | environment,
            stderr=subprocess.DEVNULL,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            for each in [*process.children(recursive=True), process]:
                each.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    dask, stalling_plan, wait_for, outcomes
):
    folder, plan = stalling_plan.parent, read_plan(stalling_plan)
    card = folder / "scheduler.json"
    dask("scheduler", "--port", "0", "--scheduler-file", card)
    worker = ["worker", "--scheduler-file", card, "--nthreads", "1"]
    victim = dask(*worker, "--no-nanny", STALL_AFTER="500")
    wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]

    with ThreadPoolExecutor(1) as thread, pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)  # it may start before its workers
        study = thread.submit(run, plan, folder / "cluster", scheduler=address)
        try:
            wait_for(lambda: list(folder.glob("stalled-*")) or study.done())
            dask(*worker)
        finally:
            victim.kill()
        found = outcomes(study.result(timeout=300))
    assert len(found) == 36
    assert found == outcomes(run(plan, folder / "local"))


def test_a_scheduler_that_is_not_there_is_one_line(stalling_plan, monkeypatch):
    monkeypatch.setattr("batplug.study.running.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(read_plan(stalling_plan), stalling_plan.parent / "out", scheduler=address)
    assert not (stalling_plan.parent / "out").exists()


def test_a_run_that_kills_its_worker_fails_alone(dask, tmp_path, wait_for):
    """With no failures allowed, Dask blames every run that the worker held."""

    def kill_the_dask_worker(meter, seed):
        os.kill(os.getppid(), signal.SIGKILL)

    card = tmp_path / "scheduler.json"
    strict = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    dask("scheduler", "--port", "0", "--scheduler-file", card, **strict)
    dask("worker", "--scheduler-file", card, "--nthreads", "2")
    wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    slow = Baseline("slow", "", lambda _: lambda meter, seed: (time.sleep(2), meter(meter.low)))
    guilty = Baseline("guilty", "", lambda _: kill_the_dask_worker)
    block = Block([slow, guilty], functions="f1", dims=2, budget=1, runs=1)
    with warnings.catch_warnings(action="ignore"):  # it may start before its worker
        found = run(block, tmp_path / "out", scheduler=json.loads(card.read_text())["address"])
    assert [runs[0].status for _, _, runs in found.blocks[0]] == ["ok", "failed"]
