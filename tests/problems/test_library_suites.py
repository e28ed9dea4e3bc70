"""CEC 2005 against optproblems, and BBOB against ioh."""

import random
import re

import ioh
import numpy as np
import pytest
from optproblems import cec2005

import batplug
from batplug.study.planning.problems import make_problem
from batplug_problems.cec2005 import CEC2005


class Silence:
    """A generator whose noise is zero."""

    standard_normal = staticmethod(np.zeros)


@pytest.mark.parametrize("dim", [2, 10, 30, 50])
@pytest.mark.parametrize("number", range(1, 26))
def test_cec2005_agrees_with_optproblems(number, dim, monkeypatch):
    monkeypatch.setattr(random, "gauss", lambda mean, sd: 0.0)
    theirs = getattr(cec2005, f"F{number}")(dim)
    ours = CEC2005().problem(f"f{number}", dim, 1, Silence())
    low, high = ours.bounds.T
    if theirs.min_bounds is not None:
        assert (low.tolist(), high.tolist()) == (theirs.min_bounds, theirs.max_bounds)
    assert ((low <= ours.x_opt) & (ours.x_opt <= high)).all()
    assert ours.optimum == theirs.bias

    rng = np.random.default_rng(number)
    near = np.clip(ours.x_opt + rng.uniform(-0.6, 0.6, dim), low, high)
    points = np.vstack([ours.x_opt, near, rng.uniform(low, high, (2, dim))])
    expected = [theirs.objective_function(point.tolist()) for point in points]
    assert expected[0] == pytest.approx(ours.optimum, abs=1e-8)
    assert ours.fun(points) == pytest.approx(expected, rel=1e-7)
    assert ours.fun(points[1:2]) == pytest.approx(expected[1:2], rel=1e-7)


@pytest.mark.parametrize(("number", "level"), [(4, 0.4), (17, 0.2)])
def test_cec2005_noise_has_its_official_level(number, level):
    noisy = make_problem("cec2005", f"f{number}", 2, instance=1, seed=1)
    quiet = CEC2005().problem(f"f{number}", 2, 1, Silence())
    points = np.ones((4000, 2))
    factors = (noisy.fun(points) - noisy.optimum) / (quiet.fun(points) - quiet.optimum)
    assert factors.min() >= 1
    assert factors.mean() == pytest.approx(1 + level * np.sqrt(2 / np.pi), rel=0.01)


@pytest.mark.parametrize("function", ["f4", "f17", "f24", "f25"])
def test_cec2005_noise_comes_from_the_seed_alone(function):
    before = random.getstate()
    first, again, other = (
        make_problem("cec2005", function, 10, instance=1, seed=seed).fun(np.zeros((1, 10))).item()
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert random.getstate() == before


@pytest.mark.parametrize("number", range(1, 11))
def test_wei2019_has_cec2005_without_the_bias(number):
    official, plain = (
        make_problem(suite, f"f{number}", 10, instance=1, seed=1)
        for suite in ("cec2005", "wei2019")
    )
    points = np.vstack([plain.x_opt, np.full(10, 0.3)])
    assert plain.optimum == 0
    assert plain.fun(points) == pytest.approx(official.fun(points) - official.optimum, abs=1e-9)


@pytest.mark.parametrize("number", range(1, 25))
def test_bbob_is_iohs_function_at_that_instance(number):
    theirs = ioh.get_problem(number, instance=3, dimension=5)
    ours = make_problem("bbob", f"f{number}", 5, instance=3, seed=1)
    points = np.vstack([ours.x_opt, np.random.default_rng(0).uniform(-5, 5, (2, 5))])
    assert ours.fun(points).tolist() == [theirs(point) for point in points]
    assert ours.fun(points[:1]) == pytest.approx([ours.optimum], abs=1e-9)
    assert ours.bounds.tolist() == [[-5, 5]] * 5


@pytest.mark.parametrize(
    ("name", "count"), [("constrained", 23), ("noisy", 24), ("yabbob", 21), ("dtlz", 7), ("wfg", 9)]
)
def test_the_forms_of_one_function_are_one_family(name, count):
    suite = batplug.get_suite(name)
    assert len({suite.family(each) for each in suite.functions}) == count


def test_no_family_of_cutest_is_both_tuned_and_reported_on():
    groups = {name: set(each) for name, each in batplug.get_suite("cutest").groups.items()}
    tuning, reporting = groups["tuning"], groups["reporting"]
    assert tuning | reporting == groups["open"] | groups["reserved"]
    assert reporting <= groups["reserved"] - tuning
    assert len(reporting) > 100
    for pattern in (r"(NE|LS)$", r"\d+[A-Z]*$", r"(?<=[A-Z]{4})[A-Z]$"):
        stems = [{re.sub(pattern, "", name) for name in each} for each in (tuning, reporting)]
        assert not stems[0] & stems[1] - {""}
    assert ("CUBE" in groups["open"]) != ("CUBENE" in groups["open"])
