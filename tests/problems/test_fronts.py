"""ZDT, DTLZ and WFG: their sizes, their true fronts and their shifts."""

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.spatial import KDTree

from batplug.study import Block
from batplug.study.planning.prepare import prepare
from batplug.study.planning.problems import make_problem
from batplug.study.planning.tasks import choose_problems, suite_of

RNG = np.random.default_rng(1)


def optimal_values(name, count, dim):
    """The function itself at points whose distance from the front is least, as its paper says."""
    if name.startswith("wfg"):
        native, places = get_problem(name, n_var=dim, n_obj=count), RNG.random((15000, count - 1))
        if name == "wfg1":  # its distance cannot be made zero in floating point, so take its shape
            shape = [1 - np.cos(places[:, 0] * np.pi / 2), 1 - places[:, 0]]
            shape[1] -= np.cos(10 * np.pi * places[:, 0] + np.pi / 2) / (10 * np.pi)
            return np.transpose(shape) * [2, 4]
        shares = np.hstack([places.repeat(4 // (count - 1), 1), np.full((15000, dim - 4), 0.35)])
        return native.evaluate(shares * native.xu)
    points = np.full((15000, dim), 0.5 * (name in ("dtlz1", "dtlz2", "dtlz5")))
    points[:, : count - 1] = RNG.random((15000, count - 1))
    sizes = {"n_obj": count} if name.startswith("dtlz") else {}
    return get_problem(name, n_var=dim, **sizes).evaluate(points)


@pytest.mark.parametrize(
    "function",
    [
        "zdt1",
        "zdt2",
        "zdt3",
        "zdt4",
        "zdt6",
        "dtlz1",
        "dtlz2",
        "dtlz5",
        "dtlz6",
        "dtlz7",
        "dtlz7-m2",
        "wfg1-m2",
        "wfg2",
        "wfg2-m2",
        "wfg3",
        "wfg4-m2",
    ],
)
def test_a_true_front_is_what_the_function_gives_at_its_best(function):
    name = function.partition("-")[0]
    problem = make_problem(name[:-1], function, 6, instance=1, seed=1)
    true, found = problem.true_front(), optimal_values(name, problem.objectives, 6)
    unit = np.ptp(true, axis=0)
    true, found = true / unit, found / unit
    assert moocore.is_nondominated(true.round(9), keep_weakly=True).mean() > 0.99
    assert np.quantile(KDTree(found).query(true)[0], 0.95) < 0.03  # all of it is reached
    assert moocore.epsilon_additive(true, found) < (0.004 if problem.objectives == 2 else 0.05)
    assert moocore.igd_plus(found, true) < (0.002 if problem.objectives == 2 else 0.02)


def test_the_usual_sizes_are_those_of_the_papers():
    def sizes(suite, **more):
        block = Block(suite=suite, **more)
        return [dim for (dim,) in choose_problems(block, suite_of(block)).values()]

    assert sizes("zdt") == [30, 30, 30, 10, 10]
    assert sizes("dtlz") == [7, 12, 12, 12, 12, 12, 22]
    assert (sizes("wfg"), sizes("wfg", functions="m5")) == ([24] * 9, [28] * 9)
    (task,) = prepare(Block("cs", suite="dtlz", functions="dtlz2-m4")).outline.races[0].tasks
    assert (task.dim, len(task.directions)) == (13, 4)


def test_a_shift_takes_the_optimum_off_the_bounds_and_keeps_the_whole_front():
    problem = make_problem("zdt", "zdt1", 2, instance=3, seed=1, shift=True)
    side = np.linspace(0, 1, 401)
    points = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    values = problem.fun(points)
    best = moocore.is_nondominated(values)
    assert moocore.igd_plus(values[best], problem.true_front()) < 0.02
    assert 0.3 <= np.median(points[best, 1]) <= 0.7
    assert (values[:, 1] >= 1 - np.sqrt(values[:, 0]) - 1e-12).all()
    turned = make_problem("zdt", "zdt1", 2, instance=3, seed=1, rotate=True)
    assert np.ptp(turned.fun(np.column_stack([np.full(401, 0.6), side]))[:, 0]) > 0.05
    assert turned.fun(np.array([[0.5, 0.5]])).tolist() == [[0, 1]]
