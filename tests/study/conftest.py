import time

import numpy as np
import pytest

from batplug.study import Block, Plan, Results, Run
from batplug.study.planning.prepare import prepare
from batplug.study.storage.store import writing

STALLING = """
import os, pathlib, time

calls = 0

def bowl(x):
    global calls
    calls += 1
    if calls > int(os.environ.get("STALL_AFTER", 10**9)):
        pathlib.Path(__file__).with_name(f"stalled-{os.getpid()}").touch()
        time.sleep(600)
    return float(((x - 0.3) ** 2).sum())
"""

PLAN = """
contenders = ["lba", "csw", "random"]
dims = 3
budget = 150
runs = 12
objective = { function = "stalling:bowl", bounds = [-1, 1], optimum = 0 }
"""


@pytest.fixture
def stalling_plan(tmp_path):
    """A plan of 36 runs. With STALL_AFTER set, a worker hangs after that many evaluations."""
    (tmp_path / "stalling.py").write_text(STALLING)
    (tmp_path / "plan.toml").write_text(PLAN)
    return tmp_path / "plan.toml"


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not (outcome := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)
        return outcome

    return wait


@pytest.fixture
def outcomes():
    """All that a study's runs found, without their timings."""
    return lambda results: [
        (label, task, run.number, run.seed, run.status, run.best, run.curve.tolist())
        for block in results.blocks
        for label, task, runs in block
        for run in runs
    ]


@pytest.fixture
def invented(tmp_path):
    """Fills a store without running anything.

    `error(label, run)` is inf to fail, None to skip, and (error, violation) to end infeasible.
    """

    def invent(blocks: Block | list[Block], error, title=""):
        outline = prepare(Plan(blocks, title=title)).outline
        with writing(tmp_path) as store:
            store.begin(outline)
            for cell, count in outline.cells().values():
                found = {k: error(cell.contender.label, k) for k in range(1, count + 1)}
                store.add((cell, _run(cell, k, e)) for k, e in found.items() if e is not None)
        return Results(tmp_path, outline)

    return invent


def _run(cell, number, error):
    if error == np.inf:
        return Run(number, 0, "failed", cause="ValueError: <i>no</i>\nTraceback")
    task = cell.task
    error, violation = error if isinstance(error, tuple) else (error, 0.0)
    best = (task.optimum or 0.0) + (-error if task.maximize else error)
    curve = np.array([[1, error + 1000], [task.budget // 2, error]])[: 0 if violation else 2]
    point = np.zeros(task.dim)
    return Run(number, 0, "ok", task.budget, best, error, x=point, curve=curve, violation=violation)
