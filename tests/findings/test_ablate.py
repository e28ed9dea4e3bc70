"""Small ablations from end to end."""

import csv
import shutil
import subprocess
import sys
from dataclasses import dataclass

import cloudpickle
import numpy as np
import pytest
from scipy import stats

import batplug
from batplug.cli import main
from batplug.findings.ablate import ablate
from batplug.findings.ablate.design import design
from batplug.study import Block, Objective, run
from batplug.study.analysis.ablation_answer import ticks


@dataclass(kw_only=True)
class Aiming(batplug.Algorithm):
    """It lands ten times nearer the origin with `aim`, and so it does with both of its hands."""

    name = "aiming"
    randomiser = "gaussian"

    aim: bool = True
    left_hand: bool = True
    right_hand: bool = True
    motto: str = ""

    def default_pop_size(self, dim):
        return 1

    def start(self, search, points, values):
        self.search = search

    def ask(self):
        reach = 1e-2 * 0.1 ** (self.aim + (self.left_hand and self.right_hand))
        return 0, reach * (1 + 0.01 * self.search.steps.signed((1, 2))[0])

    def tell(self, members, points, values):
        pass


@dataclass(kw_only=True)
class OneHandAtLeast(Aiming):
    def __post_init__(self):
        super().__post_init__()
        if not (self.left_hand or self.right_hand):
            raise ValueError("it needs a hand")


def bowl(x):
    return float(np.abs(x).sum())


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def laid_out(algorithm, parts=(), **problems):
    found = design(algorithm, parts, Block(**problems))
    return [part.name for part in found.parts], [
        each.label for each in found.plan.blocks.contenders
    ]


