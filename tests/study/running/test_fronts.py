"""Studies of several objectives, from the kept front to the exported tables."""

import csv
import dataclasses

import numpy as np
import pytest
from pymoo.indicators.hv import HV
from pymoo.indicators.igd_plus import IGDPlus

import batplug
from batplug import InputError
from batplug.cli import main
from batplug.findings.ablate import ablate
from batplug.findings.trial.design import design
from batplug.findings.tune import tune
from batplug.study import Block, Objective, Task, dry_run, load, read_plan, run
from batplug.study.analysis.indicators import Yardstick
from batplug.study.planning.prepare import prepare
from batplug.study.report import export
from batplug.study.report.fronts import median_front
from batplug.study.running.fronts import RunFront

BOTH = ["min", "min"]
PLANT = """
import batplug

def plant(x):
    if x["heat"] > 0.9:
        return float("nan")
    cost = x["heat"] + {cost} * (x["steel"] == "hard")
    return batplug.Evaluation([cost, x["heat"] ** 0.5], [0.2 - x["heat"]])
"""
PLAN = """
contenders = ["lba(pop_size=10)", "pymoo:NSGA2(pop_size=10)"]
budget = 40
runs = 2
[objective]
function = "plant:plant"
directions = ["min", "max"]
bounds = { heat = { low = 0, high = 1 }, steel = { choices = ["soft", "hard"] } }
"""


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def watched(fun, budget, **more):
    meter = batplug.Meter(batplug.Problem("p", fun, [(0, 9)] * 2, **more), budget)
    return meter, RunFront(meter)


def task(directions=BOTH, **more):
    return Task("own", "p", 2, 10, directions=tuple(directions), **more)


def test_a_front_is_the_feasible_points_that_no_other_dominates():
    def fun(x):
        return np.where(x[:, :1] == 0, [-np.inf, 9], x)

    meter, kept = watched(fun, 10, directions=["min", "max"], constraints=lambda x: x[:, 1] - 8)
    meter.batch([[5, 5], [1, 9], [0, 3], [2, 2], [4, 6], [3, 1], [2, 2], [7, 8], [8, 8], [1, 1]])
    found = kept.fields()
    assert found["front"].tolist() == found["front_x"].tolist() == [[1, 1], [2, 2], [4, 6], [7, 8]]
    then = {
        count: found["trail"][found["trail"][:, 0] == count, 1:].tolist() for count in (3, 4, 5)
    }
    assert then == {3: [[5, 5]], 4: [[2, 2], [5, 5]], 5: [[2, 2], [4, 6]]}


def test_a_large_front_is_thinned_and_an_infeasible_run_keeps_its_nearest_point():
    meter, kept = watched(np.copy, 300, directions=BOTH)
    meter.batch(np.linspace([0, 9], [9, 0], 300))
    front = kept.fields()["front"]
    assert (len(front), front[0].tolist(), front[-1].tolist()) == (100, [0, 9], [9, 0])
    meter, kept = watched(np.copy, 3, directions=BOTH, constraints=lambda x: x[:, 0] + 1)
    meter.batch([[3, 0], [1, 5], [2, 0]])
    assert (kept.fields()["front"].tolist(), kept.fields()["violation"]) == ([[1, 5]], 2)


def test_a_noisy_front_is_that_of_fresh_draws():
    def fun(x):
        return x + (np.linspace(-1, 3, 5)[:, None] if len(x) == 5 else [[0, -6 * (len(x) == 3)]])

    meter, kept = watched(fun, 4, directions=BOTH)
    meter.batch([[1, 5], [2, 6], [3, 7]])
    meter.batch([[0, 4]])  # the first point of the front was no lucky draw, so that front stands
    kept.confirm()
    assert kept.fields()["front"].tolist() == [[0, 4], [1, -1]]
    meter, kept = watched(fun, 4, directions=BOTH)
    meter.batch([[1, 5], [2, 6], [3, 7]])
    meter.batch([[4, -1]])
    kept.confirm()
    assert (kept.fields()["front"].tolist(), meter.nfev) == ([[2, 6]], 4)


