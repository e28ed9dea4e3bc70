"""The surrogate's mathematics, against scikit-learn, scipy, moocore and sampling."""

import itertools

import moocore
import numpy as np
import pytest
from scipy import integrate, optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from batplug import Choice, Integer, Real
from batplug.search.domain.variables import Variables
from batplug.search.surrogate.berths import around_plateaus
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.gain import Gain, undominated_boxes
from batplug.search.surrogate.process import Kernel, Process
from batplug.search.surrogate.response import Response, Scale

OWNERS, ORDERED = np.array([0, 1, 1, 2]), np.array([True, False, False, True])
LENGTHS, BENDS = np.array([0.4, 1.5, 0.7]), np.array([1.2, -2.0])
MATERN, SLOPE, CURVATURE, CROSS, NOISE = VARIANCES = (0.8, 0.3, 2.0, 0.6, 0.01)
SETTINGS = np.concatenate([np.log(LENGTHS), BENDS, np.log(VARIANCES)])
EVEN = Scale(0.0, 1e9, 0.0, 1e-9)  # its targets are the values


def widened(rows):
    """The columns of the Matérn term, then those of the slopes, and then those of the squares."""
    bent = rows.copy()
    bent[:, ORDERED] = np.log(1 + (np.exp(BENDS) - 1) * (rows[:, ORDERED] + 0.5)) / BENDS
    return np.hstack([bent, rows, rows**2])


class Part(kernels.Kernel):
    """One of scikit-learn's kernels, on four of those columns."""

    def __init__(self, inner, first):
        self.inner, self.first = inner, first

    def __call__(self, x, y=None, eval_gradient=False):
        columns = slice(self.first, self.first + 4)
        return self.inner(x[:, columns], None if y is None else y[:, columns])

    def diag(self, x):
        return self(x).diagonal()

    def is_stationary(self):
        return False


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    return rng.random((20, 4)) - 0.5, rng.normal(size=20), rng.random((7, 4)) - 0.5


def test_the_posterior_and_the_evidence_are_those_of_scikit_learn(data):
    rows, targets, new = data
    dot = kernels.DotProduct(0.0, "fixed")
    kernel = MATERN * Part(kernels.Matern(LENGTHS[OWNERS], nu=2.5), 0) + 1.0
    kernel += Part(SLOPE * dot + CROSS * dot**2, 4) + CURVATURE * Part(dot, 8)
    theirs = GaussianProcessRegressor(kernel, alpha=NOISE, optimizer=None)
    theirs.fit(widened(rows), targets)
    ours = Process(Kernel(OWNERS, ORDERED, SETTINGS), rows, targets)
    assert ours.evidence == pytest.approx(theirs.log_marginal_likelihood_value_, rel=1e-6)
    expected = theirs.predict(widened(new), return_std=True)
    np.testing.assert_allclose(ours.predict(new), expected, rtol=1e-6)


def test_the_gradient_is_that_of_the_evidence(data):
    def process(settings):
        return Process(Kernel(OWNERS, ORDERED, settings), *data[:2])

    expected = optimize.approx_fprime(SETTINGS, lambda each: process(each).evidence, 1e-7)
    np.testing.assert_allclose(process(SETTINGS).gradient(), expected, rtol=1e-4, atol=1e-4)


def fitted(fun, count=60):
    rng = np.random.default_rng(2)
    rows, response = rng.random((count, 2)) - 0.5, Response(Kernel.usual(np.arange(2), [True] * 2))
    response.learn(rows, fun(rows, rng), count, fully=True)
    return response


def test_a_fit_finds_the_noise_and_the_variable_that_has_no_effect():
    response = fitted(lambda x, rng: np.sin(9 * x[:, 0]) + rng.normal(0, 0.1, len(x)))
    kernel, scale = response.process.kernel, response.scale
    assert kernel.lengths[1] > 5 * kernel.lengths[0]
    noise = kernel.variances[-1] ** 0.5 / np.exp(scale.log_slope(np.zeros(1)))
    assert noise == pytest.approx(0.1, rel=0.4)


