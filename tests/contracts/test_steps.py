import numpy as np
import pytest
from scipy import stats

import batplug


def steps(law, median=None):
    return batplug.Steps(batplug.get_randomiser(law), np.random.default_rng(0), median)


@pytest.mark.parametrize(
    ("law", "form", "expected"),
    [
        ("uniform", "signed", stats.uniform(-1, 2)),
        ("uniform", "unit", stats.uniform()),
        (stats.expon(), "drawn", stats.expon()),
        (stats.expon(), "signed", stats.laplace()),
        (stats.lomax(1), "unit", stats.uniform()),
        ("cauchy", "signed", stats.cauchy()),
        ("cauchy", "unit", stats.uniform()),
        (stats.beta(1, 1), "signed", stats.uniform(-1, 2)),
    ],
)
def test_forms(law, form, expected):
    assert stats.kstest(getattr(steps(law), form)(5000), expected.cdf).pvalue > 0.001


@pytest.mark.parametrize("law", batplug.randomisers())
def test_any_law_scales_to_a_median_step(law):
    for form in ("drawn", "signed"):
        sizes = abs(getattr(steps(law, median=0.25), form)((4000, 25)))
        assert np.median(sizes) == pytest.approx(0.25, rel=0.08)


def test_median_step_removes_the_scale_from_a_run(spy):
    runs = [spy(), spy()]
    for fun, scale in zip(runs, (1, 1024), strict=True):
        spec = f"rba(median_step=2)+gaussian(scale={scale})"
        batplug.minimize(fun, [(-1, 1)] * 2, algorithm=spec, budget=300, seed=1)
    assert np.array_equal(runs[0].points, runs[1].points)


def test_credit_reaches_a_learner_before_its_next_draw():
    class Learner(batplug.Randomiser):
        def draw(self, rng, shape):
            return rng.normal(size=shape)

        def feedback(self, payoff):
            self.told = payoff

    source = steps(Learner())
    source.signed((4, 2))
    source.credit(np.array([0, 1, 2]), 5.0, np.array([3.0, 7, 1]), where=[True, True, False])
    source.signed((4, 2))
    np.testing.assert_array_equal(source.randomiser.told, [2, 0, np.nan, np.nan])
