"""The papers' tables and protocols, against what their texts say."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import rankdata

import batplug
from batplug import study
from batplug.findings.reproduce.cells import PrintedCell, published
from batplug.findings.reproduce.papers import PAPERS, get_paper
from batplug.findings.reproduce.protocol import FAIR, PUBLISHED
from batplug.findings.reproduce.scope import choose_scope


def means(name, *tables):
    rows = defaultdict(dict)
    for cell in published(get_paper(name)):
        if cell.statistic == "mean" and cell.table in tables:
            rows[cell.function, cell.dim][cell.algorithm] = cell.published
    return rows


def test_fister_table_2_has_the_exceptions_that_the_text_lists():
    winners = {key[0]: min(row, key=row.get) for key, row in means("fister2015", "2").items()}
    assert len(winners) == 24
    assert {function: label for function, label in winners.items() if label != "LBA"} == {
        **dict.fromkeys(["f15", "f17", "f24"], "NBA"),
        **dict.fromkeys(["f16", "f18", "f19"], "CBA2"),
    }


def test_yilmaz_tables_have_the_five_losses_that_the_text_lists():
    rows = means("yilmaz2014", "II", "III", "IV")
    assert len(rows) == 60
    assert {key for key, row in rows.items() if row["BA"] < row["MBA"]} == {
        *(("sum-powers", dim) for dim in (10, 30, 60)),
        *(("griewank", dim) for dim in (30, 60)),
    }


@pytest.mark.parametrize(
    ("table", "printed"),
    [
        ("2", [4.35, 2.78, 2.88, 2.58, 2.43]),
        ("3", [4.10, 4.28, 2.28, 2.25, 2.10]),
        ("4", [4.10, 2.58, 2.70, 2.55, 3.08]),
    ],
)
def test_wei_tables_give_their_printed_mean_ranks(table, printed):
    figures = [list(row.values()) for row in means("wei2019", table).values()]
    assert rankdata(figures, axis=1).mean(axis=0) == pytest.approx(printed, abs=0.11)  # ties differ


def test_shan_table_6_repeats_table_4():
    own, compared = means("shan2016", "4"), means("shan2016", "6")
    assert len(compared) == 7
    assert all(row["OBMLBA"] == own[key]["OBMLBA"] for key, row in compared.items())


def test_bangyal_table_4_has_twba_ahead_of_the_quoted_columns():
    rows = means("bangyal2020", "4").values()
    assert len(rows) == 9
    quoted = get_paper("bangyal2020").quoted["4"]
    assert all(row["TW-BA"] < row[label] for row in rows for label in quoted)


@pytest.mark.parametrize("name", PAPERS)
def test_the_full_protocol_runs_every_cell_that_is_not_quoted(name):
    paper = get_paper(name)
    scope = choose_scope(paper, full=True)
    assert scope.departures() == []
    run = {
        (label, function, dim)
        for each in scope.experiments
        if PUBLISHED in each.conditions
        for label in each.contenders
        for function in each.problems
        for dim in each.dims
    }
    cells = [cell for cell in published(paper) if not cell.quoted]
    assert {(cell.algorithm, cell.function, cell.dim) for cell in cells} <= run
    assert study.dry_run(scope.plan(1)).runs > 5 * study.dry_run(choose_scope(paper).plan(1)).runs


@pytest.mark.parametrize("name", PAPERS)
def test_fair_conditions_have_one_budget_and_a_moved_optimum(name):
    for experiment in choose_scope(get_paper(name)).experiments:
        if experiment.claims:
            (block,) = experiment.blocks(FAIR)
            assert block.shift or block.suite in ("bbob", "identification")
            assert not any(each.shift for each in experiment.blocks(PUBLISHED))


@pytest.mark.parametrize("name", ["fister2015", "wei2019"])
def test_fair_conditions_scale_the_randomisers_alike(name):
    main = get_paper(name).experiments[0]
    for conditions, step in [(PUBLISHED, None), (FAIR, 1)]:
        variants = map(batplug.get_variant, main.specs(conditions).values())
        assert {variant.options["median_step"] for variant in variants} == {step}


def test_the_main_experiment_can_have_more_runs_than_the_rest():
    scope = choose_scope(get_paper("bangyal2020"), runs=3, main_runs=12)
    assert [each.runs for each in scope.experiments] == [12, 3]


def test_equal_iterations_are_unequal_budgets_in_shan():
    blocks = get_paper("shan2016").experiments[0].blocks(PUBLISHED)
    at_15 = {label: 15 * int(b.budget.removesuffix("*D")) for b in blocks for label in b.contenders}
    assert list(at_15.values()) == pytest.approx(500 * np.array([40, 40, 80, 80, 120]), rel=1e-3)


@pytest.mark.parametrize(
    ("printed", "ours", "agrees", "ratio"),
    [
        (2, 19, True, 9.5),
        (2, 0.1, False, 0.05),
        (1e-200, 1e-9, True, 1e191),
        (0, 1e-9, True, None),
        (0, 1e-7, False, None),
        (-4, -5, True, 1.25),
        (-4, 4, False, -1),
        (1, None, None, None),
    ],
)
def test_agreement_is_a_factor_of_ten_or_both_negligible(printed, ours, agrees, ratio):
    cell = PrintedCell("1", 10, "sphere", "BA", "mean", printed, False, ours)
    assert (cell.agrees, cell.ratio) == (agrees, pytest.approx(ratio))
