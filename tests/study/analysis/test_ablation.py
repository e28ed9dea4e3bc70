"""From invented errors to verdicts on parts."""

import math

import numpy as np
import pytest

from batplug.study import Block, Task
from batplug.study.analysis import ablation_answer as answer
from batplug.study.analysis.ablation import Ablation, columns_needed
from batplug.study.analysis.contrast import Contrast
from batplug.study.analysis.parts import Layout, Part, combinations, grids
from batplug.study.analysis.standings import Standings
from batplug.study.planning.prepare import prepare

A, B, C = Part("a", "a", added=False), Part("b", "b"), Part("c", "c", added=False)


def ablation(error, functions=12, runs=1, dims=(2,)):
    """`error(a, b, c)` gives the errors by [problem, run] of the variant that has those parts."""
    changes = combinations([A, B, C], with_pairs=True)
    labels = {each: "".join(sorted(part.name for part in each)) or "base" for each in changes}
    tasks = [
        Task("s", f"f{i}", dim, 100, group="first" if i < functions / 2 else "second")
        for dim in dims
        for i in range(functions)
    ]
    errors = [error(A not in each, B in each, C not in each) for each in changes]
    errors = np.array([np.broadcast_to(each, (len(tasks), runs)) for each in errors], float)
    return Ablation(Layout([A, B, C], labels), Standings(list(labels.values()), tasks, errors))


def ratios(effects):
    return {key: round(each.contrast.ratio, 9) for key, each in effects.items()}


def verdicts(effects):
    return {key: each.verdict for key, each in effects.items() if each.sign}


def every_effect(found):
    families = found.alone, found.with_others, found.interactions, found.by_group
    return [each for family in families for each in family.values()]


@pytest.mark.parametrize(("count", "without", "with_pairs"), [(1, 2, 2), (3, 8, 8), (10, 22, 67)])
def test_the_contenders_are_far_fewer_than_all_combinations(count, without, with_pairs):
    parts = [Part(str(i), str(i)) for i in range(count)]
    assert len(combinations(parts, with_pairs=False)) == without
    assert len(combinations(parts, with_pairs=True)) == with_pairs


def test_a_ratio_is_with_the_part_over_without_it_whichever_way_it_is_changed():
    found = ablation(lambda a, b, c: 0.25**a * 3**b)
    assert ratios(found.alone) == ratios(found.with_others) == {"a": 0.25, "b": 3, "c": 1}
    assert verdicts(found.alone) == {"a": "helps", "b": "harms"}
    assert not verdicts(found.interactions)
    assert answer.headline(found) == (
        "In base, a helps, while b harms. The other part was not shown to matter alone."
    )


def test_two_parts_that_do_one_job_matter_only_when_the_other_is_gone():
    found = ablation(lambda a, b, c: 0.1 if a or c else 1)
    assert not verdicts(found.alone)
    assert ratios(found.with_others) == {"a": 0.1, "b": 1, "c": 0.1}
    assert ratios(found.interactions) == {("a", "b"): 1, ("a", "c"): 10, ("b", "c"): 1}
    assert verdicts(found.interactions) == {("a", "c"): "worse together"}


def test_a_part_that_is_added_may_need_one_that_is_taken_out():
    found = ablation(lambda a, b, c: 0.1 if a and b else 1)
    assert ratios(found.interactions) == {("a", "b"): 0.1, ("a", "c"): 1, ("b", "c"): 1}
    assert verdicts(found.interactions) == {("a", "b"): "better together"}


def test_p_is_corrected_within_each_familys_share_of_the_level():
    found = ablation(lambda a, b, c: 0.1 if a and b else 1, runs=2)
    clean_sweep = 2 / 2**12  # of twelve functions, or of a group's twelve runs
    assert found.alone["b"].p == pytest.approx(6 * 2 * clean_sweep)
    assert found.interactions["a", "b"].p == pytest.approx(3 * 4 * clean_sweep)
    assert found.by_group["b", "first"].p == pytest.approx(6 * 4 * clean_sweep)


def test_a_part_is_found_in_the_group_where_it_matters():
    first = np.arange(12)[:, None] < 6
    found = ablation(lambda a, b, c: np.where(first, 0.5**a, 4**b), runs=2)
    assert verdicts(found.by_group) == {("a", "first"): "helps", ("b", "second"): "harms"}
    assert "a helps in the group first." in answer.details(found)
    assert answer.by_group(found).text()[0] == ["a", "0.50 (12/0/0) helps", "1.00 (0/12/0)"]


