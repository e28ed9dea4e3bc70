"""The Gauss–Newton descent, and the model that it steps on."""

import numpy as np
import pytest

import batplug
from batplug_algorithms.strategies.local.linearised import Linearised, updated_curvature

FREE = np.full(2, -np.inf), np.full(2, np.inf)
JACOBIAN, RESIDUALS = np.array([[1.0, 0], [0, 1], [1, 1]]), np.array([-1.0, -2, -6])


def test_a_whole_step_solves_the_normal_equations():
    # JᵀJ is [[2, 1], [1, 2]] and −Jᵀr is (7, 8). The sum falls from 41 to 3.
    model = Linearised(JACOBIAN, None)
    step = model.step(RESIDUALS, 100.0, *FREE)
    assert step == pytest.approx([2, 3])
    assert model.gain(RESIDUALS, step) == pytest.approx(38)
    assert not model.damped
    assert model.correction(np.array([1.0, 0, 1])) == pytest.approx([-1, 0])


def test_a_damped_step_adds_a_multiple_of_the_identity():
    model, expected = Linearised(JACOBIAN, None), np.array([13, 17]) / 8  # with λ = 1
    assert model.step(RESIDUALS, np.linalg.norm(expected), *FREE) == pytest.approx(expected, 0.03)
    assert model.damped


def test_the_other_variables_make_up_for_one_that_is_held():
    step = Linearised(JACOBIAN, None).step(RESIDUALS, 100.0, FREE[0], np.array([1, np.inf]))
    assert step == pytest.approx([1, 3.5])


def test_curvature_adds_to_the_normal_equations():
    model = Linearised(JACOBIAN, np.diag([3.0, 0]))
    assert model.step(RESIDUALS, 100.0, *FREE) == pytest.approx([2 / 3, 11 / 3])


def test_the_update_of_the_curvature_is_a_symmetric_secant():
    step, own = np.array([1.0, 2]), np.array([0.5, -1])
    updated = updated_curvature(np.array([[2.0, 1], [1, 0]]), step, np.array([3.0, 1]), own)
    assert updated @ step == pytest.approx(own)
    assert updated == pytest.approx(updated.T)


def fit(residuals, x0, budget):
    """`hop` begins with one descent, and with one member that is from `x0`."""
    return batplug.least_squares(residuals, None, x0, budget, 1, algorithm="hop(pop_size=1)")


@pytest.mark.quality
def test_a_bent_valley():
    result = fit(lambda x: [300 * (x[1] - np.sin(2 * x[0])), x[0] - 2], [-1, 0], 250)
    assert result.x == pytest.approx([2, np.sin(4)])


@pytest.mark.quality
def test_large_residuals_on_which_whole_steps_diverge():
    # At the minimum (1, 2), JᵀJ is the identity, and the residuals' curvature is 20 and 60.
    def residuals(x):
        a, b = x - [1, 2]
        return [a, b, 10 + a * a + 3 * b * b]

    assert fit(residuals, [3, -1], 60).fun == pytest.approx(100, rel=1e-9)


@pytest.mark.quality
@pytest.mark.filterwarnings("ignore:overflow")
def test_parameters_of_very_different_sizes():
    t = np.linspace(0, 1e6, 20)
    result = fit(lambda x: x[0] * np.exp(-x[1] * t) - 4e7 * np.exp(-3e-6 * t), [1e7, 1e-6], 50)
    assert result.x == pytest.approx([4e7, 3e-6], rel=1e-6)


@pytest.mark.quality
def test_differences_lengthen_for_residuals_with_six_digits():
    def printed(x):
        exact = [x[0] * x[1] - 6, x[0] + x[1] ** 2 - 11, np.exp(x[0] - 2) - 1]
        return [float(f"{each:.6g}") for each in exact]

    assert fit(printed, [4, 5], 50).x == pytest.approx([2, 3], rel=1e-6)


def test_auto_descends_from_the_users_point_though_a_plateau_is_lower():
    t = np.linspace(499, 501, 30)

    def peak(x):
        return x[0] * np.exp(-np.square((t - x[1]) / 0.3))

    result = batplug.least_squares(
        lambda x: peak(x) - peak([1, 500]), [(0, 10), (0, 3000)], [5, 500.1], 60, 1
    )
    assert result.x == pytest.approx([1, 500])


@pytest.mark.quality
def test_the_other_moves_follow_the_opening_descents():
    # Each variable has 11 basins, so descents from random points do not find the lowest of all.
    def residuals(x):
        return np.concatenate([x - 1.3, 5 * np.sin(np.pi * (x - 1.3))])

    assert batplug.least_squares(residuals, [(-5, 5)] * 8, budget=1500, seed=1).fun < 1e-12
