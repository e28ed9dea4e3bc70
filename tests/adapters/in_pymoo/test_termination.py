import numpy as np
import pytest
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination

import batplug
from batplug_pymoo import AUTO, BatplugAlgorithm

from .common import Logged, every_variant, lone_and_batched, run, sphere


@every_variant
@pytest.mark.parametrize("budget", [1, 7, 43])
def test_a_budget_is_met_exactly(name, budget):
    result = run(name, ("n_eval", budget))
    assert len(result.problem.seen) == result.algorithm.evaluator.n_eval == budget


@lone_and_batched
@pytest.mark.parametrize("join", [TerminationCollection, TerminateIfAny])
def test_a_budget_inside_a_collection_is_met_exactly(name, join):
    termination = join(get_termination("n_gen", 50), get_termination("n_eval", 43))
    assert run(name, termination).problem.seen == run(name, ("n_eval", 43)).problem.seen


@lone_and_batched
def test_other_terminations(name):
    assert 50 <= len(run(name, ("n_gen", 5)).problem.seen) < 100
    assert run(name, ("time", 0.02)).exec_time >= 0.02
    assert run(name, ("fmin", 5.0), pop_size=20).F[0] <= 5.0
    both = TerminateIfAll(get_termination("n_eval", 15), get_termination("n_gen", 4))
    assert len(run(name, both).problem.seen) >= 40
    assert len(run(name, DefaultSingleObjectiveTermination(n_max_evals=57)).problem.seen) == 57


def test_the_default_termination_counts_whole_generations():
    flat = Logged(lambda x: np.ones(len(x)))
    assert 300 <= len(run("lba", None, flat).problem.seen) < 700


def test_schedules_run_over_the_generations_given():
    assert run("twba", ("n_gen", 6)).problem.seen == run("twba", ("n_eval", 60)).problem.seen


@every_variant
def test_display_callback_and_history_go_by_generation(name, capsys):
    calls = []
    extras = {"verbose": True, "save_history": True, "callback": lambda a: calls.append(a.n_gen)}
    result = run(name, ("n_gen", 4), run_with=extras)
    assert calls == [each.n_gen for each in result.history] == [1, 2, 3, 4]
    header, *rows = [line for line in capsys.readouterr().out.splitlines() if "|" in line]
    assert "f_min" in header
    assert len(rows) == 4
    for each in result.history:
        seen = result.problem.seen[: each.evaluator.n_eval]
        assert each.pop.get("f").tolist() == sorted(sphere(np.array(seen)))[:10]


def test_a_callback_can_end_the_run():
    result = run("lba", run_with={"callback": lambda a: a.termination.terminate()})
    assert len(result.problem.seen) <= 20


@pytest.mark.quality
def test_without_a_termination_the_default_uses_the_budget_that_it_planned():
    """The optimum is that of Liang et al. (2006)."""
    result = minimize(get_problem("g1"), AUTO(), seed=1)
    assert result.algorithm.evaluator.n_eval == 13 * 1000
    assert result.F[0] == pytest.approx(-15)
    assert len(run("auto", None, horizon=150).problem.seen) == 150


def raised(name, first, second, seed=0, problem=None):
    """A run to one termination, which then goes on to another, as pymoo's manual has it."""
    algorithm = BatplugAlgorithm(name).setup(problem or Logged(), termination=first, seed=seed)
    algorithm.run()
    algorithm.termination = get_termination(*second)
    algorithm.run()
    return algorithm


@pytest.mark.parametrize(
    ("first", "second"), [(("n_eval", 100), ("n_eval", 400)), (("n_gen", 5), ("n_gen", 20))]
)
def test_a_schedule_follows_a_raised_termination(first, second):
    class Clock(batplug.Algorithm):
        """Its first coordinate shows the progress that it is told of."""

        def default_pop_size(self, dim):
            return 20

        def start(self, search, points, values):
            self.search = search

        def ask(self):
            return 0, np.array([self.search.progress, 0.0, 0.0])

        def tell(self, members, points, values):
            pass

    seen = np.array(raised(Clock, first, second).problem.seen)
    assert seen[20:100, 0] == pytest.approx(np.arange(20, 100) / 100)
    assert seen[100:, 0] == pytest.approx(np.arange(100, 400) / 400)


def test_without_a_schedule_a_raised_termination_gives_the_longer_run():
    longer = minimize(Logged(), BatplugAlgorithm("lba"), ("n_eval", 240), seed=0)
    assert raised("lba", ("n_eval", 120), ("n_eval", 240)).problem.seen == longer.problem.seen


def test_a_front_plans_for_a_raised_termination():
    longer = raised("auto", ("n_eval", 100), ("n_eval", 300), problem=get_problem("zdt1", n_var=3))
    assert longer.optimizer.budget == longer.evaluator.n_eval == 300
