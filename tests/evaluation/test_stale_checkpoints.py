"""A checkpoint's values are used only while the objective still gives them."""

import contextlib
import itertools
import os
import shutil
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import batplug
from batplug import Evaluation, InputError

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-5, 5)] * 2
TIMES = np.linspace(0, 1, 20)
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def call(tmp_path):
    return {"bounds": BOX, "budget": 60, "seed": 1, "checkpoint": tmp_path / "run.sqlite"}


@pytest.fixture
def hidden(monkeypatch):
    """Sets a number that no digest can see, as if it were in a data file."""
    monkeypatch.setenv("HIDDEN", "1")
    return lambda value: monkeypatch.setenv("HIDDEN", repr(value))


def seen():
    return float(os.environ["HIDDEN"])


def bowl(x):
    return ((x - seen()) ** 2).sum(axis=-1)


@contextlib.contextmanager
def refused(call, match="another objective"):
    folder = call["checkpoint"].parent
    before = {each: each.read_bytes() for each in folder.glob("run.sqlite*")}
    with pytest.raises(InputError, match=match) as caught:
        yield
    assert {each: each.read_bytes() for each in folder.glob("run.sqlite*")} == before
    assert "verify=False" in str(caught.value)
    assert caught.value.result.nfev == 0  # no stale value comes back this way either


@pytest.mark.parametrize(
    "objective",
    [
        "lambda x: pkg.model.g(x)",
        "lambda x: __import__('pkg.model').model.g(x)",
        "lambda x, package: package.model.g(x), args=(pkg,)",
    ],
)
def test_an_edit_to_an_imported_module(tmp_path, monkeypatch, call, objective):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "pkg").mkdir()
    (tmp_path / "pkg" / "__init__.py").touch()

    def run(least):
        (tmp_path / "pkg" / "model.py").write_text(f"def g(x): return (x[0] - {least}) ** 2")
        names = {"batplug": batplug, "call": call | {"bounds": [(-5, 5)]}}
        try:
            exec(f"import pkg.model\nresult = batplug.minimize({objective}, **call)", names)
        finally:
            del sys.modules["pkg"], sys.modules["pkg.model"]
        return names["result"]

    assert run(1).x == pytest.approx([1])
    with refused(call, r"the value was \S+ and is now 4\."):
        run(3)
    assert run(1).x == pytest.approx([1])


@pytest.mark.parametrize("budget", [60, 100])
def test_a_fit_whose_global_data_have_changed(call, budget):
    names = {"t": TIMES, "y": 1 + 2 * TIMES}
    line = eval("lambda p: p[0] + p[1] * t - y", names)
    batplug.least_squares(line, **call)
    names["y"] = 1 + 5 * TIMES
    with refused(call):
        batplug.least_squares(line, **call | {"budget": budget})


def test_residuals_that_have_changed_although_their_sum_has_not(call, hidden):
    def line(p):
        return seen() * (p[0] + p[1] * TIMES - TIMES**2)

    batplug.least_squares(line, **call)
    hidden(-1)
    with refused(call, r"residual \d+ was"):
        batplug.least_squares(line, **call)


def test_one_corrected_datum_in_a_model_whose_sums_span_forty_orders(call, hidden):
    def growth(p):
        return p[0] * np.exp(10 * p[1] * TIMES) - np.exp(TIMES) - 0.01 * seen() * (TIMES == 0)

    batplug.least_squares(growth, **call)
    hidden(2)
    with refused(call):
        batplug.least_squares(growth, **call)


def test_a_print_or_a_comment_goes_on_quietly(call, capsys):
    def run(line):
        names = {}
        exec(f"def f(x):\n  {line}\n  return x @ x", names)
        return batplug.minimize(names["f"], **call)

    first, before = run(""), call["checkpoint"].read_bytes()
    assert run("# a comment").fun == run("print('called')").fun == first.fun
    assert capsys.readouterr().out == "called\n" * 5
    assert call["checkpoint"].read_bytes() == before


