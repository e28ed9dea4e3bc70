"""A parameter's scale is how fast the residuals change with it, and not its size or its box."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from batplug import least_squares, minimize

pytestmark = [pytest.mark.quality, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


def reference(model, t, y, start):
    """The estimate of `curve_fit`, its errors and its sum, on a problem in ordinary units."""
    x, covariance = curve_fit(model, t, y, start, xtol=1e-14, ftol=1e-14)
    return x, np.sqrt(covariance.diagonal()), np.square(model(t, *x) - y).sum()


def noise(count, deviation):
    return np.random.default_rng(0).normal(0, deviation, count)


def line(t, height, centre, width, level=0.0):
    return level + height * np.exp(-0.5 * np.square((t - centre) / np.abs(width)))


@pytest.mark.parametrize("box", [None, [(0, 10), (6000, 7000), (0.001, 10)]])
@pytest.mark.parametrize("width", [0.5, 0.2, 0.05])
def test_a_spectral_line_far_from_zero(width, box):
    t = np.linspace(-6, 6, 80) * width
    y = line(t, 2, 0, width) + noise(80, 0.02)
    x, errors, _ = reference(line, t, y, [2, 0.01, width])
    start = [1.8, 6563 + width / 5, 1.2 * width]
    result = least_squares(lambda p: line(6563 + t, *p) - y, box, start, 120, 1)
    assert (np.abs(np.abs(result.x) - [0, 6563, 0] - x) < 0.01 * errors).all()
    assert result.x_stderr == pytest.approx(errors, rel=1e-3)


def test_a_fast_wave():
    def wave(t, height, frequency, phase):
        return height * np.sin(2 * np.pi * frequency * t + phase)

    t = np.random.default_rng(1).random(200)
    y = wave(t, 1, 1000, 0.3) + noise(200, 0.05)
    _, errors, least = reference(wave, t, y, [1, 1000, 0.3])
    box = [(0, 5), (0, 2000), (-np.pi, np.pi)]
    result = least_squares(lambda p: wave(t, *p) - y, box, [1, 1000.05, 0.2], 120, 1)
    assert result.fun == pytest.approx(least, rel=1e-6)
    assert result.x_stderr == pytest.approx(errors, rel=1e-3)


def fit(residuals, bounds, x0, algorithm):
    return least_squares(residuals, bounds, x0, 150 * len(x0), 1, algorithm=algorithm)


def summed(residuals, bounds, x0, algorithm, **more):
    call = {"x0": x0, "budget": 250 * len(x0), "seed": 1, "algorithm": algorithm}
    return minimize(lambda p: np.square(residuals(p)).sum(), bounds, **call, **more)


def constrained(residuals, bounds, x0, algorithm):
    return summed(residuals, bounds, x0, algorithm, constraints=lambda p: p[-1] - 50)


@pytest.mark.parametrize("algorithm", ["auto", "hop(pop_size=1)"])
@pytest.mark.parametrize("solve", [fit, summed, constrained])
class TestEveryDescent:
    def test_a_dip_at_a_julian_date(self, solve, algorithm):
        t = np.linspace(-0.5, 0.5, 100)
        y = line(t, 0.3, 0.03, 0.1) + noise(100, 0.003)
        x, errors, least = reference(line, t, y, [0.3, 0.03, 0.1])
        start = [0.3, 2460000, 0.12]
        result = solve(lambda p: line(2460000 + t, *p) - y, None, start, algorithm)
        assert result.fun == pytest.approx(least, rel=1e-4)
        assert result.x[1] - 2460000 == pytest.approx(x[1], abs=0.1 * errors[1])

    @pytest.mark.parametrize("height", [2.5e10, 2.5e22, -2.5e22])
    def test_a_height_that_no_step_near_the_start_can_show(self, solve, algorithm, height):
        t = np.linspace(0, 5, 30)
        box = [(0, None) if height > 0 else (None, None), (0, 10)]
        result = solve(
            lambda p: p[0] * np.exp(-p[1] * t) - height * np.exp(-0.7 * t), box, [1, 1], algorithm
        )
        assert result.x == pytest.approx([height, 0.7], rel=1e-4)

    def test_a_straight_line_in_a_vast_box(self, solve, algorithm):
        t = np.linspace(0, 1, 30)
        y = 1 + 2 * t + noise(30, 0.02)
        result = solve(lambda p: p[0] + p[1] * t - y, [(0, 1e15)] * 2, [1e3, 5], algorithm)
        assert result.x == pytest.approx(np.polyfit(t, y, 1)[::-1], rel=1e-4)


@pytest.mark.parametrize(("level", "at_bound"), [(1, []), (-1, [0])])
def test_a_parameter_is_at_a_bound_by_its_own_scale(level, at_bound):
    t = np.linspace(0, 1, 30)
    y = level + 4 * t + noise(30, 0.02)
    result = least_squares(lambda p: p[0] + p[1] * t - y, [(0, 1e15)] * 2, budget=300, seed=1)
    assert result.at_bound == at_bound
    assert result.x[0] == pytest.approx(max(level, 0), abs=0.05)


def test_slopes_that_the_budget_cannot_measure_are_not_called_undetermined():
    t = np.linspace(-6, 6, 40)
    y = line(t, 2, 0, 1) + noise(40, 0.02)
    result = least_squares(lambda p: line(1e9 + t, *p) - y, None, [2, 1e9, 1], 12, 1)
    assert result.undetermined == []
    assert np.isnan(result.x_stderr).all()
    assert "the slopes in [1] could not be measured" in result.message


# Each model comes with what its parameters are, their true values, and the range of its times.
MODELS = [
    (line, "height centre width level", [1, 0.3, 1, 0.5], (-6, 6)),
    (
        lambda t, height, centre, width, slope: (
            height / (1 + np.square((t - centre) / width)) + slope * (t - centre)
        ),
        "height centre width slope",
        [-1, 0.3, 1, 0.05],
        (-6, 6),
    ),
    (
        lambda t, height, centre, width: height / (1 + np.exp((centre - t) / width)),
        "height centre width",
        [2, 0.3, 1],
        (-6, 6),
    ),
    (
        lambda t, height, rate, level: level + height * np.exp(-rate * t),
        "height rate level",
        [2, 0.7, 0.5],
        (0, 6),
    ),
    (lambda t, level, slope: level + slope * t, "level slope", [1, 2], (0, 1)),
]


def disguised(case):
    """A fit in other units and about another origin, and how to take its parameters back."""
    rng, (model, roles, truth, span) = np.random.default_rng(case), MODELS[case % len(MODELS)]
    roles = roles.split()
    t = rng.uniform(*span, 60)
    y = model(t, *truth) + rng.normal(0, 0.02, 60)

    def power(low, high):  # the extremes come often
        return 10.0 ** rng.choice([low, high, rng.uniform(low, high)])

    t_unit, y_unit = power(-20, 20), power(-20, 20)
    shifts = {role: rng.choice([-1, 1]) * power(0, 9) for role in ("centre", "level")}
    shifts = {role: shift * (role in roles) for role, shift in shifts.items()}
    times, data = (t + shifts["centre"]) * t_unit, (y + shifts["level"]) * y_unit
    units = {"centre": t_unit, "width": t_unit, "rate": 1 / t_unit, "slope": y_unit / t_unit}
    unit = np.array([units.get(role, y_unit) for role in roles])
    shift = np.array([shifts.get(role, 0) for role in roles])
    start = (truth * rng.uniform(0.8, 1.25, len(truth)) + shift) * unit
    width = np.isin(roles, ["width"])  # its sign has no effect
    boxes = [
        [(0, None) if each else (None, None) for each in width],
        np.transpose([np.where(width, 0, -1e3), np.full(len(start), 1e9)]) * np.abs(start)[:, None],
        np.transpose([np.where(width, 0, start - 5 * unit), start + 5 * unit]),
    ]
    call = {"bounds": boxes[case % len(boxes)], "x0": start, "seed": case}
    return lambda p: model(times, *p) - data, call, unit, shift, reference(model, t, y, truth)


@pytest.mark.parametrize("case", range(45))
def test_a_fit_and_its_errors_do_not_depend_on_units_or_origins(case):
    residuals, call, unit, shift, (x, errors, _) = disguised(case)
    result = least_squares(residuals, budget=100 * len(x), **call)
    assert (np.abs(result.x / unit - shift - x) < 0.05 * errors).all()
    assert result.x_stderr / unit == pytest.approx(errors, rel=0.01)
    assert result.undetermined == result.at_bound == []


@pytest.mark.parametrize("case", range(15))
def test_nor_does_the_minimum_of_their_sum(case):
    residuals, call, unit, shift, (x, errors, _) = disguised(case)
    result = minimize(lambda p: np.square(residuals(p)).sum(), budget=200 * len(x), **call)
    assert (np.abs(result.x / unit - shift - x) < 0.05 * errors).all()


def test_the_most_accurate_difference_is_kept():
    # The slope of exp(k·t) in k is t·exp(k·t), so the error is known in closed form.
    t = np.linspace(0, 5, 20)
    call = {"budget": 300, "seed": 1, "absolute_sigma": True}
    result = least_squares(
        lambda k: np.exp(k * t) - np.exp(2 * t) + np.cos(9 * t), [(0, 4)], **call
    )
    slopes = t * np.exp(result.x[0] * t)
    assert result.x_stderr[0] == pytest.approx(1 / np.linalg.norm(slopes), rel=1e-7, abs=0)
