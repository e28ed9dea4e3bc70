"""Blurred values, shared seeds, and what a run records beside its result."""

import csv

import numpy as np
import pytest
from scipy import stats

import batplug
from batplug.study import Block, Objective, Task, dry_run, read_plan, run
from batplug.study.planning.prepare import prepare
from batplug.study.running.blurred import BlurredMeter

LINE = batplug.Problem(
    "line", lambda x: x[:, 0], [(0, 1000)], 100.0, constraints=lambda x: 100.0 - x
)


def blurred(problem, **blur):
    return BlurredMeter(problem, Task("own", "line", 1, 5000, **blur))


def test_contenders_see_rounded_values_and_are_scored_on_true_ones():
    meter = blurred(LINE, digits=2)
    seen = meter.measure([[123.456], [987.6]])
    assert seen.objective.tolist() == [120 - 100, 990 - 100]
    assert seen.inequalities.ravel().tolist() == [-23, -890]
    assert (meter.best, meter.error) == (123.456, 123.456 - 100)


def test_roughness_is_uniform_and_belongs_to_the_point():
    plain = batplug.Problem("line", lambda x: x[:, 0], [(1, 2)])
    points = np.linspace(1, 2, 2000)[:, None]
    meter = blurred(plain, roughness=1e-3)
    seen = meter.batch(points)
    errors = (seen / points[:, 0] - 1) / 1e-3
    assert stats.kstest(errors, stats.uniform(-1, 2).cdf).pvalue > 0.01
    assert abs(np.corrcoef(errors[1:], errors[:-1])[0, 1]) < 0.07
    assert [meter(points[7]), blurred(plain, roughness=1e-3)(points[7])] == [seen[7]] * 2
    assert meter.best == 1


@pytest.mark.quality
def test_a_blurred_study_has_runs_of_its_own_and_a_plan_that_repeats_it(tmp_path):
    size = {"suite": "wei2019", "functions": "rosenbrock", "dims": 2, "budget": 300, "runs": 1}
    clean, rounded = Block("scipy:L-BFGS-B", **size), Block("scipy:L-BFGS-B", digits=3, **size)
    errors = [run(each, tmp_path).blocks[0].errors.item() for each in (clean, rounded)]
    assert errors[0] < 1 < errors[1]
    every = Block("de", digits=3, roughness=0.01, paired=True, **size)
    (tmp_path / "plan.toml").write_text(prepare(every).outline.text)
    assert prepare(read_plan(tmp_path / "plan.toml")).outline.races == prepare(every).outline.races


@pytest.mark.parametrize("wrong", [{"digits": 0}, {"roughness": 1}, {"paired": "yes"}])
def test_wrong_conditions_are_named(wrong):
    with pytest.raises(batplug.InputError, match=next(iter(wrong))):
        dry_run(Block("de", **wrong))


@pytest.mark.parametrize("paired", [False, True])
def test_paired_contenders_share_their_seeds(paired):
    (race,) = prepare(Block(["de", "pso"], functions="f1", paired=paired)).outline.races
    first, second = ([cell.seed(k) for k in (1, 2, 3)] for cell in race.cells())
    assert len({*first, *second}) == (3 if paired else 6)


def test_options_and_constraints_are_columns(tmp_path):
    own = Objective(lambda x: float(x.sum()), [(0, 1)] * 2, constraints=lambda x: 0.25 - x)
    options = {"pa": [0.1, 0.4], "randomiser": {"alpha": [1.1]}}
    block = Block("random", algorithms="cs+levy", options=options, objective=own, runs=1, budget=60)
    run(block, tmp_path)
    with (tmp_path / "runs.csv").open() as file:
        rows = [(e["pa"], e["randomiser"], e["randomiser.alpha"]) for e in csv.DictReader(file)]
    assert rows == [("", "", ""), ("0.1", "levy", "1.1"), ("0.4", "levy", "1.1")]
    with (tmp_path / "best.csv").open() as file:
        rows = [[float(e[k]) for k in ("x0", "x1", "g1", "g2")] for e in csv.DictReader(file)]
    assert [row[2:] for row in rows] == [[0.25 - row[0], 0.25 - row[1]] for row in rows]
    assert len(rows) == 3


@pytest.mark.parametrize("spec", ["de", "pso", "ba", "shade", "cmaes"])
def test_a_population_can_be_read(spec):
    search = batplug.Optimizer({"a": (10, 20), "b": (0, 1)}, algorithm=spec, seed=1)
    assert search.population is None
    first = search.ask_batch()
    search.tell(first, [each["a"] for each in first])
    search.ask(1)
    assert len(search.population) == len(first)
    assert spec == "cmaes" or sorted(e["a"] for e in search.population) == pytest.approx(
        sorted(e["a"] for e in first)
    )


def test_diversity_is_the_mean_distance_from_the_centre_in_diagonals():
    box = batplug.Problem("bowl", lambda x: (x**2).sum(axis=1), [(-1, 1), (-100, 100)])
    batplug.get_contender("de(pop_size=2000)").run(meter := batplug.Meter(box, 2001), 1)
    to_the_centre = (np.sqrt(2) + np.arcsinh(1)) / 6  # of a unit square, on average
    assert meter.diversity == [(2000, pytest.approx(to_the_centre / np.sqrt(2), rel=0.03))]
    batplug.get_contender("de").run(meter := batplug.Meter(box, 3000), 1)
    assert meter.diversity[-1][1] < 1e-4 * meter.diversity[0][1]