def test_the_indicators_by_hand():
    true = np.array([[0.0, 0], [1, 30], [2, 40]])
    yardstick = Yardstick.of(task(["min", "max"], true_front="known"), [true])
    assert yardstick.reference_point.tolist() == pytest.approx([2.2, -4])
    front = np.array([[1.0, 20], [3, 50]])
    # Only the first point is inside the box. It is 1/2 short in cost, or 1/4 in yield.
    assert yardstick.hypervolume(front) == pytest.approx(1.2 * 24)
    assert yardstick.igd_plus(front) == pytest.approx((1 / 2 + 1 / 4 + 1 / 2) / 3)
    assert yardstick.hypervolume(front[1:]) == 0
    stated = Yardstick.of(task(["min", "max"], true_front="known", reference_point=(4, 0)), [true])
    assert stated.hypervolume(front) == pytest.approx(2 * 20 + 1 * 50)
    many = Yardstick.of(task(["min"] * 8, true_front="known"), [1 - np.eye(8)])
    assert many.hypervolume(np.full((1, 8), 0.1)) == pytest.approx(1, rel=0.02)


def test_a_pooled_front_has_the_best_of_all_runs_and_no_penalty():
    line = np.linspace([0.1, 1], [1, 0.1], 10)
    yardstick = Yardstick.of(task(), [line[::2], line[1::2], line + 1, np.array([[0, 1e9]])])
    assert yardstick.front.tolist() == line.tolist()
    assert yardstick.reference_point.tolist() == pytest.approx([1.09, 1.09])
    # Objectives that do not conflict take their units from all the runs.
    yardstick = Yardstick.of(task(), [np.array([[1.0, 1]]), np.array([[3.0, 1]])])
    assert (yardstick.unit.tolist(), yardstick.igd_plus(np.array([[2.0, 1]]))) == ([2, 1], 0.5)


