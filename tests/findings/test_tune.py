"""Tuning, on an optimiser whose best options are known, and racing, on invented scores."""

import sqlite3
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import batplug
from batplug.cli import main
from batplug.findings.tune import tune
from batplug.findings.tune.candidates import Candidates
from batplug.findings.tune.problems import Problems
from batplug.findings.tune.racing import Racing, _survivors
from batplug.study import Block, Objective, Plan, load

PLAN = """
functions = ["f1", "f2", "f8"]
dims = 2
budget = 150
[tune]
algorithm = "de(pop_size=150)"
runs = 320
[tune.options]
pop_size = { low = 8, high = 150, integer = true, log = true }
horizon = { low = 10, high = 1000, integer = true }
"""


def stored(folder):
    with sqlite3.connect(folder / "results.sqlite") as store:
        return store.execute("SELECT cell, run, seconds FROM runs").fetchall()


def test_the_command_finds_what_matters_keeps_to_its_runs_and_resumes(tmp_path, capsys):
    (tmp_path / "plan.toml").write_text(PLAN)
    command = ["tune", str(tmp_path / "plan.toml"), "--out", str(tmp_path)]
    assert main(command) == 0
    said, runs = capsys.readouterr().out, stored(tmp_path)
    spec = (tmp_path / "tuned.txt").read_text().strip()
    assert batplug.get_variant(spec).algorithm.pop_size < 40
    assert f"{spec} beats the defaults." in said
    matters = {
        e.split()[0]: e.split()[-1] for e in said.splitlines() if e.startswith(("pop", "hor"))
    }
    assert matters == {"pop_size": "yes", "horizon": "no"}
    assert "Which options mattered" in (tmp_path / "report.html").read_text()
    assert 250 < len(runs) <= 320
    assert len(load(tmp_path).blocks[0].tasks) == 1

    assert main(command) == 0
    assert (capsys.readouterr().out, stored(tmp_path)) == (said, runs)


def test_an_option_without_effect_gives_no_gain(tmp_path):
    block = Block(functions="f1", dims=2, budget=60)
    tuned = tune(block, tmp_path, "de", {"horizon": batplug.Integer(10, 1000)}, runs=60)
    assert tuned.verdict()[0].startswith("No gain")
    assert (tuned.gain.wins, (tmp_path / "tuned.txt").read_text()) == (0.5, "de\n")


def test_ones_own_objective_is_tuned_on_fresh_seeds_unless_it_always_fails(tmp_path):
    def tuned(function):
        block = Block(objective=Objective(function, [(-1, 2)] * 2), budget=100)
        return tune(block, tmp_path, "de(pop_size=99)", {"pop_size": batplug.Integer(5, 20)}, 100)

    found = tuned(lambda x: float(x @ x))
    assert (found.split, found.gain.better) == (False, True)
    assert len(stored(tmp_path)) >= 99  # the final test takes what the race has left
    with pytest.raises(batplug.InputError, match="runs failed: IndexError"):
        tuned(lambda x: x[2])


def test_the_race_never_meets_what_is_held_out():
    defaults = batplug.get_contender("de")
    for functions in (["f1", "f2"], None):
        plan = Plan(Block(functions=functions, dims=[2, 3], first_instance=5))
        problems = Problems(plan, defaults, np.random.default_rng(1))
        steps = [problems.step(k, [defaults]) for k in range(70)]
        (final,) = problems.final([defaults], 70, 4)
        assert max(each.first_instance for each in steps) < final.first_instance
        raced = {each.functions[0] for each in steps}
        if functions is None:
            assert (len(raced), len(final.functions), raced & set(final.functions)) == (
                16,
                8,
                set(),
            )


def test_conovers_test_drops_only_those_shown_to_be_behind():
    ranks = np.array([[1, 2, 1, 2, 1], [2, 1, 2, 1, 3], [3, 3, 3, 3, 2]], dtype=float)
    assert _survivors(ranks) == [0, 1, 2]  # Friedman's statistic is 5.2, below 5.99
    ranks[1:, -1] = 2, 3
    # Now it is 7.6. The sums are 7, 8 and 15, and 2.306·√(2·(5·70 − 338)/8) is 3.99.
    assert _survivors(ranks) == [0, 1]
    ranks[:2, 1] = 1, 2
    # The sums are 6, 9 and 15, and a gap of 3 is just within 2.306·√(2·(5·70 − 342)/8) = 3.26.
    assert _survivors(ranks) == [0, 1]
    # A sixth step makes them 7, 11 and 18, and 4 is beyond 2.228·√(2·(6·84 − 494)/10) = 3.15.
    assert _survivors(np.column_stack([ranks, [1, 2, 3]])) == [0]


