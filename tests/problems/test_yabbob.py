import random

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.functions import ArtificialFunction, corefuncs

import batplug
from batplug_problems.yabbob import YABBOB


def problem(function, dim=3, instance=1):
    return YABBOB().problem(function, dim, instance, np.random.default_rng())


def centre_of_sphere(fun, dim):
    """c, from f(0) − f(eᵢ) = 2cᵢ − 1."""
    return (fun(np.zeros((1, dim))) - fun(np.eye(dim)) + 1) / 2


@pytest.mark.parametrize("function", YABBOB.functions)
def test_each_function_is_nevergrads_own(function, monkeypatch):
    made, construct = [], ArtificialFunction.__init__
    monkeypatch.setattr(
        ArtificialFunction,
        "__init__",
        lambda self, *args, **kwargs: made.append(self) or construct(self, *args, **kwargs),
    )
    ours = problem(function)
    name = function.removesuffix("-rotated")
    theirs = ArtificialFunction(name, block_dimension=3, rotation=name != function)
    theirs.transform_var = made[0].transform_var  # the same optimum and the same turn
    points = np.random.default_rng(0).normal(0, 2, (6, 3))
    np.testing.assert_allclose(ours.fun(points), [theirs(point) for point in points], rtol=1e-12)
    assert ours.fun(points).min() >= ours.optimum


def test_the_optimum_of_multipeak_is_its_first_peak():
    assert corefuncs.multipeak(np.cos(np.sqrt(np.arange(3)))) == problem("multipeak").optimum


def test_the_optimum_is_a_standard_normal_draw_away():
    sphere = problem("sphere", dim=400)
    centre = centre_of_sphere(sphere.fun, 400)
    assert sphere.fun(centre[None]) == pytest.approx(0, abs=1e-18)
    assert (centre.mean(), centre.std()) == pytest.approx((0, 1), abs=0.15)


def test_only_the_rotated_functions_couple_their_variables():
    def coupling(function):
        corners = problem(function, dim=2).fun(np.array([[0, 0], [1, 1], [0, 1], [1, 0.0]]))
        return abs(corners @ [1, 1, -1, -1]) / corners.max()

    assert coupling("ellipsoid") < 1e-12
    assert coupling("ellipsoid-rotated") > 1e-3


def test_an_instance_repeats_without_touching_the_global_generators():
    def value(instance):
        return problem("cigar-rotated", instance=instance).fun(np.ones((1, 3))).item()

    state = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    assert value(1) == value(1) != value(2)
    assert state == (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2])


@pytest.mark.filterwarnings("error")
def test_a_point_at_the_end_of_the_floats_raises_nothing():
    for function in YABBOB.functions:
        assert problem(function).fun(np.full((1, 3), 1e308)).shape == (1,)


def test_one_variable_is_refused():
    with pytest.raises(batplug.InputError, match="at least 2"):
        problem("sphere", dim=1)


def test_nevergrads_optimisers_search_as_they_do_at_home():
    seen, expected = [], []
    far = batplug.Problem(
        "far",
        lambda x: seen.extend(x) or ((x - 10) ** 2).sum(axis=1),
        problem("sphere").bounds,
        x0=problem("sphere").x0,
        unbounded=problem("sphere").unbounded,
    )
    batplug.get_contender("ng:OnePlusOne").run(batplug.Meter(far, 60), 5)
    home = ng.optimizers.OnePlusOne(3, budget=60)
    home.parametrization.random_state = np.random.RandomState(5)
    home.minimize(lambda x: expected.append(x) or ((x - 10) ** 2).sum())
    np.testing.assert_array_equal(seen, expected)
    assert np.max(seen) > 3


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["auto", "ng:NGOpt", "ng:CMA"])
def test_ours_and_nevergrads_optimisers_run_on_it(spec):
    meter = batplug.Meter(problem("sphere", dim=2), 150)
    batplug.get_contender(spec).run(meter, 1)
    assert meter.error < 0.01
