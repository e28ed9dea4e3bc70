import csv

import numpy as np
import pytest

from batplug.study import Block, Task
from batplug.study.analysis.chances import chances, chances_over
from batplug.study.analysis.standings import Standings
from batplug.study.report import export


def standings(errors, violations=None, functions=None):
    errors = np.array(errors, dtype=float)
    names = functions or [f"f{i}" for i in range(errors.shape[1])]
    tasks = [Task("s", name, 2 + i, 100) for i, name in enumerate(names)]
    return Standings("AB", tasks, errors, None if violations is None else np.array(violations))


def test_all_pairs_of_runs_count_and_a_tie_is_half():
    # 1 beats all three, 3 beats one and ties with one, and 9 beats none.
    found = chances(standings([[[1, 3, 9]], [[2, 3, 4]]]))
    assert found["A", "B"].chance == pytest.approx(4.5 / 9)
    found = chances(standings([[[1, 3, 3.5]], [[2, 3, 4]]]))
    assert found["A", "B"].chance == pytest.approx(5.5 / 9)
    assert found["B", "A"].chance == pytest.approx(3.5 / 9)


@pytest.mark.parametrize(
    ("ours", "theirs", "chance"),
    [(1e-9, 1e-12, 0.5), (5, 5 + 1e-9, 0.5), (5, 5 + 1e-6, 1), (np.inf, np.inf, 0.5)],
)
def test_what_ties(ours, theirs, chance):
    assert chances(standings([[[ours]], [[theirs]]]))["A", "B"].chance == chance


def test_a_feasible_run_beats_an_infeasible_one_and_that_beats_a_worse_one():
    errors = [[[2, np.inf]], [[np.inf, np.inf]]]
    found = chances(standings(errors, [[[0, 3.0]], [[2.0, np.inf]]]))
    assert found["A", "B"].chance == 3 / 4


def test_a_function_counts_once_and_so_does_a_block():
    won_thrice = standings([[[1], [1], [1], [3]], [[2]] * 4], functions="fffg")
    assert chances(won_thrice)["A", "B"].chance == 0.5
    assert chances_over([won_thrice, standings([[[1]], [[2]]])])["A", "B"].chance == 0.75


def test_a_clean_sweep_is_not_certain():
    # Nine ones and a zero have mean 0.9 and standard error 0.1, and Student's t is 2.262.
    found = chances(standings([[[1]] * 8, [[2]] * 8]))["A", "B"]
    assert found == pytest.approx((1, 0.9 - 0.2262, 1), abs=1e-4)


@pytest.mark.parametrize(("problems", "runs"), [(1, 40), (12, 3)])
def test_the_interval_holds_the_true_chance(problems, runs):
    rng, held = np.random.default_rng(1), 0
    for _ in range(100):
        logs = rng.normal([[[0]], [[1]]], 1, (2, problems, runs))
        _, low, high = chances(standings(np.exp(logs)))["A", "B"]
        held += low <= 0.7602 <= high  # the normal distribution's value at 1/√2
        assert high - low < 0.5
    assert held >= 92


def test_the_export_has_the_references_chances_in_each_block_and_over_all(invented):
    common = {"functions": ["f1", "f2"], "runs": 2, "reference": "cs"}
    blocks = [Block(["ba", "cs", "lba"], dims=dim, name=f"d{dim}", **common) for dim in (2, 3)]
    root = export(invented(blocks, lambda label, run: run + {"ba": 1}.get(label, 0)), "csv")
    for name in ("1-d2/chances-of-winning.csv", "chances-of-winning-over-all-blocks.csv"):
        rows = csv.DictReader((root / name).read_text("utf-8-sig").splitlines())
        found = {(row["Contender"], row["Rival"]): float(row["Chance"]) for row in rows}
        assert found == {("cs", "ba"): 3.5 / 4, ("cs", "lba"): 0.5}


def test_the_sizes_and_forms_of_one_problem_count_once(invented):
    block = Block(["cs", "ba"], suite="cutest", functions=["CUBE", "CUBENE", "BEALE"], runs=1)
    (found,) = invented(block, lambda *_: 1.0).blocks
    errors = np.array([[[1.0], [1], [3]], [[2], [2], [2]]])
    assert chances(Standings("AB", found.tasks, errors))["A", "B"].chance == 0.5