def test_racing_finds_a_known_optimum_through_noise():
    options = {
        "pa": {"low": 0, "high": 1},
        "randomiser": {"choices": ["cauchy", "weibull", "levy", "uniform"]},
    }
    rng, spent = np.random.default_rng(1), []

    def error(candidate):
        chosen = {"pa": 0.25, "randomiser": ""} | dict(candidate.options)
        spent.append(chosen)
        return (
            abs(chosen["pa"] - 0.8) + 0.2 * (chosen["randomiser"] != "levy") + rng.normal(0, 0.05)
        )

    def score(wanted):
        return [[(0.0, error(each)) for each in group] for _, group in wanted]

    rounds = Racing(Candidates("cs", options, rng), score, 1000).rounds()
    assert rounds[-1].survivors[0].options == {
        "pa": pytest.approx(0.8, abs=0.04),
        "randomiser": "levy",
    }
    assert 900 < len(spent) <= 1000
    assert len(rounds[0].survivors) < rounds[0].began / 4


def test_an_algorithm_of_ones_own_and_a_laws_option_can_be_tuned():
    @dataclass
    class Wide(batplug.Randomiser):
        name = "wide"
        scale: float = 1.0

        def draw(self, rng, shape):
            return rng.normal(0, self.scale, shape)

    options = {"randomiser.scale": batplug.Real(2, 3)}
    drawn = Candidates(batplug.get_variant("cs", Wide()), options, np.random.default_rng(1)).draw(5)
    assert len({each.contender.recipe.randomiser.scale for each in drawn} - {1.0}) == 5


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("horizon =", "horizn =", "horizon"),
        ("runs = 320", "runs = 10", "runs must be from"),
        ("low = 8", "low = 800", "pop_size"),
        ('algorithm = "de(pop_size=150)"', "", "needs the key algorithm"),
        ("dims = 2", 'contenders = ["cs"]', "no contenders"),
        (PLAN[PLAN.index("[tune]") :], "", "needs a table [tune]"),
    ],
)
def test_a_mistake_is_named_before_any_run(tmp_path, capsys, old, new, cause):
    (tmp_path / "plan.toml").write_text(PLAN.replace(old, new))
    assert main(["tune", str(tmp_path / "plan.toml"), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_narrow_range_is_not_rounded_to_its_ends():
    candidates = Candidates("ba", {"alpha": (0.999, 0.9999)}, np.random.default_rng(1))
    tried = {each.options["alpha"] for each in candidates.draw(20)}
    assert len(tried) == 20
    assert all(0.999 <= each <= 0.9999 for each in tried)


def test_a_small_tuning_spends_its_runs(tmp_path):
    options = {"cr": batplug.Real(0.5, 1), "pop_size": batplug.Integer(8, 16)}
    tuned = tune(
        Block(functions="f1", dims=2, budget=200), tmp_path, "de(pop_size=199)", options, 120
    )
    assert 116 < len(stored(tmp_path)) <= 120
    assert sum(each.began for each in tuned.rounds) >= 10


def test_the_race_shows_which_option_is_important():
    rng, options = np.random.default_rng(1), dict.fromkeys(["F", "CR"], batplug.Real(0.1, 0.9))

    def score(wanted):
        return [
            [(0.0, 5 * step + each.options.get("F", 1) + rng.normal(0, 0.02)) for each in group]
            for step, group in wanted
        ]

    candidates = Candidates("de", options, rng)
    racing = Racing(candidates, score, 600)
    assert candidates.importance(racing.standings()) == {}
    racing.rounds()
    standings = racing.standings()
    errors = [each.options.get("F", 1) for each in standings]
    assert stats.spearmanr(errors, list(standings.values())).statistic > 0.8
    assert candidates.importance(standings)["F"] > 0.9
