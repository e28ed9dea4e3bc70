"""Plans with many variables or far instances are checked at once."""

import pytest

import batplug
from batplug.study import Block, dry_run
from batplug.study.planning.budget import read_budget
from batplug.study.planning.prepare import prepare
from batplug.study.planning.tasks import choose_problems


@pytest.mark.parametrize("suite", ["bbob", "constrained", "mixed-integer", "noisy", "yabbob"])
def test_an_instance_that_a_library_cannot_make_is_refused(suite):
    with pytest.raises(batplug.InputError, match="has instances up to"):
        dry_run(Block("de", suite=suite, first_instance=10_000_000_000))


def test_the_whole_of_cutest_can_be_chosen_with_its_usual_budget():
    pytest.importorskip("optiprofiler")
    chosen = choose_problems(Block("de"), batplug.get_suite("cutest"))  # no problem is built
    assert max(map(max, chosen.values())) > 1000
    formulas = ["100*(D+1)", "2*(D + 1)*(D + 2)", "min(20*(D+1), 90)", "(2*(D+1))"]
    assert [read_budget(each, 4) for each in formulas] == [500, 60, 90, 10]
    with pytest.raises(batplug.InputError, match="formula"):
        read_budget("100(D+1)", 4)


@pytest.mark.parametrize("suite", ["bbob", "constrained", "mixed-integer", "noisy"])
def test_a_large_bbob_plan_is_checked_on_small_problems(suite, monkeypatch):
    source, sizes = batplug.get_suite(suite), []
    function, build = source.functions[-1], source.problem
    monkeypatch.setattr(type(source), "problem", lambda _, *e: sizes.append(e[1]) or build(*e))
    (task,) = prepare(Block("de", suite=suite, functions=function, dims=40)).outline.races[0].tasks
    assert sizes == [10]
    assert (task.dim, task.optimum) == (40, build(function, 40, 1, None).optimum)