def test_a_function_counts_once_however_many_runs_and_dimensions_it_has():
    found = ablation(lambda a, b, c: 0.5**a, functions=9, runs=3, dims=(2, 3))
    assert (found.unit, found.alone["a"].contrast.wins) == ("function", 9)


def test_with_few_functions_the_runs_count_and_the_report_says_so():
    found = ablation(lambda a, b, c: 0.5**a, functions=8, runs=3)
    assert (found.unit, found.alone["a"].contrast.wins) == ("run", 24)
    assert "takes at least 9 functions" in next(answer.cautions(found))
    found = ablation(lambda a, b, c: 0.5**a, functions=1, runs=8)
    assert "With 8 runs, no outcome could give a verdict on a part" in next(answer.cautions(found))
    assert not verdicts(found.alone)
    assert columns_needed(6, 0.5) == 9  # 12 × 2 / 2⁹ is 4.7%


def test_failing_counts_as_ten_times_the_worst_error():
    assert ratios(ablation(lambda a, b, c: math.inf if b else 2).alone)["b"] == 10


def test_the_interval_of_many_runs_is_that_of_the_normal_approximation():
    # Of 7,260 means, 3,630 − 1.96 × 381.85 = 2,881.6 lie beyond each end.
    gaps = np.random.default_rng(0).normal(size=120)
    means = sorted((gaps[i] + gaps[j]) / 2 for i in range(120) for j in range(i + 1))
    found = Contrast.of(gaps)
    assert np.log([found.low, found.high]) == pytest.approx([means[2881], means[-2882]])


def test_ticks_mark_the_parts_that_each_variant_has():
    table = answer.ticks(ablation(lambda a, b, c: 0.25**a * 3**b))
    rows = {row[0]: (*row[1:4], row[5]) for row in table.text()}
    assert rows["nothing"] == ("✓", "", "✓", "")
    assert rows["a"] == ("", "", "✓", "4.00")
    assert rows["all but c"] == ("", "✓", "✓", "12")
    assert rows["all"] == ("", "✓", "", "12")


def test_parts_that_do_nothing_seldom_get_any_verdict():
    rng, studies = np.random.default_rng(1), 100

    def error(*_):
        return np.where(rng.random((12, 3)) < 0.02, np.inf, 10 ** rng.normal(-6, 2, (12, 3)))

    found = (ablation(error, runs=3) for _ in range(studies))
    assert sum(any(e.sign for e in every_effect(each)) for each in found) <= 0.05 * studies


def test_a_planted_gain_and_a_planted_interaction_are_found_in_noise():
    rng = np.random.default_rng(1)
    for _ in range(3):
        found = ablation(lambda a, b, c: 10 ** rng.normal(-c - (a and b), 1, (24, 7)), 24, 7)
        assert found.alone["c"].verdict == found.with_others["c"].verdict == "helps"
        assert found.interactions["a", "b"].verdict == "better together"


def layouts(*contenders, **block):
    (race,) = prepare(Block(contenders, functions="f1", dims=2, **block)).outline.races
    return [(each.base, [part.name for part in each.parts]) for each in grids(race)]


def test_a_grid_is_changed_from_its_reference_or_else_its_first_point():
    grid = {"algorithms": "cs", "options": {"pa": [0.1, 0.2, 0.3], "normal_factor": [True, False]}}
    assert layouts("ba", **grid) == [
        ("cs(normal_factor=true, pa=0.1)", ["normal_factor", "pa=0.2", "pa=0.3"])
    ]
    assert layouts(**grid, reference="cs(pa=0.3, normal_factor=false)") == [
        ("cs(normal_factor=false, pa=0.3)", ["normal_factor", "pa=0.1", "pa=0.2"])
    ]


def test_each_algorithm_has_its_own_grid():
    found = layouts(
        algorithms=["cs", "lba"], options={"randomiser.alpha": [1.2, 1.7]}, randomisers="levy"
    )
    assert found == [
        (f"{e}+levy(alpha=1.2, scale=1.0)", ["randomiser.alpha=1.7"]) for e in ("cs", "lba")
    ]


def test_a_randomiser_is_a_part_of_a_grid_that_has_options_too():
    found = layouts(algorithms="cs", options={"pa": [0.1, 0.2]}, randomisers=["levy", "cauchy"])
    assert found == [("cs(pa=0.1)+levy", ["pa=0.2", "randomiser=cauchy"])]


def test_a_plain_race_is_no_grid():
    assert not layouts("cs", "csw", "cs+levy", "cs+cauchy", {"my own!": "ba"})
    assert not layouts("cs(pa=0.1, pop_size=10)", "cs(pa=0.2, pop_size=20)")