def test_the_same_call_evaluates_the_best_point_alone_outside_the_budget(call, spy):
    first = batplug.maximize(spy(), **call)
    assert batplug.maximize(fun := spy(), **call).nfev == 60
    assert fun.points.tolist() == [first.x.tolist()]


def test_an_edit_that_spares_the_best_point(call):
    batplug.minimize(lambda x: max(x @ x, 1), **call)
    with refused(call):
        batplug.minimize(lambda x: max(x @ x, 1) ** 2, **call)


@pytest.mark.parametrize(("offset", "shift"), [(0, 1e-3), (1e9, 0.1)])
def test_a_small_change_is_no_jitter_if_the_objective_repeats_itself(call, hidden, offset, shift):
    batplug.minimize(lambda x: offset + bowl(x), **call)
    hidden(1 + shift)
    with refused(call):
        batplug.minimize(lambda x: offset + bowl(x), **call)


@pytest.mark.parametrize(
    "elsewhere", [lambda v: v * (1 + 1e-9), lambda v: v + 1e-13, lambda v: float(np.float32(v))]
)
def test_the_rounding_of_another_machine_is_no_change(call, hidden, elsewhere):
    first = batplug.minimize(bowl, **call)
    assert batplug.minimize(lambda x: elsewhere(bowl(x)), **call).fun == first.fun


NOISES = {
    "jitter": lambda rng, v: v + 1e-6 * rng.normal(),
    "normal": lambda rng, v: v + 0.3 * rng.normal(),
    "in proportion": lambda rng, v: v * rng.lognormal(0, 0.05),
    "heavy tails": lambda rng, v: v + 0.05 * rng.standard_cauchy(),
    "in steps": lambda rng, v: round(v + 0.4 * rng.normal()),
}


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_noise_is_no_change_and_does_not_hide_one(call, hidden, noise, noisy):
    rng, call = np.random.default_rng(0), call | {"noisy": noisy, "algorithm": "cs"}

    def fun(x):
        return noise(rng, bowl(x))

    first = batplug.minimize(fun, **call)
    assert batplug.minimize(fun, **call).fun == first.fun
    hidden(3)
    with refused(call):
        batplug.minimize(fun, **call)


LIMITS = {
    "tighter": (lambda x: x[0] - 2 * seen(), 0.25),
    "looser": (lambda x: x[0] - seen() + 1, 3),
    "a condition": (lambda x: x[0] <= seen() - 1, 3),
    "clipped": (lambda x: max(x[0] - seen() + 1, 0), 3),
    "an equality": (NonlinearConstraint(lambda x: x[0] - seen(), 0, 0), 2),
    "a guard": (NonlinearConstraint(lambda x: x[0] - seen(), -9, 0, keep_feasible=True), -3),
}


@pytest.mark.parametrize(("limit", "later"), LIMITS.values(), ids=LIMITS)
def test_a_changed_constraint(call, hidden, limit, later):
    def run():
        return batplug.minimize(lambda x: ((x - 1) ** 2).sum(), constraints=limit, **call)

    assert run().fun == run().fun
    hidden(later)
    with refused(call, "equality.* was|barred"):
        run()


def test_one_more_constraint_that_comes_with_the_value(call):
    batplug.minimize(lambda x: Evaluation(x @ x, [x[0] - 4]), **call)
    with refused(call, "number of inequalities was 1 and is now 2"):
        batplug.minimize(lambda x: Evaluation(x @ x, [x[0] - 4, 1 - x[1]]), **call)


def test_a_best_point_that_now_fails(call, hidden):
    batplug.minimize(bowl, **call)
    before = call["checkpoint"].read_bytes()
    with refused(call, r"is now a failure \(ZeroDivisionError"):
        batplug.minimize(lambda x: 1 / 0, on_error="skip", **call)
    with pytest.raises(ZeroDivisionError):
        batplug.minimize(lambda x: 1 / 0, **call)
    assert call["checkpoint"].read_bytes() == before


