"""The tables and figures for a paper, from invented runs."""

import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

from batplug.study import Block, run
from batplug.study.analysis import best, paper
from batplug.study.report import export, insights, pictures

FUNCTIONS = ["f1", "f2", "f3"]


def test_the_table_of_means(invented):
    def error(label, k):  # 1 to 8 have the mean 4.5 and the deviation √6
        return {"de": 1000.0 * k, "pso": k / 1000, "cs": np.inf if k == 8 else 1e-9}[label]

    block = Block(["de", "pso", "cs"], functions=FUNCTIONS, dims=2, runs=8, reference="pso")
    table = paper.means(invented(block, error).blocks[0].standings, digits=4)
    assert table.columns == ["Problem", "pso", "cs", "de"]
    assert table.text() == [
        *([f, "0.004500 ± 0.00245", "0 ± 0 (1) +", "4500 ± 2.45e+03 −"] for f in FUNCTIONS),
        ["+/=/−", "", "3/0/0", "0/0/3"],
        ["Mean rank", "2.00", "1.00", "3.00"],
    ]
    assert table.strong == {(0, 1), (1, 1), (2, 1)}
    assert table.data.rows[0][1:4] == pytest.approx([0.0045, 6**0.5 / 1000, 0])


def test_paired_runs_get_the_signed_rank_test(invented):
    def standings(paired):
        block = Block(["de", "pso"], functions="f1", dims=2, runs=8, paired=paired)
        found = invented(block, lambda label, k: 10.0**k * (1 + k / 10 * (label == "de")))
        return found.blocks[0].standings

    assert standings(False).overall.p[0, 1] > 0.5
    assert standings(True).overall.p[0, 1] == pytest.approx(2 / 2**8)
    assert "signed-rank" in paper.means(standings(True)).note


def test_friedmans_export_agrees_with_scipy(invented):
    block = Block(["de", "pso", "cs"], functions=FUNCTIONS, dims=2, runs=1)
    folder = export(invented(block, lambda label, k: ord(label[0])), "csv")
    with (folder / "friedman-test.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(e["Contender"], float(e["Mean rank"])) for e in rows] == [
        ("cs", 1),
        ("de", 2),
        ("pso", 3),
    ]
    expected = stats.friedmanchisquare([1] * 3, [2] * 3, [3] * 3)
    assert (float(rows[0]["Statistic"]), float(rows[0]["p"])) == pytest.approx(expected)


def test_a_sweep_of_a_laws_option_is_a_curve(invented):
    options = {"randomiser.alpha": [1.5, 0.5, 1.0], "pa": [0.1, 0.2]}
    block = Block(algorithms="cs+levy", options=options, functions=FUNCTIONS, dims=2, runs=1)
    results = invented(
        block, lambda label, k: 1 + ("alpha=1.0" not in label) + ("0.2" in label) * 2
    )
    (sweep,) = insights.sweeps(results.blocks[0])
    assert (sweep.title, sweep.series) == (
        "Sweep of randomiser.alpha",
        ["cs, pa=0.1", "cs, pa=0.2"],
    )
    lines = [each.get_xydata().tolist() for each in sweep.pictures[0].draw().axes[0].lines]
    assert lines == [[[0.5, 2.5], [1, 1], [1.5, 2.5]], [[0.5, 5.5], [1, 4], [1.5, 5.5]]]


def test_the_band_of_a_sweep_is_students_interval(invented):
    block = Block(algorithms="cs", options={"pa": [0.1, 0.2, 0.3]}, functions="f1", dims=2, runs=4)
    results = invented(block, lambda label, k: k + 10.0 * ("0.2" in label) + 20 * ("0.3" in label))
    (sweep,) = insights.sweeps(results.blocks[0])
    corners = sweep.pictures[0].draw().axes[0].collections[0].get_paths()[0].vertices
    # The middle contender's runs rank 5 to 8 of 12, and four ranks make one place.
    expected = stats.ttest_1samp(2 + np.array([-1.5, -0.5, 0.5, 1.5]) / 4, 0).confidence_interval()
    assert np.unique(corners[corners[:, 0] == 0.2, 1]) == pytest.approx(list(expected))


def test_a_contender_keeps_its_colour_where_a_better_one_shows_no_population(tmp_path):
    block = Block(["scipy:L-BFGS-B", "cs"], functions="f1", dims=2, budget=200, runs=2)
    (found,) = run(block, tmp_path).blocks
    assert found.standings.labels == ["scipy:L-BFGS-B", "cs"]
    usual, diversity = pictures.convergence(found), insights.diversity(found)
    assert [diversity.series[i] for i in diversity.drawn] == ["cs"]
    colours = {each.get_gid(): each.get_color() for each in usual.pictures[0].draw().axes[0].lines}
    (drawn,) = diversity.pictures[0].draw().axes[0].lines
    assert drawn.get_color() == colours["line-1"] != colours["line-0"]


def test_a_box_holds_the_quartiles(invented):
    block = Block("de", functions=FUNCTIONS, dims=2, runs=5)
    plots = insights.box_plots(invented(block, lambda label, k: float(k)).blocks[0].standings)
    whisker, box = plots.pictures[0].draw().axes[0].collections
    assert [each.get_segments()[0][:, 0].tolist() for each in (whisker, box)] == [[1, 5], [2, 4]]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_of_a_large_study_compile_and_fit_the_page(invented):
    names = ["auto", "de", "pso", "csw", "niapy:GreyWolfOptimizer", "cs+levy(alpha=1.5)", "ba"]
    rng = np.random.default_rng(1)
    folder = export(
        invented(Block(names, dims=30, runs=8), lambda *_: rng.lognormal(0, 9)), "latex"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    assert "means.tex" in log
    assert "Overfull" not in log


def test_the_least_value_is_not_claimed_across_instances_with_different_optima(tmp_path):
    size = {"functions": "f1", "dims": 2, "budget": 50}
    (block,) = run(Block(["random", "de"], runs=3, **size), tmp_path).blocks
    with (tmp_path / "best.csv").open() as file:
        row = min(csv.DictReader(file), key=lambda row: float(row["error"]))
    said = best.in_brief(block)[0]
    assert said.startswith(
        f"The least error found is {float(row['error']):.3g}, by {row['algorithm']}"
    )
    assert f"The value there is {float(row['best']):.15g}" in said
    (block,) = run(Block(["random", "de"], runs=1, **size), tmp_path).blocks
    assert best.in_brief(block)[0].startswith("The least value found")


def test_iohanalyzer_gets_the_infeasible_start_and_the_suites_own_number(tmp_path):
    block = Block("auto", suite="cec2006", functions="g06", budget=500, runs=1)
    folder = export(run(block, tmp_path), "ioh")
    (info,) = folder.rglob("*.json")
    (data,) = folder.rglob("*.dat")
    assert json.loads(info.read_text())["function_id"] == 6
    first, second = np.loadtxt(data, skiprows=1)[:2]
    assert first.tolist() == [1, 1e30]
    assert second[0] > 1
    assert second[1] < 1e4