@pytest.fixture
def sent_whole():
    """Workers cannot import this file, so its classes must travel by value."""
    cloudpickle.register_pickle_by_value(module := sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(module)


@pytest.mark.usefixtures("sent_whole")
def test_an_ablation_whose_runs_all_fail_names_the_cause(tmp_path):
    class Broken(Aiming):
        def ask(self):
            raise RuntimeError("no arrows")

    problems = Block(functions=["f1"], dims=2, budget=5, runs=2)
    with pytest.raises(batplug.InputError, match=r"every run failed.*no arrows"):
        ablate(Broken(), tmp_path, ["aim"], problems=problems)


@pytest.mark.usefixtures("sent_whole")
def test_the_planted_parts_of_a_strangers_algorithm_are_found_and_exported(tmp_path):
    problems = Block(objective=Objective(bowl, [(-9, 9)] * 2, optimum=0), budget=2, runs=12)
    motto = "<b>100% $_&#"
    parts = {"aim": False, "left_hand": False, "right_hand": False, "motto": motto}
    found = ablate(Aiming(), tmp_path, parts, problems=problems)
    assert [each.verdict for each in found.alone.values()] == [*["helps"] * 3, "not shown"]
    assert [each.sign for each in found.with_others.values()] == [1, 0, 0, 0]
    (pair,) = [pair for pair, each in found.interactions.items() if each.sign]
    assert pair == ("left_hand", "right_hand")
    assert found.interactions[pair].contrast.ratio == pytest.approx(0.1, rel=0.1)

    first = rows(tmp_path / "ablation.csv")[0]
    assert (first["part"], first["changed"], first["verdict"]) == ("aim", "alone", "helps")
    assert 0.09 < float(first["ratio_low"]) < float(first["ratio_high"]) < 0.11
    ticked = rows(tmp_path / "export" / "ticks.csv")
    assert [row["with aim"] for row in ticked[:3]] == ["true", "false", "true"]
    assert float(ticked[1]["ratio"]) == pytest.approx(10, rel=0.1)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("aim, left_hand and right_hand help") < page.index("<svg")
    assert motto not in page
    assert (tmp_path / "export" / "ticks.tex").read_text("utf-8").count(r"\checkmark") == 20
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
        subprocess.run(command, cwd=tmp_path / "export", capture_output=True, check=True)


def test_the_command_resumes_and_later_adds_only_the_pairs(tmp_path, capsys):
    command = ["ablate", "cs", "--functions=f1", "--dim=2", "--budget=40", "--runs=2"]
    command += [f"--part={e}" for e in ("normal_factor", "pa=0.5", "pop_size=9", "randomiser=levy")]
    stale = tmp_path / "export" / "interactions.csv"
    stale.parent.mkdir()
    stale.touch()
    assert main([*command, "--no-pairs", f"--out={tmp_path}"]) == 0
    printed = capsys.readouterr().out
    assert "For 4 parts there are 10 contenders" in printed
    assert "With 2 runs, no outcome could give a verdict on a part" in printed
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "--part=randomiser=levy --no-pairs --functions=f1" in page
    assert not stale.exists()
    assert main([*command, "--dry-run", f"--out={tmp_path}"]) == 0
    assert "20 runs are stored, which leaves 12 runs" in capsys.readouterr().out


def test_a_plans_grid_gets_the_same_summary(tmp_path, capsys):
    plan = tmp_path / "plan.toml"
    plan.write_text(
        'algorithms = "cs"\noptions = { pa = [0.1, 0.5], normal_factor = [true, false] }\n'
        'functions = "f1"\ndims = 2\nbudget = 40\nruns = 2\n'
    )
    assert main(["run", str(plan), f"--out={tmp_path}"]) == 0
    sentence = "In cs(normal_factor=true, pa=0.1), none of 2 parts was shown to matter."
    assert sentence in capsys.readouterr().out
    assert sentence in (tmp_path / "report.html").read_text("utf-8")


def test_with_no_parts_each_flag_that_is_on_is_switched_off():
    assert laid_out(Aiming(aim=False))[0] == ["left_hand", "right_hand"]
    assert laid_out("cs", randomisers="cauchy")[1] == [
        "cs+cauchy",
        "cs(normal_factor=false)+cauchy",
    ]


def test_a_reference_is_the_row_that_the_ticks_are_measured_against(tmp_path):
    found = design(
        "cs", ["pa=0.5"], Block(functions="f1", dims=2, budget=40, runs=1, reference="cs(pa=.5)")
    )
    table = ticks(found.judge(run(found.plan, tmp_path))).data
    assert [row[3] == 1 for row in table.rows] == [False, True]


def test_a_baseline_and_a_law_have_parts_too():
    assert laid_out("scipy:DE", ["popsize=5"])[1] == ["scipy:DE", "scipy:DE(popsize=5)"]
    assert laid_out("lba", ["Randomizer.alpha=1.7"])[0] == ["randomiser.alpha=1.7"]
    laws = {"randomiser": [stats.t(2), stats.t(3)]}
    assert laid_out("cs", laws)[0] == ["randomiser=t(2)", "randomiser=t(3)"]


def test_two_values_of_one_option_are_never_changed_together():
    labels = laid_out("cs", ["pa=0.1", "pa=0.5", "normal-factor"])[1]
    assert len(labels) == len(set(labels)) == 6


def test_combinations_that_the_algorithm_refuses_are_left_out_and_named():
    found = design(OneHandAtLeast(), (), Block())
    assert len(found.changes) == 6
    (caution,) = found.cautions
    assert "refuses 2 combinations" in caution
    assert "left_hand and right_hand: aiming: it needs a hand" in caution


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ba", "ba has no flags to switch off, so say what to change with --part"),
        ("cs --part pq=0.5", "pq"),
        ("cs --part pa", "pa is not a flag of cs"),
        ("cs --part pa=", "a part is one OPTION=VALUE"),
        ("cs --part pa=0.5,pop_size=9", "Give each part by itself"),
        ("cs --part pa=many", "pa must be"),
        ("cs --part normal_factor=true", "the part normal_factor changes nothing in cs"),
        ("cs --part pa=0.5 --part PA=.5", "the part pa=0.5 is given twice"),
        ("cs --randomiser levy,cauchy", "--part randomiser=cauchy"),
        ("cs" + " --part pa=0.5" * 41, "may have 40 parts"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_before_anything_runs(arguments, message, tmp_path, capsys):
    assert main(["ablate", *arguments.split(), "--out", str(tmp_path / "new")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
