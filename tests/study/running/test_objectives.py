"""Studies of the user's own function, from the plan to the verdict."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import batplug
from batplug import InputError
from batplug.study import Block, Objective, Plan, dry_run, read_plan, run
from batplug.study.analysis.tables import ranking
from batplug.study.analysis.verdict import caveats
from batplug.study.planning.objective import OwnSuite
from batplug.study.planning.prepare import prepare

DESIGN = Path(__file__).parents[3] / "examples" / "plans" / "design.toml"


def problem_of(function="math:fsum", bounds=((1, 3), (1, 3)), **keys):
    suite = OwnSuite(Objective(function, bounds, **keys))
    return suite.problem("f", suite.dim, 1, np.random.default_rng(1))


def test_the_example_maximises_a_constrained_mixed_integer_design(tmp_path):
    (planned,) = read_plan(DESIGN).blocks
    (block,) = run(dataclasses.replace(planned, budget=300, runs=1), tmp_path).blocks
    import flywheel

    assert block.labels == ["auto", "csw", "scipy:DE", "pymoo:GA"]
    for _, _, (only,) in block:
        assert only.feasible
        assert only.best == flywheel.energy(only.x) > 0
        assert max(flywheel.limits(only.x)) <= 0
        assert not (only.x[:2] % 1).any()
    assert block.best(block.tasks[0])[1].best == block.values.max()
    assert block.standings.labels[0] == block.labels[block.values.argmax()]


def test_awkward_scales_and_a_wrong_optimum_give_no_false_tie(tmp_path):
    def race(function, **keys):
        objective = Objective(function, (-5, 5), optimum=keys.pop("optimum", None))
        return Block(["random", "auto"], objective=objective, dims=2, budget=100, runs=4, **keys)

    def sphere(x):
        return ((x - 1) ** 2).sum()

    def tiny(x):
        return 1e-12 * sphere(x)

    blocks = [
        race(sphere, optimum=10),
        race(tiny, optimum=0),
        race(tiny, optimum=0, precision=1e-20),
        race(lambda x: sphere(x) + 1000),
    ]
    beaten, tied, precise, offset = (each.standings for each in run(Plan(blocks), tmp_path).blocks)
    for standings in (beaten, precise, offset):
        assert standings.labels == ["auto", "random"]
        assert standings.overall.sign[0, 1] == 1
    assert "Runs beat the declared optimum" in caveats(beaten)[0]
    assert "set a lower precision" in caveats(tied)[0]
    table = ranking(offset)
    first, second = (float(row[table.columns.index("Median")]) for row in table.text())
    assert 1000 <= first < second < 1001


def test_data_beside_the_plan_is_found_and_an_edit_to_it_counts(tmp_path, monkeypatch):
    home = tmp_path / "model"
    home.mkdir()
    (home / "data.csv").write_text("4")
    (home / "loading.py").write_text(
        "import numpy as np\nAT_IMPORT = np.loadtxt('data.csv')\n"
        "def f(x, times): return times * AT_IMPORT + np.loadtxt('data.csv')"
    )
    (home / "plan.toml").write_text(
        "contenders = 'random'\nbudget = 2\nruns = 1\n"
        "[objective]\nfunction = 'loading:f'\nbounds = [0, 1]\nargs = [10]\nfiles = ['*.csv']"
    )
    monkeypatch.chdir(tmp_path)
    plan = read_plan("model/plan.toml")
    assert run(plan, "out").blocks[0].values.item() == 44
    assert dry_run(plan, "out").runs_left == 0
    (home / "data.csv").write_text("5.0")
    with pytest.warns(UserWarning, match="definition of f has changed"):
        assert run(plan, "out").blocks[0].values.item() == 55
    assert Path.cwd() == tmp_path


CHANGES = [
    {"maximize": True},
    {"integrality": [True, False]},
    {"integrality": True},
    {"log": True},
    {"x0": [2, 2]},
    {"args": (1,)},
    {"constraints": "math:prod"},
    {"equalities": ["math:prod"]},
    {"equalities": ["math:prod"], "constraint_tol": 0.5},
]


def test_every_key_that_changes_the_problem_keeps_its_runs_apart():
    codes = {OwnSuite(Objective("math:fsum", [(1, 3)] * 2, **keys)).code for keys in [{}, *CHANGES]}
    assert len(codes) == len(CHANGES) + 1


@pytest.mark.parametrize("keys", CHANGES, ids=str)
def test_the_plan_in_the_report_repeats_the_objective(keys, tmp_path):
    first = prepare(Block("cs", objective=Objective("math:fsum", [[1, 3]] * 2, **keys))).outline
    (tmp_path / "plan.toml").write_text(first.text)
    assert prepare(read_plan(tmp_path / "plan.toml")).outline == first


def test_constraints_in_every_form_reach_the_meter():
    problem = problem_of(
        constraints=[lambda x: x[0] - 2, LinearConstraint([[1, -1]], 0, 0)],
        equalities=lambda x: x[0] * x[1] - 4,
        constraint_tol=0.25,
    )
    measured = batplug.Meter(problem, 2).measure([[3, 1], [2, 2.1]])
    assert measured.violation == pytest.approx([1 + (2 - 0.25) + (1 - 0.25), 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"integrality": [True]}, "for each of the 2 variables"),
        ({"x0": [0, 2]}, "outside its bounds"),
        ({"maximize": "yes"}, "maximize must be true or false"),
        ({"constraints": ["math:prd"]}, "did you mean prod"),
        ({"constraints": [3]}, "constraint 0 must be a callable"),
        ({"constraints": LinearConstraint([[1, 1]], 0, 5, keep_feasible=True)}, "keep_feasible"),
        ({"files": ["absent.csv"]}, "there is no such file"),
    ],
)
def test_a_mistake_in_the_objective_is_refused_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        dry_run(Block("cs", objective=Objective("math:fsum", [(1, 3)] * 2, **keys)))
