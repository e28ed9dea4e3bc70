"""The Caputo solver, and the identification problem built on it."""

from math import gamma

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfcx

import batplug
from batplug.study.planning.problems import make_problem
from batplug_problems import financial_system, identification_problem, solve_caputo

FINANCIAL = (financial_system, (1, 0.95, 0.99), (2, -1, 1))


def decay(t, y, p):
    return -p * y


@pytest.mark.parametrize("q", [0.3, 0.5, 0.8, 1.0])
def test_the_error_falls_with_order_one_plus_q(q):
    def rhs(t, y, p):  # its solution from y(0) = 0 is t^(2 + q)
        return gamma(3 + q) / 2 * t**2 + t ** (2 + q) - y

    coarse, fine = (
        abs(solve_caputo(rhs, q, 0, step=1 / steps, steps=steps)[-1, 0] - 1) for steps in (400, 800)
    )
    assert np.log2(coarse / fine) == pytest.approx(1 + q, abs=0.1)


def test_each_equation_has_its_own_order():
    path = solve_caputo(decay, (0.5, 1), (1, 1), [1], step=0.001, steps=1000)
    assert path[-1] == pytest.approx([erfcx(1), np.exp(-1)], abs=2e-6)


def test_order_one_agrees_with_scipy():
    p = np.array([1, 0.1, 1])
    exact = solve_ivp(financial_system, (0, 1), (2, -1, 1), args=(p,), rtol=1e-10, atol=1e-10)
    path = solve_caputo(financial_system, 1, (2, -1, 1), p, step=0.001, steps=1000)
    assert path[-1] == pytest.approx(exact.y[:, -1], abs=1e-5)


def test_the_financial_system_ends_where_an_independent_solver_does():
    path = solve_caputo(*FINANCIAL, (1, 0.1, 1), step=0.0005, steps=2000)
    assert path[-1] == pytest.approx([0.24434, -0.85857, -0.09201], abs=1e-5)


def test_a_population_gives_what_its_members_give_alone():
    population = np.random.default_rng(0).uniform(0, 2, (3, 3))
    together = solve_caputo(*FINANCIAL, population, step=0.01, steps=20)
    alone = [solve_caputo(*FINANCIAL, member, step=0.01, steps=20) for member in population]
    assert together.shape == (3, 21, 3)
    assert together == pytest.approx(np.array(alone), rel=1e-12)


def test_a_row_of_the_right_hand_side_may_be_a_constant():
    path = solve_caputo(lambda t, y, p: (1, p[0]), 1, (0, 0), [[2], [3]], step=0.5, steps=2)
    assert path[:, -1].tolist() == [[1, 2], [1, 3]]


@pytest.mark.quality
def test_csw_recovers_the_financial_system():
    problem = make_problem("identification", "financial", 3, instance=1, seed=1)
    result = batplug.minimize(
        problem.fun,
        problem.bounds,
        algorithm="csw(pop_size=40)",
        batch=True,
        budget=40 + 200 * 80,
        target=1e-4,
        seed=1,
    )
    assert result.x == pytest.approx([1, 0.1, 1], abs=1e-4)


@pytest.mark.quality
def test_a_blow_up_ranks_last_and_the_search_goes_on():
    times = np.linspace(0, 1, 21)
    problem = identification_problem(
        lambda t, y, p: p * y**2, 1, 1 / (1 - 0.5 * times), [(0, 20)], step=0.05
    )
    with np.errstate(all="raise"):
        fits, blows_up = problem.fun(np.array([[0.5], [20.0]]))
    assert fits < 0.01
    assert blows_up == np.inf
    result = batplug.minimize(
        problem.fun, problem.bounds, algorithm="csw", batch=True, budget=1500, seed=1
    )
    assert result.x == pytest.approx([0.5], abs=0.01)


def test_the_value_sums_distances_over_the_known_samples():
    measured = [(np.nan, 0), (4, 5), (np.nan, 0), (3, 3)]
    problem = identification_problem(
        lambda t, y, p: (p[0], p[0]), 1, measured, [(0, 2)], step=1, y0=(0, 0), substeps=4
    )
    assert problem.fun(np.array([1.0])) == pytest.approx(5 + 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": 1.5}, "each order must be above 0 and at most 1"),
        ({"orders": (1, 1, 1)}, "3 orders for 2 equations"),
        ({"measured": [(1, 1)]}, "at least one number after"),
        ({"measured": [(1, 1), (np.inf, 1)]}, "measured must be finite"),
        ({"measured": [(np.nan, 1), (1, 1)]}, "give y0"),
        ({"measured": "data.csv"}, "array of numbers"),
        ({"y0": (1, 1, 1)}, "3 values and measured has 2 columns"),
        ({"bounds": [(0, 1, 2)]}, "pair per parameter"),
        ({"step": 0}, "step must be above 0"),
        ({"rhs": lambda t, y, p: y[:1]}, "a row for each of the 2 equations"),
        ({"rhs": lambda t, y, p: None}, "a row for each of the 2 equations"),
    ],
)
def test_bad_input_is_refused_at_once(change, message):
    good = {"rhs": decay, "orders": 1, "measured": np.ones((3, 2)), "bounds": [(0, 1)], "step": 1}
    with pytest.raises(batplug.InputError, match=message):
        identification_problem(**good | change)