def test_values_that_span_decades_are_modelled_on_a_logarithmic_scale():
    response = fitted(lambda x, _: np.exp(12 * x[:, 0] + np.sin(5 * x[:, 1])))
    mean, _ = response.process.predict(np.array([[0.1, 0.2]]))
    assert response.scale.undo(mean) == pytest.approx(np.exp(1.2 + np.sin(1)), rel=0.05)


def test_a_point_that_is_out_keeps_the_mean_and_removes_the_doubt():
    response, out = fitted(lambda x, _: np.sin(9 * x).sum(axis=1), 12), np.array([[0.3, -0.1]])
    places = np.vstack([out, -out])
    mean, deviation = response.process.predict(places)
    response.believe(out)
    later, doubt = response.process.predict(places)
    assert later == pytest.approx(mean, abs=1e-6) and doubt[0] < 1e-3 * deviation[0]


@pytest.mark.parametrize(("mean", "deviation"), [(0.5, 1.0), (3.0, 0.2), (-4.0, 0.5)])
def test_the_expected_improvement_is_its_integral(mean, deviation):
    gain = Gain(np.empty((0, 1)), np.array([1.0]), [EVEN])
    density = stats.norm(mean, deviation).pdf
    expected = integrate.quad(lambda y: (1 - y) * density(y), -9, 1, epsabs=0)[0]
    found = gain.log_of(np.array([[mean]]), np.array([[deviation]]))
    assert found == pytest.approx(np.log(expected), abs=1e-6)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_expected_gain_in_hypervolume_is_that_of_samples(count):
    rng = np.random.default_rng(count)
    front, reference = rng.dirichlet(np.ones(count), 8), np.full(count, 1.1)
    mean, deviation = rng.uniform(0.1, 0.4, count), rng.uniform(0.1, 0.3, count)
    draws = stats.qmc.MultivariateNormalQMC(mean, np.diag(deviation**2), rng=1).random(1024)
    volumes = [moocore.hypervolume(np.vstack([front, each]), ref=reference) for each in draws]
    expected = np.mean(volumes) - moocore.hypervolume(front, ref=reference)
    found = Gain(front, reference, [EVEN] * count).log_of(mean[:, None], deviation[:, None])
    assert np.exp(found) == pytest.approx(expected, rel=0.01)


def test_a_front_that_needs_too_many_boxes_is_thinned():
    front, reference = np.random.default_rng(1).dirichlet(np.ones(7), 60), np.ones(7)
    assert undominated_boxes(front, reference) is None
    gain = Gain(front, reference, [EVEN] * 7)
    beats_all, beats_none = gain.log_of(np.tile([-1.0, 2.0], (7, 1)), np.full((7, 2), 0.01))
    assert np.exp(beats_all) == pytest.approx(2**7, abs=1) and beats_none < -100


def test_options_are_equally_far_apart_and_the_ends_of_a_period_join():
    variables = {"a": Choice(["p", "q", "r", "s"]), "b": Real(0, 360, periodic=True)}
    features = Features(Variables(variables | {"c": Integer(1, 1000, log=True)}).space(*[None] * 3))

    def apart(one, other):
        return np.linalg.norm(np.diff(features.of(features.shares(np.array([one, other]))), axis=0))

    pairs = itertools.combinations(range(4), 2)
    assert [apart([i, 0, 0], [j, 0, 0]) for i, j in pairs] == pytest.approx([1] * 6)
    assert apart([0, 1, 0], [0, 359, 0]) == pytest.approx(apart([0, 101, 0], [0, 103, 0]))
    assert apart([0, 0, np.log(1.2)], [0, 0, np.log(0.9)]) == 0  # both are 1
    assert apart([0, 0, 0], [0, 0, np.log(10)]) == pytest.approx(np.log(10) / np.log(2001))


def test_neighbours_that_share_a_good_value_show_the_width_of_a_step():
    rows, lengths = np.array([[0.0], [0.05], [0.3], [0.5], [0.7], [0.72]]), np.array([0.3])
    berth = around_plateaus(rows, np.array([[1.0], [1], [2], [3], [4], [5]]), lengths)
    chances = np.exp(berth.log_chance(np.array([[0.31], [-0.1], [-0.4]])))
    assert chances == pytest.approx([0, 0.5, 1], abs=1e-3)
    assert around_plateaus(rows, np.array([[1.0], [2], [9], [9], [9], [9]]), lengths) is None
