"""A baseline evaluates the very points that its library does when it is called directly."""

import functools
import sys

import numpy as np
import pytest
from scipy import optimize

import batplug

BOUNDS = np.array([(-3.0, 5.0), (0.0, 2.0), (-1.0, 4.0)])
LOW, HIGH = BOUNDS.T
SEED = 7


def cost(x):
    return optimize.rosen(np.transpose(x))


def ball(x):
    return np.sum(np.square(x), axis=-1) - 2


def ours(spec, spy, budget, **fields):
    seen = spy(cost)
    meter = batplug.Meter(batplug.Problem("test", seen, BOUNDS, **fields), budget)
    batplug.get_contender(spec).run(meter, SEED)
    assert len(seen.points) == budget
    return seen.points


def test_biteopt(spy):
    found = ours("fcmaes:BiteOpt", spy, 400)
    from fcmaes import bitecpp

    direct, rng = spy(cost), np.random.default_rng(SEED)
    bitecpp.minimize(direct, optimize.Bounds(LOW, HIGH), max_evaluations=400, rg=rng)
    assert found.tolist() == direct.points[:400].tolist()


@pytest.mark.parametrize("name", ["ARRDE", "LSHADE", "LSRTDE"])
def test_minion(name, spy):
    from minionpy import Minimizer

    direct = spy(cost)
    Minimizer(
        lambda rows: direct(np.array(rows)).tolist(),
        list(map(tuple, BOUNDS)),
        algo=name,
        maxevals=900,
        seed=SEED,
    ).optimize()
    assert ours(f"minion:{name}", spy, 900).tolist() == direct.points[:900].tolist()


@pytest.mark.parametrize("method", ["SLSQP", "COBYQA"])
def test_scipys_local_searches_in_a_unit_box(method, spy):
    direct, start = spy(cost), np.random.default_rng(SEED).random(3)
    first = LOW + start * (HIGH - LOW)
    size, inside = cost(first), -1e-12 * abs(ball(first))
    optimize.minimize(
        lambda u: direct(LOW + u * (HIGH - LOW)) / size,
        start,
        method=method,
        bounds=[(0, 1)] * 3,
        constraints=optimize.NonlinearConstraint(
            lambda u: ball(LOW + u * (HIGH - LOW)), -np.inf, inside
        ),
        options={"ftol": 1e-12 / size}
        if method == "SLSQP"
        else {"initial_tr_radius": 0.2, "maxfev": 30},
    )
    moved = method == "COBYQA"  # it moves a start that is near a bound, after we have scaled by it
    found = ours(f"scipy:{method}", spy, 30 + moved, constraints=ball)[moved:]
    assert found == pytest.approx(direct.points[:30], abs=1e-9)


def test_slsqp_starts_again_from_new_points(spy):
    """By the luck of rounding, a search may linger at the minimum until its iterations run out."""
    found = ours("scipy:SLSQP(maxiter=30)", spy, 3000, constraints=ball)
    values = cost(found)
    solved = values < values[ball(found) <= 0].min() + 1e-6
    assert np.count_nonzero(solved[:-1] & (values[1:] > 10)) >= 2


def test_isres(spy):
    from pymoo.algorithms.soo.nonconvex.isres import ISRES
    from pymoo.problems.functional import FunctionalProblem

    direct = spy(cost)
    problem = FunctionalProblem(3, direct, constr_ieq=[ball], xl=LOW, xu=HIGH)
    algorithm = ISRES(n_offsprings=28).setup(problem, termination=("n_gen", 5), seed=SEED)
    ranking = algorithm.survival  # pymoo leaves its draws unseeded
    ranking.do = functools.partial(ranking.do, random_state=algorithm.random_state)
    algorithm.run()
    found = ours("pymoo:ISRES(n_offsprings=28)", spy, len(direct.points) + 1, constraints=ball)
    assert found[1:].tolist() == direct.points.tolist()  # the first counts the constraints


def test_scipys_de_with_constraints_and_integers(spy):
    from scipy.stats.qmc import LatinHypercube

    direct, rng, whole = spy(ball), np.random.default_rng(SEED), np.array([True, False, False])
    first = LatinHypercube(3, rng=rng).random(10)
    optimize.differential_evolution(
        cost,
        BOUNDS,
        constraints=optimize.NonlinearConstraint(direct, -np.inf, 0),
        integrality=whole,
        init=LOW - whole / 2 + first * (HIGH - LOW + whole),
        maxiter=6,
        polish=False,
        rng=rng,
    )
    found = ours(
        "scipy:DE(pop_size=10, polish=false)", spy, 60, constraints=ball, integrality=whole
    )
    wanted = dict.fromkeys(map(tuple, direct.points.round(9)))
    distinct = list(dict.fromkeys(map(tuple, found.round(9))))
    assert len(distinct) > 50
    assert distinct == list(wanted)[: len(distinct)]


@pytest.mark.parametrize(
    ("spec", "module"), [("fcmaes:BiteOpt", "fcmaes.bitecpp"), ("minion:ARRDE", "minionpy")]
)
def test_without_the_extra_the_error_says_how_to_install_it(spec, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(batplug.InputError, match=r"pip install .*\[peers\]"):
        batplug.get_contender(spec)
