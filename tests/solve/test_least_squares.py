"""`least_squares`: its answers, their uncertainty, and the arguments that it shares."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, curve_fit

import batplug
from batplug import Evaluation, InputError, least_squares
from batplug.search.statement import residuals as store

T = np.linspace(0, 4, 30)
Y = 3 * np.exp(-1.2 * T) + 0.5 + 0.02 * np.random.default_rng(0).standard_normal(30)
BOX = [(0, 10), (0, 10), (-2, 3)]


def model(t, height, rate, level):
    return height * np.exp(-rate * t) + level


def decay(x):
    return model(T, *x) - Y


BEST, COVARIANCE = curve_fit(model, T, Y, [3, 1, 0.5], xtol=1e-14, ftol=1e-14)
ERRORS = np.sqrt(COVARIANCE.diagonal())


class Counted:
    def __init__(self, fail_at=None):
        self.points, self.fail_at = [], fail_at

    def __call__(self, x):
        if len(self.points) == self.fail_at:
            raise KeyboardInterrupt
        self.points.append(x)
        return decay(x)


@pytest.mark.quality
@pytest.mark.parametrize("budget", [100, 400])
def test_it_agrees_with_curve_fit_within_the_budget(budget):
    result = least_squares(fun := Counted(), BOX, budget=budget, seed=1)
    assert result.success
    assert result.nfev == len(fun.points) == budget
    assert result.x == pytest.approx(BEST, rel=1e-6)
    assert result.covariance == pytest.approx(COVARIANCE, rel=1e-4)
    assert result.x_stderr == pytest.approx(ERRORS, rel=1e-4)
    assert result.residuals.tolist() == decay(result.x).tolist()
    assert result.fun == np.square(result.residuals).sum()
    assert result.undetermined == result.at_bound == []


def test_a_straight_line_has_the_errors_worked_out_by_hand():
    # The sum of squares is 1.9 on 3 degrees of freedom, t has mean 2, and Σ(t − 2)² is 10.
    t, y = np.arange(5), np.array([1, 3, 4, 8, 9])
    result = least_squares(lambda x: x[0] + x[1] * t - y, x0=[0, 0], budget=60, seed=1)
    assert result.x == pytest.approx([0.8, 2.1])
    assert result.fun == pytest.approx(1.9)
    assert result.covariance == pytest.approx(1.9 / 3 * np.array([[0.6, -0.2], [-0.2, 0.1]]))


@pytest.mark.quality
def test_an_ill_conditioned_polynomial_is_still_determined():
    design = np.vander(np.linspace(1, 2, 30), 7)
    result = least_squares(lambda x: design @ x - Y, x0=np.zeros(7), budget=600, seed=1)
    x, (least,), *_ = np.linalg.lstsq(design, Y)
    errors = np.linalg.norm(np.linalg.pinv(design), axis=1) * np.sqrt(least / 23)
    assert result.x == pytest.approx(x, rel=1e-3)
    assert result.x_stderr == pytest.approx(errors, rel=1e-3)


@pytest.mark.quality
def test_a_model_that_is_printed_with_six_digits():
    def printed(x):
        return np.array([float(f"{value:.6g}") for value in model(T, *x)]) - Y

    result = least_squares(printed, BOX, x0=[1, 2, 0], budget=200, seed=1)
    assert (np.abs(result.x - BEST) < 0.05 * ERRORS).all()
    assert result.x_stderr == pytest.approx(ERRORS, rel=0.01)


@pytest.mark.parametrize("join", [np.multiply, lambda a, b: a * np.exp(b), np.hypot])
def test_parameters_that_only_act_together_are_undetermined(join):
    result = least_squares(
        lambda x: decay([join(x[0], x[1]), *x[2:]]), [(0.1, 5)] * 4, budget=400, seed=1
    )
    assert result.undetermined == [0, 1]
    assert "undetermined" in result.message
    assert result.x_stderr == pytest.approx([np.inf, np.inf, *ERRORS[1:]], rel=1e-4)


def test_no_more_residuals_than_parameters():
    result = least_squares(lambda x: [x[0] - 1, x[1] - 2], [(0, 5)] * 2, budget=50, seed=1)
    assert result.x == pytest.approx([1, 2])
    assert np.isinf(result.x_stderr).all()
    assert "no more residuals" in result.message


def test_a_parameter_at_a_bound_is_named_and_never_passes_it():
    box = [(0, 10), (0, 1), (-2, 3)]
    result = least_squares(fun := Counted(), box, budget=300, seed=1)
    _, covariance = curve_fit(model, T, Y, [3, 0.9, 0.5], bounds=np.transpose(box))
    assert result.at_bound == [1]
    assert "at a bound" in result.message
    assert max(x[1] for x in fun.points) == 1
    assert result.covariance == pytest.approx(covariance, rel=1e-3)


def test_named_logarithmic_whole_fixed_and_idle_variables():
    variables = {
        "height": batplug.Real(1e-3, 1e3, log=True),
        "rate": (0, 10),
        "level": (-2, 3),
        "power": batplug.Integer(1, 3),
        "shift": (0, 0),
        "idle": (0, 1),
    }

    def residuals(p, y):
        return model(T ** p["power"], p["height"], p["rate"], p["level"]) + p["shift"] - y

    result = least_squares(residuals, variables, args=(Y,), budget=800, seed=1)
    assert result.x["power"] == 1
    assert result.undetermined == ["idle"]
    expected = dict(zip(variables, [*ERRORS, np.nan, 0, np.inf], strict=True))
    assert result.x_stderr == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_batches_workers_and_timeouts_give_the_same_run():
    call = {"bounds": BOX, "budget": 150, "seed": 2}
    plain = least_squares(decay, **call)

    def sent(t, height, rate, level):  # a worker cannot import this module
        return height * np.exp(-rate * t) + level

    with ThreadPoolExecutor(2) as pool:
        others = [
            least_squares(lambda x: model(T, *x.T[:, :, None]) - Y, batch=True, **call),
            least_squares(decay, workers=pool.map, **call),
            least_squares(lambda x: sent(T, *x) - Y, timeout=60, **call),
        ]
    for other in others:
        assert other.evaluations == plain.evaluations
        assert other.covariance.tolist() == plain.covariance.tolist()


@pytest.mark.parametrize("algorithm", ["hop", "cmaes", "de", "scipy:Nelder-Mead", "auto(width=8)"])
def test_any_algorithm_serves(algorithm):
    result = least_squares(decay, BOX, algorithm=algorithm, budget=2000, seed=1)
    assert result.nfev <= 2000
    assert result.x_stderr == pytest.approx(ERRORS, rel=0.05)


@pytest.mark.quality
@pytest.mark.parametrize(
    "call",
    [
        {"residuals": decay, "constraints": lambda x: x[1] - 1},
        {"residuals": lambda x: Evaluation(decay(x), inequalities=[x[1] - 1])},
    ],
)
def test_constraints(call):
    result = least_squares(bounds=BOX, budget=600, seed=1, **call)
    x, covariance = curve_fit(model, T, Y, [3, 0.9, 0.5], bounds=(-9, [9, 1, 9]))
    assert result.x == pytest.approx(x, rel=1e-4)
    assert result.covariance == pytest.approx(covariance, rel=0.01)
    assert "no account of the constraints" in result.message


def test_the_differences_stay_on_the_allowed_side_of_a_guard():
    x, covariance = curve_fit(model, T, Y, [3, 0.9, 0.5], bounds=(-9, [9, 1, 9]))
    guard = NonlinearConstraint(lambda x: x[1], -np.inf, 1, keep_feasible=True)
    result = least_squares(fun := Counted(), BOX, x, 200, 1, constraints=guard)
    assert max(point[1] for point in fun.points) <= 1
    assert result.covariance == pytest.approx(covariance, rel=0.01)


def test_a_target_leaves_a_covariance_and_a_stop_costs_nothing_more():
    target = np.square(decay(BEST)).sum() * 1.0001
    reached = least_squares(decay, BOX, target=target, seed=1)
    assert reached.nfev < 200
    assert "target" in reached.message
    assert reached.x_stderr == pytest.approx(ERRORS, rel=0.01)
    stopped = least_squares(decay, BOX, callback=lambda so_far: len(so_far.residuals) == 30)
    assert stopped.nfev == 7
    assert np.isnan(stopped.x_stderr).all()
    assert "no covariance" in stopped.message


@pytest.mark.parametrize("budget", [1, 11, 12])
def test_a_tiny_budget_is_kept(budget):
    result = least_squares(fun := Counted(), BOX, budget=budget, seed=1)
    assert len(fun.points) == budget
    assert np.isnan(result.x_stderr).all() == (budget < 12)


def test_known_points_are_not_paid_for_again():
    first = least_squares(decay, BOX, budget=200, seed=1)
    for known in (first, ([first.x], [first.residuals])):
        result = least_squares(fun := Counted(), BOX, known=known, budget=20, seed=2)
        assert not any((x == first.x).all() for x in fun.points)
        assert result.x_stderr == pytest.approx(ERRORS, rel=1e-4)
    with pytest.raises(InputError, match="in known, the residuals must be a row"):
        least_squares(decay, BOX, known=([first.x], [first.fun]))


@pytest.mark.parametrize("budget", [30, 1000])
def test_it_goes_on_from_a_result_that_has_only_sums(budget):
    sums = batplug.minimize(lambda x: np.square(decay(x)).sum(), BOX, budget=budget, seed=1)
    result = least_squares(decay, BOX, known=sums, budget=90, seed=1)
    assert result.residuals.tolist() == decay(result.x).tolist()
    assert result.x_stderr == pytest.approx(ERRORS, rel=1e-4)


@pytest.mark.parametrize("stop", [3, 20, 100, 140, None])
def test_a_resumed_run_equals_an_unbroken_one(stop, tmp_path):
    call = {"bounds": BOX, "budget": 150, "seed": 3}
    whole, path = least_squares(decay, **call), tmp_path / "fit.sqlite"
    least_squares(first := Counted(stop), checkpoint=path, **call)
    resumed = least_squares(second := Counted(), checkpoint=path, **call)
    checked = 1 if stop is None else min(stop, 5)  # `Counted(stop)` looks like another function
    assert len(first.points) + len(second.points) == 150 + checked
    assert resumed.evaluations == whole.evaluations == batplug.load(path).evaluations
    assert resumed.covariance.tolist() == whole.covariance.tolist()
    assert resumed.residuals.tolist() == whole.residuals.tolist()


def test_a_checkpoint_is_extended_but_serves_no_other_kind_of_run(tmp_path):
    call = {"bounds": BOX, "seed": 3, "checkpoint": tmp_path / "fit.sqlite"}
    least_squares(decay, budget=20, **call)
    longer = least_squares(decay, budget=150, **call)
    assert longer.nfev == 150
    assert longer.x_stderr == pytest.approx(ERRORS, rel=1e-4)
    assert least_squares(decay, budget=150, **call).x_stderr.tolist() == longer.x_stderr.tolist()
    with pytest.raises(InputError, match="direction was 'least_squares'"):
        batplug.minimize(np.sum, **call)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (1.5, "not the one number"),
        (None, "real numbers in one array"),
        ([[1, 2], [3]], "np.concatenate"),
        (np.array([1j, 2]), "imaginary parts"),
        (np.ones((3, 3)), r"shape \(3, 3\)"),
        ([], "not empty"),
    ],
)
def test_what_is_no_array_of_residuals_is_refused(returned, cause):
    with pytest.raises(InputError, match=cause):
        least_squares(lambda x: returned, BOX, on_error="skip")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ({"noisy": True}, "differences"),
        ({"jac": "3-point"}, "unknown argument 'jac'"),
        ({"batch": True}, "a row for each of 7 points"),
    ],
)
def test_arguments_that_cannot_serve(call, cause):
    with pytest.raises(InputError, match=cause):
        least_squares(lambda x: np.ones(7), BOX, **call)


def test_a_change_of_length_is_refused_and_loses_nothing(tmp_path):
    call = {"bounds": BOX, "budget": 100, "seed": 1, "checkpoint": tmp_path / "fit.sqlite"}
    fun = Counted()
    with pytest.raises(InputError, match="was 30 and is now 29") as caught:
        least_squares(lambda x: fun(x)[len(fun.points) > 20 :], **call)
    assert caught.value.result.nfev == 20
    assert least_squares(cured := Counted(), **call).x == pytest.approx(BEST, rel=1e-6)
    assert len(cured.points) == 80 + 5  # five points check the file


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: np.nan, lambda: np.full(30, np.nan)])
def test_points_that_fail_rank_last(fault):
    def fragile(x):
        return fault() if x[1] > 2 else decay(x)

    result = least_squares(fragile, BOX, x0=[1, 3, 0], on_error="skip", budget=400, seed=1)
    assert result.x_stderr == pytest.approx(ERRORS, rel=1e-4)


def test_a_checkpoint_of_nothing_but_failures_is_begun_afresh(tmp_path):
    def from_file(x):
        return model(T, *x) - np.load(tmp_path / "y.npy")

    call = {"budget": 100, "seed": 1, "on_error": "skip", "checkpoint": tmp_path / "fit.sqlite"}
    with pytest.raises(FileNotFoundError):
        least_squares(from_file, BOX, **call)
    np.save(tmp_path / "y.npy", Y)
    assert least_squares(from_file, BOX, **call).x == pytest.approx(BEST, rel=1e-6)


def test_nothing_but_nan_is_no_success():
    result = least_squares(lambda x: np.full(5, np.nan), BOX, budget=200, seed=1)
    assert not result.success
    assert np.isnan(result.x_stderr).all()


def test_memory_does_not_grow_with_the_budget(monkeypatch):
    monkeypatch.setattr(store, "LIMIT", 2**20)
    t = np.linspace(0, 4, 10_000)
    y = model(t, 3, 1.2, 0.5) + 0.01 * np.sin(t**5)
    tracemalloc.start()
    try:
        result = least_squares(lambda x: model(t, *x) - y, BOX, budget=1000, seed=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.2 * 1000 * y.nbytes
    assert result.x == pytest.approx([3, 1.2, 0.5], rel=0.01)
    assert result.residuals.tolist() == (model(t, *result.x) - y).tolist()


def test_only_an_algorithm_that_asks_is_shown_residuals():
    seen = []

    class Watcher(batplug.Algorithm):
        name, observes = "watcher", True

        def start(self, search, points, values):
            self.search = search

        def ask(self):
            return np.arange(2), self.search.uniform(2)

        def tell(self, members, points, values):
            pass

        def observe(self, measured):
            seen.append(measured)

    class Reader(Watcher):
        reads_residuals = True

    least_squares(decay, BOX, algorithm=Watcher(), budget=50)
    assert not seen
    least_squares(decay, BOX, algorithm=Reader(), budget=50)
    assert seen[-1].objective == pytest.approx(np.square(seen[-1].residuals).sum(axis=1))


@pytest.mark.parametrize("name", batplug.get_suite("fits").functions)
def test_the_errors_of_the_suites_fits_are_those_of_curve_fit(name):
    suite = batplug.get_suite("fits")
    problem, residuals = suite.build(name), suite.residuals(name)
    result = least_squares(
        residuals, problem.bounds, problem.x_opt, 20 * problem.dim, 1, batch=True
    )
    x, zeros = problem.x_opt, np.zeros(len(result.residuals))
    _, covariance = curve_fit(lambda _, *u: residuals(x[None] * u)[0], None, zeros, np.ones(len(x)))
    assert result.x_stderr == pytest.approx(np.sqrt(covariance.diagonal()) * np.abs(x), rel=1e-3)
