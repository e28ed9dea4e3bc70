"""Tables and labels that a paper can take as they are."""

import csv
import dataclasses
import itertools

import pytest
from scipy import stats

from batplug.study import Block
from batplug.study.analysis import paper, runtimes, tables
from batplug.study.report import export, insights
from batplug.study.report.style import short_labels

SPRING = 0.012665232788


def test_the_tables_of_designs_give_costs_and_say_so(invented):
    block = Block(["cs", "ba"], suite="designs", functions="spring", runs=3)
    (found,) = invented(block, lambda label, k: 0.0025 * k * (1 + (label == "ba"))).blocks
    summary = tables.summaries(found, found.standings)
    row = dict(zip(summary.columns, summary.rows[0], strict=True))
    assert (row["Best value"], row["Worst value"]) == pytest.approx(
        (SPRING + 0.0025, SPRING + 0.0075)
    )
    assert summary.data.rows[0][summary.data.columns.index("Measure")] == "value"
    means = paper.means(found.standings)
    assert means.rows[0][1] == "0.0176652 ± 0.00250"
    assert "final value." in means.note
    assert tables.medians(found.standings).data.rows[0][2] == pytest.approx(SPRING + 0.005)
    assert found.standings.targets_reached is not None  # runs are still ranked by their errors


def test_labels_show_only_what_differs(invented):
    options = {
        "pop_size": 20,
        "alpha": [0.1, 0.2],
        "beta0": [0.5, 0.9],
        "gamma": [1.5, 2.5],
        "horizon": 50,
    }
    block = Block(algorithms="fa", options=options, functions=["f1", "f2"], dims=2, runs=2)
    (found,) = invented(block, lambda label, k: k).blocks
    values = itertools.product(*(options[name] for name in ("alpha", "beta0", "gamma")))
    wanted = {f"fa(alpha={a}, beta0={b}, gamma={c}, …)" for a, b, c in values}
    (axes,) = insights.box_plots(found.standings).pictures[0].draw().axes
    assert {each.get_text() for each in axes.get_yticklabels()} == wanted
    means = paper.means(found.standings)
    assert set(means.columns[1:]) == wanted
    assert f"{found.labels[0]} mean" in means.data.columns


def test_labels_that_are_no_specs_are_not_cut_where_they_differ():
    labels = [f"the cuckoo search of our second paper, {e}, with all the other parts" for e in "AB"]
    assert short_labels(labels) == [f"…cond paper, {e}, with all t…" for e in "AB"]
    assert short_labels(["cs(pa=0.1)", "pymoo:DE"]) == ["cs(pa=0.1)", "pymoo:DE"]


def test_the_p_value_behind_each_mark_is_exported(invented):
    errors = {"cs": [1, 2, 3, 4, 5, 6], "ba": [7, 8, 9, 10, 11, 12], "de": [2.5, 4.5, 7, 8, 9, 10]}
    block = Block(list(errors), functions=["f1", "f2"], dims=2, runs=6, reference="cs")
    folder = export(invented(block, lambda label, k: errors[label][k - 1]), ["csv", "latex"])
    wanted = {  # Holm's method doubles the smaller of two
        label: times * stats.mannwhitneyu(errors["cs"], errors[label], method="exact").pvalue
        for label, times in (("ba", 2), ("de", 1))
    }
    for name, suffix in (("means", " p"), ("medians", " p"), ("p-values", "")):
        with (folder / f"{name}.csv").open(encoding="utf-8") as file:
            row = next(csv.DictReader(file))
        assert {label: float(row[label + suffix]) for label in wanted} == pytest.approx(wanted)
    document = (folder / "tables.tex").read_text("utf-8")
    assert all(rf"\input{{{name}}}" in document for name in ("p-values", "running-times"))


def test_running_times_leave_out_failed_runs(invented):
    block = Block("cs", functions="f1", dims=2, runs=4, budget=100)
    (found,) = invented(block, lambda _, k: 1.0 if k < 4 else float("inf")).blocks
    timed = [
        (label, task, [dataclasses.replace(run, seconds=2.0**run.number) for run in runs])
        for label, task, runs in found
    ]
    (row,) = runtimes.seconds(timed).rows
    assert row[2:] == pytest.approx((3, 4, 14 / 3, (28 / 3) ** 0.5, 14e6 / 300))
