"""`least_squares` with a robust loss, true standard deviations, weights of zero and equalities."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import curve_fit

from batplug import Evaluation, InputError, least_squares, load

DAYS = np.arange(60.0)
BOX = [(100, 5000), (0, 1), (0, 60)]
TRUTH = [1000, 0.25, 30]
TIGHT = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}


def epidemic(t, size, rate, peak):
    return size / (1 + np.exp(-rate * (t - peak)))


CASES = epidemic(DAYS, *TRUTH) + np.random.RandomState(1).normal(0, 10, 60)
CASES[[8, 14, 19, 23, 37, 44]] += [300, 250, 350, 280, -320, -400]


def misfit(x):
    return epidemic(DAYS, *x) - CASES


def fair(z):
    root = np.sqrt(z)
    with np.errstate(divide="ignore"):
        return np.array(
            [2 * (root - np.log1p(root)), 1 / (1 + root), -0.5 / root / (1 + root) ** 2]
        )


@pytest.mark.quality
@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan", fair])
def test_an_epidemic_with_outliers_has_scipys_estimate_and_errors(loss):
    call = {"loss": loss, "f_scale": 20.0}
    theirs = scipy.optimize.least_squares(misfit, TRUTH, **call, **TIGHT)
    _, covariance = curve_fit(epidemic, DAYS, CASES, theirs.x, method="trf", **call, **TIGHT)
    result = least_squares(misfit, BOX, [900, 0.2, 28], 300, 1, **call)
    assert result.x == pytest.approx(theirs.x, rel=1e-5)
    assert result.fun == pytest.approx(2 * theirs.cost, rel=1e-8)
    assert result.x_stderr == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)
    assert result.residuals.tolist() == misfit(result.x).tolist()


def test_a_batch_takes_the_same_loss():
    call = {"bounds": BOX, "budget": 60, "seed": 1, "loss": "huber", "f_scale": 20}
    batched = least_squares(lambda x: misfit(x.T[:, :, None]), batch=True, **call)
    assert batched.evaluations == least_squares(misfit, **call).evaluations


@pytest.mark.parametrize("wild", [np.inf, np.nan])
def test_a_loss_with_a_ceiling_does_not_hide_a_residual_that_is_no_number(wild):
    result = least_squares(lambda x: [x[0], 1, wild], [(-1, 1)], budget=20, loss="arctan")
    assert not result.success


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_absolute_sigma_leaves_the_scatter_out_of_the_errors(loss):
    sigma = 5 + DAYS / 6
    call = {"loss": loss, "absolute_sigma": True}
    x, covariance = curve_fit(epidemic, DAYS, CASES, TRUTH, sigma, method="trf", **call, **TIGHT)
    result = least_squares(lambda x: misfit(x) / sigma, BOX, x, 200, 1, **call)
    assert result.x_stderr == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)


def test_with_true_deviations_one_residual_for_each_parameter_is_enough():
    def measured(x):  # x₀ = 1 ± 0.1, and x₁ + x₂ = 2 ± 0.5
        return [(x[0] - 1) / 0.1, (x[1:].sum() - 2) / 0.5]

    two = least_squares(measured, [(0, 5)] * 2, budget=100, seed=1, absolute_sigma=True)
    assert two.x_stderr == pytest.approx([0.1, 0.5])
    three = least_squares(measured, [(0, 5)] * 3, budget=100, seed=1, absolute_sigma=True)
    assert three.x_stderr == pytest.approx([0.1, np.inf, np.inf])


def test_residuals_that_are_weighted_by_zero_do_not_count():
    t = np.linspace(0, 1, 40)
    y, kept = 1 + 2 * t + np.random.default_rng(1).normal(0, 0.1, 40), np.arange(40) % 4 == 0
    _, covariance = np.polyfit(t[kept], y[kept], 1, cov=True)

    def fit(weights):
        return least_squares(lambda x: weights * (x[0] * t + x[1] - y), [(-5, 5)] * 2, None, 80, 1)

    assert fit(kept).covariance == pytest.approx(covariance, rel=1e-5)
    assert "no more residuals (2)" in fit(np.arange(40) < 2).message


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ({"loss": "softl2"}, "did you mean soft_l1"),
        ({"loss": "huber", "f_scale": 0}, "f_scale must be above 0"),
        ({"loss": np.sqrt}, "three rows"),
        ({"loss": lambda z: [z - 1, z, z]}, "never negative"),
        ({"absolute_sigma": "yes"}, "absolute_sigma"),
    ],
)
def test_what_is_no_loss_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        least_squares(misfit, BOX, **call)


@pytest.mark.quality
@pytest.mark.parametrize("copies", [1, 2])
def test_the_errors_of_shares_that_must_sum_to_one(copies):
    rng = np.random.default_rng(0)
    spectra = rng.random((20, 3))
    y = spectra @ [0.2, 0.3, 0.5] + rng.normal(0, 0.02, 20)
    _, two = curve_fit(lambda _, a, b: spectra @ [a, b, 1 - a - b], None, y, [0.3, 0.3])
    three = np.array([[1, 0], [0, 1], [-1, -1]])
    whole = [scipy.optimize.LinearConstraint(np.ones(3), 1, 1)] * copies
    call = {"constraints": whole, "constraint_tol": 1e-8, "budget": 300, "seed": 1}
    result = least_squares(lambda x: spectra @ x - y, [(0, 1)] * 3, **call)
    assert result.covariance == pytest.approx(three @ two @ three.T, rel=1e-3)


def test_an_equality_fixes_a_parameter_or_passes_an_error_on():
    # x₀ is held at 1, which leaves a sum of 0.085 on 3 degrees of freedom. x₂ is 1000·x₁.
    def tied(x):
        residuals = x[[0, 0, 1, 1]] - [1, 1.2, 2, 2.3]
        return Evaluation(residuals, equalities=[x[0] - 1, x[2] / 1000 - x[1]])

    box = [(-5, 5), (-5, 5), (0, 5000)]
    result = least_squares(tied, box, budget=300, seed=1, constraint_tol=1e-8)
    expected = np.sqrt(0.085 / 3 / 2) * np.array([0, 1, 1000])
    assert result.x_stderr == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_sums_under_another_loss_are_never_taken_for_this_ones(tmp_path):
    call = {"bounds": BOX, "budget": 40, "seed": 1}
    path = tmp_path / "fit.sqlite"
    robust = least_squares(misfit, loss="huber", checkpoint=path, **call)
    for other in ({}, {"loss": "huber", "f_scale": 2}):
        for earlier in ({"known": robust}, {"known": load(path)}, {"checkpoint": path}):
            with pytest.raises(InputError, match="huber with f_scale=1"):
                least_squares(misfit, **call, **other, **earlier)
    rows = [robust.x], [robust.residuals]
    for known in (robust, load(path), rows):
        again = least_squares(misfit, BOX, budget=1, loss="huber", known=known)
        assert again.fun == robust.fun
