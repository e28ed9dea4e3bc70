"""`batplug reproduce` from end to end, on the papers' protocols with tiny budgets."""

import csv
import dataclasses
import statistics

import pytest

from batplug import study
from batplug.cli import main
from batplug.findings.reproduce import papers
from batplug.findings.reproduce.report import write_report
from batplug.findings.reproduce.reproduction import Reproduction
from batplug.findings.reproduce.scope import Scope, choose_scope


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_command_leaves_verdicts_cells_and_a_report(tmp_path, capsys):
    arguments = ["reproduce", "Yilmaz2014", "--dim", "5", "--function", "sphere", "--runs", "6"]
    assert main([*arguments, "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "6 runs, not 30; D = 5, not 5, 10, 30 and 60; only sphere" in printed
    assert "These runs test none of the paper's claims." in printed

    claims = [row for row in rows(tmp_path / "claims.csv") if row["claim"] == "MBA beats BA"]
    assert [(row["conditions"], row["verdict"], row["gap"]) for row in claims[:3]] == [
        ("paper's table", "holds", ""),
        ("as published", "not tested", "It was run on 1 of 15 functions."),
        ("fair", "not tested", "It was run on 1 of 15 functions."),
    ]
    (cell,) = [
        row
        for row in rows(tmp_path / "cells.csv")
        if row["ours"] and (row["algorithm"], row["statistic"]) == ("BA", "mean")
    ]
    runs = rows(tmp_path / "runs.csv")
    mean = statistics.mean(
        float(run["best"]) for run in runs if (run["algorithm"], run["shift"]) == ("BA", "false")
    )
    assert (cell["table"], float(cell["published"])) == ("II", 0.782)
    assert float(cell["ratio"]) == pytest.approx(mean / 0.782)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Table II, D = 5: 10 of 50 cells run" in page
    assert "batplug reproduce yilmaz2014 --runs 6 --dim 5 --function sphere --seed 1" in page


def test_the_report_has_sweeps_identification_and_unequal_budgets(tmp_path):
    paper = papers.get_paper("wei2019")
    cuckoos, identification, tuning, _, outlook = choose_scope(
        paper, runs=1, functions=["sphere"]
    ).experiments
    tiny = [
        dataclasses.replace(each, budget="80", budgets={"CS": "40"}, sweeps=each.sweeps[:1])
        for each in (cuckoos, identification, tuning, outlook)
    ]
    scope = Scope(dataclasses.replace(paper, experiments=[cuckoos, identification, tuning]), tiny)
    found = Reproduction(scope, study.run(scope.plan(1), tmp_path))
    assert found.failures == 0
    assert all(cell.ours is None for cell in found.cells)  # these are not the paper's budgets
    page = write_report(found, "batplug").read_text(encoding="utf-8")
    expected = ["Identified parameters", "CSML on sphere", "DE (quoted)", "40 evaluations for CS;"]
    assert [text for text in expected if text not in page] == []


def test_a_dry_run_says_what_is_reduced_and_writes_nothing(tmp_path, capsys):
    assert main(["reproduce", "wei2019", "--dry-run", "--out", str(tmp_path / "out")]) == 0
    assert "Other algorithms: not run." in capsys.readouterr().out
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wei2018"], "did you mean wei2019"),
        (["wei2019", "--dim", "7"], "2, 10, 30 or 50"),
        (["shan2016", "--function", "spere"], "did you mean sphere"),
        (["shan2016", "--runs", "0"], "runs must be at least 1"),
    ],
)
def test_a_mistake_is_one_line_and_runs_nothing(arguments, message, tmp_path, capsys):
    assert main(["reproduce", *arguments, "--out", str(tmp_path / "out")]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()