def test_the_command_scores_as_pymoo_does_and_exports_what_it_scored(tmp_path, capsys):
    command = ["compare", "cuckoo", "pymoo:NSGA2(pop_size=12)", "--suite", "wfg", "--dim", "6"]
    command += ["--functions", "wfg4-m2,wfg7", "--budget", "120", "--runs", "3"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    assert "IGD+" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Median fronts", "2.2, 4.4, 6.6", "Means by hypervolume"))
    results = load(tmp_path)
    folder = export(results, "csv")

    def values(name, **where):
        kept = [e for e in rows(folder / name) if where.items() <= e.items()]
        return np.array([[float(e[k]) for k in ("f1", "f2", "f3") if e[k]] for e in kept])

    table = rows(tmp_path / "runs.csv")
    for row in table:
        front = values("fronts.csv", **{k: row[k] for k in ("problem", "algorithm", "run")})
        true = values("reference-fronts.csv", problem=row["problem"])
        corner = np.array([2.2, 4.4, 6.6][: front.shape[1]])
        assert float(row["hypervolume"]) == pytest.approx(HV(corner)(front))
        assert float(row["igd_plus"]) == pytest.approx(IGDPlus(true, zero_to_one=True)(front))
    (block,) = results.blocks
    assert len(table) == 12
    by_volume = block.standings_by_hypervolume
    best = np.median(block.hypervolumes[:, 0], axis=1).argmax()
    assert by_volume.labels[by_volume.finals[0].median_ranks.argmin()] == block.labels[best]
    first = block.tasks[0]
    middle = block.yardstick(first).igd_plus(median_front(block, "cuckoo", first))
    assert middle == np.median(block.errors[0, 0])
    assert dry_run(read_plan_of(results, tmp_path), tmp_path).runs_left == 0


def read_plan_of(results, folder):
    (folder / "again.toml").write_text(results.outline.text, "utf-8")
    return read_plan(folder / "again.toml")


def test_ones_own_objectives_resume_and_are_run_again_after_an_edit(tmp_path):
    (tmp_path / "plant.py").write_text(PLANT.format(cost=1))
    (tmp_path / "plan.toml").write_text(PLAN)
    plan = read_plan(tmp_path / "plan.toml")
    results = run(plan, tmp_path)
    (block,) = results.blocks
    best = rows(tmp_path / "best.csv")
    assert len(best) > 6
    for row in best:
        heat, cost = float(row["heat"]), float(row["f1"])
        assert 0.2 <= heat <= 0.9
        assert (cost, float(row["f2"])) == (heat + (row["steel"] == "hard"), heat**0.5)
    assert (block.errors > 0).all()
    assert block.only(block.labels[:1]).errors.tolist() == block.errors[:1].tolist()

    (given,) = plan.blocks
    stated = dataclasses.replace(given.objective, true_front=[[0, 1]], reference_point=[2, 0])
    again = run(dataclasses.replace(given, objective=stated), tmp_path)
    (scored,) = again.blocks
    first = scored.runs(scored.labels[0], scored.tasks[0])[0]
    assert first.seconds == block.runs(block.labels[0], block.tasks[0])[0].seconds
    assert first.error == pytest.approx(np.linalg.norm(first.front - [0, 1], axis=1).min())
    assert read_plan_of(again, tmp_path).blocks[0].objective.reference_point == [2, 0]

    (tmp_path / "plant.py").write_text(PLANT.format(cost=-10))
    with pytest.warns(UserWarning, match="definition of plant has changed"):
        assert dry_run(plan, tmp_path).runs_left == 4


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (Block("pymoo:DE", suite="zdt"), "pymoo:DE searches for one objective.*pymoo:NSGA2"),
        (Block("pymoo:NSGA2", functions="f1"), "2 to 100 objectives, and f1 has 1"),
        (Block("cs", suite="zdt", target=0.1), "a target applies to one objective"),
        (Block("cs", suite="wfg", dims=7), "wfg2 needs an even number of variables"),
        ({"directions": "min"}, 'directions must list "min" or "max"'),
        ({"directions": BOTH, "maximize": True}, "maximize applies to one objective"),
        ({"directions": BOTH, "true_front": [1, 2]}, "must be rows of 2 numbers"),
        ({"directions": BOTH, "reference_point": [1]}, "a number for each of the directions"),
        ({"directions": ["min"] * 31}, "a study may have 30 objectives"),
    ],
)
def test_mistakes_are_named_before_any_run(block, message):
    if isinstance(block, dict):
        block = Block("cs", objective=Objective(np.copy, [(0, 1)] * 2, **block))
    with pytest.raises(InputError, match=message):
        prepare(block)


def test_tuning_needs_a_true_front(tmp_path):
    block = Block(objective=Objective(np.copy, [(0, 1)] * 2, directions=BOTH))
    with pytest.raises(InputError, match="needs a true_front"):
        tune(block, tmp_path, "cs", {"pa": batplug.Real(0, 1)})


def test_a_trial_on_fronts_is_on_the_three_suites_shifted():
    blocks = design("cauchy", algorithms="cs", fronts=True, budget=100).plan.blocks
    assert [(e.suite, e.shift) for e in blocks] == [("zdt", True), ("dtlz", True), ("wfg", True)]


def test_an_ablation_on_fronts_goes_by_igd_plus(tmp_path):
    problems = Block(suite="zdt", functions="zdt1", dims=4, budget=150, runs=2)
    found = ablate("de(pop_size=10)", tmp_path, {"breeding": True}, problems=problems)
    plain, bred = load(tmp_path).blocks[0].errors[:, 0]
    (effect,) = found.alone.values()
    assert effect.contrast.ratio == pytest.approx(np.sqrt((bred / plain).prod()))
