"""`batplug.importance`, against Sobol indices that are known."""

import numpy as np
import pytest
from matplotlib import pyplot

import batplug
from batplug import Bits, Choice, InputError, Real

pytestmark = pytest.mark.filterwarnings("error")


def sampled(fun, bounds, budget, **arguments):
    """A result whose points are drawn evenly from the box."""
    return batplug.minimize(
        fun, bounds, algorithm=f"de(pop_size={budget})", budget=budget, seed=1, **arguments
    )


def check(shares, totals, within):
    assert list(shares) == sorted(totals, key=totals.get, reverse=True)
    whole = sum(totals.values())
    assert shares == pytest.approx({name: e / whole for name, e in totals.items()}, abs=within)


@pytest.mark.quality
def test_the_function_of_ishigami_whose_last_variable_acts_only_with_the_first():
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    alone, both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    shares = batplug.importance(sampled(ishigami, [(-np.pi, np.pi)] * 3, 1000))
    check(shares, {"x0": alone + both, "x1": 49 / 8, "x2": both}, 0.06)


@pytest.mark.quality
def test_the_g_function_of_sobol():
    a = np.array([4.0, 0.0, 99.0, 1.0])
    result = sampled(lambda x: np.prod((abs(4 * x - 2) + a) / (1 + a)), [(0, 1)] * 4, 100)
    parts = 1 / 3 / (1 + a) ** 2
    totals = parts * np.prod(1 + parts) / (1 + parts)
    check(batplug.importance(result), {f"x{i}": each for i, each in enumerate(totals)}, 0.1)


@pytest.mark.quality
def test_a_short_run_of_auto_is_enough_for_a_smooth_function():
    weights = np.array([2.0, 4.0, 1.0, 3.0])
    result = batplug.minimize(lambda x: weights @ (x - 0.3) ** 2, [(0, 1)] * 4, budget=40, seed=1)
    check(batplug.importance(result), {f"x{i}": w**2 for i, w in enumerate(weights)}, 0.03)


def test_named_variables_of_every_kind_from_a_checkpoint_and_in_the_picture(tmp_path):
    variables = {
        "rate": Real(1e-3, 1, log=True),
        "fixed": Real(2, 2),
        "metal": Choice(["tin", "lead", "zinc"]),
        "keep": Bits(2),
    }

    def cost(v):
        return np.log10(v["rate"]) + 3 * (v["metal"] == "lead") + 0.5 * v["keep"].sum()

    sampled(cost, variables, 60, checkpoint=tmp_path / "run.sqlite")
    result = batplug.load(tmp_path / "run.sqlite")
    check(
        shares := batplug.importance(result),
        {"rate": 0.75, "fixed": 0, "metal": 2, "keep": 0.125},
        0.02,
    )
    figure = batplug.plot(result)
    (panel,) = (axes for axes in figure.axes if axes.get_xlabel() == "importance")
    names = [label.get_text() for label in panel.get_yticklabels()]
    assert dict(zip(names, (bar.get_width() for bar in panel.patches), strict=True)) == shares
    pyplot.close(figure)


def test_each_objective_of_a_front():
    def fun(x):
        return (x[0] + 2 * x[1], 3 * x[0] + x[1]) if x[0] < 0.9 else (np.nan, np.nan)

    front = batplug.find_front(fun, [(0, 1)] * 2, algorithm="de", budget=20, seed=1)
    check(batplug.importance(front), {"x0": 1, "x1": 4}, 0.05)
    check(batplug.importance(front, objective=1), {"x0": 9, "x1": 1}, 0.05)
    with pytest.raises(InputError, match="objective must be from 0 to 1"):
        batplug.importance(front, objective=2)
    with pytest.raises(InputError, match="takes a result"):
        batplug.importance({"x": 1})


@pytest.mark.parametrize(
    ("fun", "bounds", "budget", "cause"),
    [
        (np.sum, [(0, 1)] * 5, 10, "10 evaluations are too few.*takes 18"),
        (lambda x: np.sin(1e4 * x).sum(), [(0, 1)] * 3, 40, "40 evaluations are too few"),
        (lambda x: np.nan, [(0, 1)] * 2, 20, "0 evaluations are too few"),
        (lambda x: 1.0, [(0, 1)] * 2, 20, "every value is the same"),
        (np.sum, [(0, 1), (0, None)], 20, "needs bounds"),
        (np.sum, [(0, 1)] * 101, 20, "1 to 100 free variables"),
    ],
)
def test_it_says_when_it_cannot_tell(fun, bounds, budget, cause):
    result = sampled(fun, bounds, budget, x0=[0.5] * len(bounds))
    with pytest.warns(UserWarning, match=cause):
        shares = batplug.importance(result)
    assert len(shares) == len(bounds) and np.isnan(list(shares.values())).all()