def test_a_failure_that_passes_is_no_change(call, hidden):
    first, calls = batplug.minimize(bowl, **call), itertools.count()
    again = batplug.minimize(lambda x: bowl(x) if next(calls) else 1 / 0, on_error="skip", **call)
    assert again.fun == first.fun


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: np.nan])
def test_a_file_of_failures_is_begun_afresh_once_they_are_cured(call, hidden, failure):
    def fun(x):
        return failure() if seen() == 1 else bowl(x)

    call |= {"on_error": "skip", "algorithm": "cs(pop_size=10)"}
    with contextlib.suppress(ZeroDivisionError):
        batplug.minimize(fun, callback=lambda _: True, **call)
    hidden(2)
    assert np.isfinite(batplug.minimize(fun, **call).evaluations["value"]).all()


def test_a_finished_run_does_not_outlive_a_bug_that_hid_the_minimum(call, hidden):
    call |= {"on_error": "skip"}
    assert batplug.minimize(lambda x: bowl(x) if x[0] < 0 else 1 / 0, **call).fun >= 1
    with refused(call, r"was a failure \(ZeroDivisionError.* and is now \d"):
        batplug.minimize(bowl, **call)


def test_a_batch_function_and_a_map_are_checked_as_they_are_run(call, hidden):
    def fun(points):
        return bowl(points[:, :])

    with ThreadPoolExecutor(2) as pool:
        call |= {"batch": True, "workers": pool.map}
        assert batplug.minimize(fun, **call).fun == batplug.minimize(fun, **call).fun
        hidden(3)
        with refused(call):
            batplug.minimize(fun, **call)


def test_a_hang_during_the_check_meets_the_timeout(call):
    batplug.minimize(sum, **call)
    with refused(call, "is now a failure .*timeout"):
        batplug.minimize(lambda x: time.sleep(600), timeout=0.1, on_error="skip", **call)


def test_ctrl_c_during_the_check_returns_no_unchecked_value(call):
    def interrupted(x):
        raise KeyboardInterrupt

    batplug.minimize(sum, **call)
    result = batplug.minimize(interrupted, **call)
    assert (result.success, result.nfev) == (False, 0)


def test_the_check_can_be_switched_off(call, spy):
    first = batplug.minimize(spy(), **call)
    assert batplug.minimize(fun := spy(), verify=False, **call).fun == first.fun
    with pytest.warns(UserWarning, match="may have changed"):
        assert batplug.minimize(other := spy(np.sum), verify=False, **call).fun == first.fun
    assert fun.seen == other.seen == []


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_file_of_format_1_is_refused_without_an_upgrade(call, journal):
    shutil.copy(FIXTURES / "checkpoint-1.sqlite", call["checkpoint"])
    with contextlib.closing(sqlite3.connect(call["checkpoint"])) as db:
        db.execute(f"PRAGMA journal_mode = {journal}")
    before = call["checkpoint"].read_bytes()
    with pytest.raises(InputError, match="another objective"):
        batplug.minimize(sum, **call | {"bounds": [(-2, 2)] * 2, "algorithm": "uba(pop_size=5)"})
    assert call["checkpoint"].read_bytes() == before


class Material:
    def __init__(self, cost):
        self.cost = cost


def test_options_with_one_label_are_never_taken_for_each_other(call):
    def run(*costs, **arguments):
        bounds = {"material": batplug.Choice(list(map(Material, costs))), "x": (-1, 1)}
        arguments = call | arguments | {"bounds": bounds}
        return batplug.minimize(lambda v: v["material"].cost + v["x"] ** 2, **arguments)

    assert run(3, 1, 2).x["material"].cost == run(3, 1, 2).x["material"].cost == 1
    with pytest.raises(InputError, match="cannot be told apart"):
        run(3, 1, 2, checkpoint=None, known=batplug.load(call["checkpoint"]))
    with refused(call):
        run(1, 3, 2)
