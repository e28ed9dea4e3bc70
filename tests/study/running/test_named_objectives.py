"""A plan's objective with named variables, and with one call for the value and the limits."""

import csv

import pytest

import batplug
from batplug.study import Block, Objective, dry_run, read_plan, run
from batplug.study.planning.objective import OwnSuite
from batplug.study.report import write_report

MODEL = """
import math
from batplug import Evaluation

def cost(v):
    assert type(v["layers"]) is int and 0 <= v["phase"] <= 6.5
    with open("calls", "a") as file:
        file.write("x")
    value = v["run"] + v["layers"] + (v["alloy"] != "=<b>tin") + 1 - math.cos(v["phase"] - 0.1)
    return Evaluation(value, inequalities=[0.6 - v["run"]])
"""
PLAN = """
contenders = ["auto", "csw", "scipy:DE", "pymoo:GA"]
budget = 400
runs = 1

[objective]
function = "model:cost"

[objective.bounds]
run = { low = 0.5, high = 3, step = 0.125 }
layers = { low = 1, high = 8, integer = true }
alloy = { choices = ["steel", "=<b>tin", "brass"] }
phase = { low = 0, high = 6.283185307179586, periodic = true }
"""


@pytest.mark.quality
def test_a_plan_with_names_and_an_evaluation(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "plan.toml").write_text(PLAN)
    results = run(read_plan(tmp_path / "plan.toml"), tmp_path / "out")
    (task,) = results.blocks[0].tasks
    # The sample takes eight calls, and each run's answer is confirmed by one.
    assert (task.constrained, len((tmp_path / "calls").read_text())) == (True, 1600 + 8 + 4)
    with (tmp_path / "out" / "best.csv").open() as file:
        best = next(csv.DictReader(file))
    assert (best["run"], best["run_"], best["layers"]) == ("0.625", "1", "1")
    assert (best["alloy"], float(best["phase"])) == ("'=<b>tin", pytest.approx(0.1, abs=1e-4))
    page = write_report(results).read_text("utf-8")
    assert ("=&lt;b&gt;tin" in page, "<b>tin" in page) == (True, False)
    (tmp_path / "again.toml").write_text(results.outline.text)
    assert dry_run(read_plan(tmp_path / "again.toml"), tmp_path / "out").runs_left == 0


@pytest.mark.quality
def test_columns_other_constraints_and_an_evaluation_without_limits(tmp_path):
    variables = {"x": (-2, 2), "shape": batplug.Choice([abs, round])}
    plain = Objective(lambda v: batplug.Evaluation(v["shape"](v["x"])), variables)
    columns = Objective(
        lambda v: batplug.Evaluation(v["x"], equalities=v["y"] - 1),
        {"x": (-2, 2), "y": (-2, 2)},
        batch=True,
        constraints=lambda v: -v["y"] - v["x"],
        name="columns",
    )
    for objective, least in [(plain, -2), (columns, -1)]:
        plan = Block(["auto", "scipy:SLSQP", "pymoo:DE"], objective=objective, budget=200, runs=1)
        (block,) = run(plan, tmp_path).blocks
        assert not block.standings.failures.any()
        assert block.best(block.tasks[0])[1].best == pytest.approx(least, abs=2e-4)


def test_limits_are_found_by_evaluation_and_named_if_the_plan_denies_them(tmp_path):
    def hidden(x):
        return getattr(batplug, "Eval" + "uation")(x[0], [-x[0]])

    for declared in (None, True, False):
        objective = Objective(hidden, [(-1, 1)], returns_limits=declared)
        (block,) = run(Block("auto", objective=objective, budget=50, runs=1), tmp_path).blocks
        (made,) = block.runs("auto", block.tasks[0])
        assert "returns_limits = true" in made.cause if declared is False else abs(made.best) < 1e-6


def test_a_conditional_variable_reaches_the_contenders(tmp_path):
    bounds = {
        "kind": {"choices": ["a", "b"]},
        "size": {"low": 0, "high": 1, "when": {"kind": ["b"]}},
    }
    objective = Objective(lambda x: x.get("size", 2.0), bounds)
    assert OwnSuite(objective).problem("f", 2, 1, None).conditions
    (block,) = run(Block("auto", objective=objective, budget=60, runs=1), tmp_path).blocks
    assert block.values.item() < 0.1
