"""Each fit's model against its differential equation or another form, and each best fit."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import integrate, optimize, signal, special, stats

import batplug
from batplug_problems.fits import FITS

SUITE = batplug.get_suite("fits")


def solve(slope, start, times):
    """The path from time 0, with a row for each quantity."""
    span = 0, times[-1]
    return integrate.solve_ivp(slope, span, start, "LSODA", times, rtol=1e-10, atol=1e-14).y


def decays(t, heights, rates):
    return solve(lambda _, y: -np.multiply(rates, y), heights, t).sum(axis=0)


def bell(x, height, centre, width, law=stats.norm):
    return height * law.pdf(x, centre, width) / law.pdf(0, 0, width)


def wave(t, amplitude, period, phase):
    return (amplitude * np.exp(1j * phase) * np.exp(2j * np.pi / period) ** t).imag


def hill(dose, half, slope):
    return special.expit(slope * np.log(dose / half))


def ring_down(t, amplitude, damping, frequency, phase, offset):
    omega = 2 * np.pi * frequency
    start = amplitude * np.array([np.cos(phase), -damping * np.cos(phase) - omega * np.sin(phase)])
    stiffness = omega**2 + damping**2
    return offset + solve(lambda _, y: [y[1], -2 * damping * y[1] - stiffness * y[0]], start, t)[0]


def impedance(omega, series, r1, c1, r2, c2):
    z = series + sum(signal.freqs([1], [c, 1 / r], omega)[1] for r, c in ((r1, c1), (r2, c2)))
    return np.append(z.real, z.imag)


def reaction_chain(t, start, k1, k2, k3):
    rates = np.array([[-k1, 0, 0], [k1, -k2, 0], [0, k2, -k3]])
    return solve(lambda _, y: rates @ y, [start, 0, 0], t)[1:].ravel()


def reversible_reaction(t, absorbs_a, absorbs_b, forward, back, onward):
    rates = np.array([[-forward, back], [forward, -back - onward]])
    return (solve(lambda _, y: rates @ y, [1, 0], t) * [[absorbs_a], [absorbs_b]]).ravel()


CURVES = {
    "two-decays": lambda t, *p: decays(t, p[::2], [p[1], p[3], 0]),
    "three-decays": lambda t, *p: decays(t, p[::2], p[1::2]),
    "relaxation": lambda t, *p: decays(t, p[::2], 1 / np.array(p[1::2])),
    "oral-dose": lambda t, a, k1, b, k2, k3: decays(t, [a, b, -a - b], [k1, k2, k3]),
    "two-gaussians": lambda x, *p: bell(x, *p[:3]) + bell(x, *p[3:6]) + Polynomial(p[6:])(x),
    "three-lorentzians": lambda x, *p: (
        p[9] + sum(bell(x, *p[i : i + 3], stats.cauchy) for i in (0, 3, 6))
    ),
    "absorption-line": lambda x, *p: p[0] / np.e ** bell(x, *p[1:]),
    "chromatogram": lambda t, *p: sum(
        bell(np.log(t), p[i], np.log(p[i + 1]), p[i + 2]) for i in (0, 3, 6)
    ),
    "quadratic-ratio": lambda x, *p: Polynomial(p[:3])(x) / Polynomial([1, *p[3:]])(x),
    "cubic-ratio": lambda x, *p: Polynomial(p[:4])(x) / Polynomial([1, *p[4:]])(x),
    "inhibition": lambda s, v, km, ki, k: v / (km / s + 1 + s / ki) + k * s,
    "sellmeier": lambda w, a, b1, c1, b2, c2: a + b1 / (1 - c1 / w**2) + b2 / (1 - c2 / w**2),
    "impedance": impedance,
    "ring-down": ring_down,
    "two-cycles": lambda t, *p: Polynomial(p[:2])(t) + wave(t, *p[2:5]) + wave(t, *p[5:]),
    "chirp": lambda t, a, omega, sweep, phase, offset: (
        offset
        + a * signal.sweep_poly(t, [sweep / np.pi, omega / 2 / np.pi], np.degrees(phase) - 90)
    ),
    "light-curve": lambda t, mean, period, a1, b1, a2, b2: (
        mean + wave(t, b1 + 1j * a1, period, 0) + wave(t, b2 + 1j * a2, period / 2, 0)
    ),
    "reaction-chain": reaction_chain,
    "enzyme-progress": lambda t, start, v, km, k: solve(
        lambda t, s: -v * np.exp(-k * t) * s / (km + s), [start], t
    )[0],
    "reversible-reaction": reversible_reaction,
    "adoption": lambda t, m, p, q, start: solve(lambda _, n: (p + q * n / m) * (m - n), [start], t)[
        0
    ],
    "creep": lambda t, e, a, n, b, k: e - b + a * np.exp(n * np.log(t)) + decays(t, [b], [-k]),
    "arrhenius": lambda kelvin, *p: decays(1 / kelvin[::-1], p[::2], p[1::2])[::-1],
    "dose-response": lambda x, *p: p[0] + p[1] * hill(x, *p[2:4]) - p[4] * hill(x, *p[5:]),
}


@pytest.mark.parametrize("name", SUITE.functions)
def test_the_value_is_the_sum_of_squares_over_that_of_the_best_fit(name):
    fit, problem = FITS[name], SUITE.build(name)
    truth, data = np.array(fit.parameters)[:, 0], fit.measure()

    def squares(parameters):
        return np.sum((CURVES[name](fit.samples, *parameters) - data) ** 2)

    points = np.array([problem.x_opt, truth, truth * np.linspace(0.9, 1.2, len(truth))])
    least = squares(problem.x_opt)
    assert problem.fun(points) == pytest.approx([squares(x) / least for x in points], rel=1e-5)
    assert 0.001 < stats.chi2.cdf(least / fit.noise**2, len(data) - len(truth)) < 0.999


@pytest.mark.parametrize("name", SUITE.functions)
def test_the_best_fit_is_in_the_box_and_minpack_finds_none_better(name):
    fit, problem = FITS[name], SUITE.build(name)
    truth, (low, high) = np.array(fit.parameters)[:, 0], problem.bounds.T
    assert ((low < problem.x_opt) & (problem.x_opt < high)).all()
    ratios, _ = optimize.curve_fit(
        lambda x, *p: fit.model(x, *(truth * p)),
        *(fit.samples, fit.measure(), np.ones(len(truth))),
        ftol=1e-13,
        xtol=1e-13,
    )
    assert problem.fun(truth * ratios[None]) == pytest.approx([problem.optimum], abs=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SUITE.functions)
def test_the_corners_of_the_box_give_no_nan_and_no_warning(name):
    problem = SUITE.build(name)
    corners = np.where(np.random.default_rng(1).random((40, problem.dim)) < 0.5, *problem.bounds.T)
    assert (problem.fun(corners) > 1).all()


def test_the_residuals_square_to_the_value():
    suite = batplug.get_suite("fits")
    problem, residuals = suite.build("two-decays"), suite.residuals("two-decays")
    points = np.array([problem.x_opt, 1.1 * problem.x_opt])
    sums = np.square(residuals(points)).sum(axis=1)
    assert problem.fun(points) == pytest.approx(sums / sums[0])
