"""Stored runs are used only while their code stands, and no run is ranked by a lucky draw."""

import dataclasses

import numpy as np
import pytest

import batplug
from batplug.study import Block, Objective, Plan, dry_run, run
from batplug.study.planning.prepare import prepare

pytestmark = pytest.mark.filterwarnings("error:the definition of")
LAW = """
import dataclasses, batplug
@dataclasses.dataclass
class Mine(batplug.Randomiser):
    def draw(self, rng, shape): return {} * rng.normal(size=shape)
"""


@pytest.mark.parametrize("depth", [1, 2])
def test_a_law_inside_a_mixture_counts(depth):
    def keys(scale):
        exec(LAW.format(scale), names := {"__name__": "__main__"})
        law = names["Mine"]()
        for _ in range(depth):
            law = type(batplug.get_randomiser("adaptive"))(of=[law, "gaussian"])
        return prepare(Block([batplug.get_variant("rba", law)], functions="f1")).outline.cells()

    assert keys(1).keys() == keys(1).keys() != keys(2).keys()


def test_the_objective_is_asked_whether_its_runs_hold(tmp_path, monkeypatch, outcomes):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    objective = Objective("asked:f", [(-5, 5)], folder=tmp_path)
    block, out = Block("auto", objective=objective, budget=20, runs=1), tmp_path / "out"

    def write(model, line=""):
        (tmp_path / "asked_model.py").write_text(f"def g(x): return {model}")
        source = f"import asked_model\ndef f(x):\n  {line}\n  return asked_model.g(x[0])"
        (tmp_path / "asked.py").write_text(source)

    write("(x - 1) ** 2")
    first = run(block, out)
    write("(x - 3) ** 2")
    with pytest.warns(UserWarning, match="definition of f has changed"):
        (later,) = run(block, out).blocks
    assert later.best(later.tasks[0])[1].x == pytest.approx([3])
    write("(x - 3) ** 2", line="print(end='')")
    assert dry_run(block, out).runs_left == 0
    write("max((x - 3) ** 2, (x - 3) ** 4)")  # the same near every answer
    with pytest.warns(UserWarning, match="definition of f has changed"):
        assert dry_run(block, out).runs_left == 1
    write("(x - 1) ** 2")
    with pytest.warns(UserWarning, match="definition of f has changed"):
        assert outcomes(run(block, out)) == outcomes(first)


def test_a_noisy_objective_is_scored_afresh_and_keeps_its_runs_until_an_edit(tmp_path):
    def study(deviation):
        objective = Objective(lambda x: x @ x + deviation * np.random.normal(), [(-1, 1)] * 2)
        return Block("random", objective=objective, budget=400, runs=6)

    (block,) = run(study(1.0), tmp_path).blocks
    runs = block.runs("random", block.tasks[0])
    # The luckiest of 400 draws is about 2.5 too low. A mean of 20 has an error of 0.22.
    assert np.abs([each.best - each.x @ each.x for each in runs]).max() < 1.0
    for each in runs:
        assert (each.nfev, each.curve[:, 1].min()) == (400, each.error)
    assert dry_run(study(1.0), tmp_path).runs_left == 0
    with pytest.warns(UserWarning, match="has changed"):
        assert dry_run(study(0.9), tmp_path).runs_left == 6


def test_jitter_keeps_a_curve_and_an_answer_on_the_edge_of_its_constraint():
    rng = np.random.default_rng(1)

    def jittered(points):
        return points[:, 0] + 1e-9 * rng.normal(size=len(points))

    problem = batplug.Problem("p", jittered, [(0, 9)], constraints=lambda p: 1 - jittered(p))
    meter = batplug.Meter(problem, 50)
    meter.batch([[8], [4], *[[1 - 1e-9]] * 48])
    meter.confirm(10)
    assert meter.violation == 0
    assert list(meter.curve_error) == pytest.approx([8, 4, 1])


def test_a_point_that_was_feasible_by_luck_is_not():
    rng = np.random.default_rng(1)
    problem = batplug.Problem(
        "p", lambda p: p[:, 0], [(0, 9)], constraints=lambda p: 1 + rng.normal(size=len(p))
    )
    meter = batplug.Meter(problem, 100)
    meter.batch(np.ones((100, 1)))
    assert meter.violation == 0
    meter.confirm(100)
    assert (meter.violation, meter.error) == (pytest.approx(1, abs=0.4), np.inf)


def test_an_equality_in_small_units_and_two_functions_of_one_name(tmp_path):
    area = Objective(np.sum, [(0, 1e-3)] * 2, equalities=lambda x: x[0] * x[1] - 1e-7)
    block = Block("auto", objective=area, budget=300, runs=1)
    others = [
        dataclasses.replace(block, objective=Objective(fun, [(0, 1)]), budget=5)
        for fun in (lambda x: 1.0, lambda x: 2.0)
    ]
    small, one, two = run(Plan([block, *others]), tmp_path).blocks
    assert small.values.item() == pytest.approx(2 * 1e-7**0.5, rel=1e-3)
    assert (one.values.item(), two.values.item()) == (1, 2)
