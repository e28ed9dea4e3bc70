"""Shifting and rotating the problems of any suite."""

import numpy as np
import pytest

import batplug
from batplug.study.planning.problems import make_problem

SUITES = ["bbob", "cec2005", "yilmaz2014", "bangyal2020", "shan2016", "wei2019"]
EVERY = [(suite, name) for suite in SUITES for name in batplug.get_suite(suite).functions]


class Strangers(batplug.Suite):
    """Says nothing of what lies outside its box, and falls lower there."""

    name = "strangers"
    description = "A slope into a corner"
    functions = ("slope", "unsolved")

    def problem(self, function, dim, instance, rng):
        low, high = np.array([1.0, -300.0, 7.0]), np.array([2.0, 500.0, 7.0])

        def slope(x):
            assert ((low <= x) & (x <= high)).all()
            return x.sum(axis=1)

        x_opt = low if function == "slope" else None
        return batplug.Problem(function, slope, np.column_stack([low, high]), -292.0, x_opt)


def assert_least_at_x_opt(problem, slack=0.0):
    low, high = problem.bounds.T
    assert ((low <= problem.x_opt) & (problem.x_opt <= high)).all()
    assert problem.fun(problem.x_opt[None]) == pytest.approx([problem.optimum], abs=slack + 1e-8)
    points = np.random.default_rng(0).uniform(low, high, (2000, problem.dim))
    assert problem.fun(points).min() >= problem.optimum


@pytest.mark.parametrize(("suite", "name"), EVERY)
def test_the_optimum_stays_inside_the_box_and_least(suite, name):
    for shift, rotate in [(True, False), (False, True), (True, True)]:
        dim = 4 if name == "powell" else 2  # few variables, so that sampling covers the box
        problem = make_problem(suite, name, dim, instance=2, seed=1, shift=shift, rotate=rotate)
        assert_least_at_x_opt(problem, slack=name in ("noisy", "quartic"))


@pytest.mark.parametrize("rotate", [False, True])
def test_a_strangers_function_is_never_called_outside_its_box(rotate):
    problem = make_problem(Strangers(), "slope", 3, instance=1, seed=1, shift=True, rotate=rotate)
    assert_least_at_x_opt(problem)
    beyond_the_corner = problem.x_opt - [0.01, 8, 0]
    assert problem.fun(beyond_the_corner[None]) > problem.optimum


def test_a_problem_with_no_known_optimum_cannot_be_moved():
    with pytest.raises(batplug.InputError, match="unsolved has no known x_opt"):
        make_problem(Strangers(), "unsolved", 3, instance=1, seed=1, shift=True)


def test_the_sphere_is_still_a_sphere():
    problem = make_problem("wei2019", "sphere", 10, instance=1, seed=1, shift=True, rotate=True)
    points = np.random.default_rng(0).uniform(-100, 100, (5, 10))
    assert problem.fun(points) == pytest.approx(((points - problem.x_opt) ** 2).sum(axis=1))
    assert np.abs(problem.x_opt).max() <= 80
    assert np.linalg.norm(problem.x_opt) > 50


def test_rotation_turns_the_axes_and_keeps_the_curvatures():
    problem = make_problem("shan2016", "sum-squares", 3, instance=1, seed=1, rotate=True)
    axes = np.eye(3)
    both = problem.fun((axes[:, None] + axes).reshape(9, 3)).reshape(3, 3)
    form = (both - problem.fun(axes) - problem.fun(axes)[:, None]) / 2
    assert np.linalg.eigvalsh(form) == pytest.approx([1, 2, 3])
    assert np.abs(form - np.diag(np.diag(form))).max() > 0.1


def test_the_move_follows_the_instance_and_not_the_seed():
    def value(instance, seed):
        problem = make_problem(
            "wei2019", "rastrigin", 10, instance=instance, seed=seed, shift=True, rotate=True
        )
        return problem.fun(np.ones((1, 10))).item()

    assert value(1, 1) == value(1, 2) != value(2, 1)
