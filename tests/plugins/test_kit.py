"""The conformance kit catches each kind of broken plugin, and says what to change."""

from dataclasses import dataclass

import numpy as np
import pytest

import batplug
from batplug.testing import assert_conforms, check


def problems(plugin):
    return {verdict.check: verdict.problem for verdict in check(plugin) if verdict.problem}


def law(draw, support="real"):
    return type("Law", (batplug.Randomiser,), {"draw": draw, "support": support})


def with_a_generator(self, rng, shape):
    self.stream = (k for k in range(3))
    return rng.normal(size=shape)


@pytest.mark.parametrize(
    ("plugin", "failed", "advice"),
    [
        (law(lambda self, rng, shape: rng.normal(size=shape).ravel()), "shape", "shape asked for"),
        (law(lambda self, rng, shape: np.log(rng.normal(size=shape))), "finiteness", "Guard"),
        (law(lambda self, rng, shape: rng.normal(size=shape), "unit"), "support", "= 'real'"),
        (law(lambda self, rng, shape: rng.exponential(size=shape)), "support", "= 'positive'"),
        (
            law(lambda self, rng, shape: np.random.default_rng().normal(size=shape)),
            "seeding",
            "rng",
        ),
        (law(lambda self, rng, shape: np.random.normal(size=shape)), "no global state", "rng"),
        (law(with_a_generator), "pickling", "no generators"),
    ],
)
def test_a_broken_randomiser(plugin, failed, advice):
    assert advice in problems(plugin)[failed]
    with pytest.raises(AssertionError, match=failed):
        assert_conforms(plugin)


def test_options_without_dataclass_are_told_what_to_add():
    class Laplace(batplug.Randomiser):
        support: str = "real"
        scale: float = 1.0

        def draw(self, rng, shape):
            return rng.laplace(0.0, self.scale, shape)

    class Wide(Hop):
        reach: float = 2.0

    assert set(problems(Laplace)) == set(problems(Wide)) == {"options"}
    assert "scale is not an option until Laplace is a dataclass" in problems(Laplace)["options"]
    with pytest.raises(batplug.InputError, match="`@dataclass` above the class"):
        batplug.get_variant(Wide, options={"reach": 3})


@dataclass(kw_only=True)
class Hop(batplug.Algorithm):
    name = "hop"
    fault: str = ""

    def start(self, search, points, values):
        self.search, self.values = search, values
        if self.fault == "budget and bounds":
            search.high += 1

    def ask(self):
        shape = (len(self.values), self.search.dim + (self.fault == "shape"))
        steps = {
            "randomiser": self.search.rng.random,
            "no global state": np.random.random,
            "finiteness": lambda shape: np.full(shape, np.nan),
        }.get(self.fault, self.search.steps.signed)(shape)
        return np.arange(len(steps)), self.search.best[0] + steps

    def tell(self, members, points, values):
        self.values[slice(None) if self.fault == "any order" else members] = values


@pytest.mark.parametrize(
    "fault",
    ["shape", "finiteness", "budget and bounds", "no global state", "randomiser", "any order"],
)
def test_a_broken_algorithm(fault):
    assert fault in problems(Hop(fault=fault))


def test_a_sound_algorithm_needs_no_packaging():
    assert not problems(Hop)
    assert batplug.minimize(np.sum, [(0, 1)] * 2, algorithm=Hop, seed=1).fun == 0


def test_a_broken_suite():
    class Careless(batplug.Suite):
        name, description, functions = "careless", "", ("noise",)

        def problem(self, function, dim, instance, rng):
            return batplug.Problem(function, lambda x: -np.random.random(1), [(0, 1)] * dim, 0.0)

    assert set(problems(Careless())) == {"shape", "optimum", "seeding", "no global state"}


# CUTEst is too large for this, and half of it is kept unseen.
@pytest.mark.parametrize("name", [*(e for e in batplug.suites() if e != "cutest"), "random"])
def test_the_built_in_suites_and_a_baseline_pass(name):
    assert not problems(name)
