import numpy as np
import pytest

import batplug
from batplug.testing import assert_conforms

BOUNDS = [(1.0, 2.0)] * 4


@pytest.mark.filterwarnings("ignore:.* shapes each row of a draw")
def test_every_randomiser_serves(algorithm, spy):
    runs = {}
    for randomiser in batplug.randomisers():
        first, second = spy(), spy()
        for fun in (first, second):
            spec = f"{algorithm}(pop_size=10)+{randomiser}"
            batplug.minimize(fun, BOUNDS, algorithm=spec, budget=123, seed=3, batch=True)
        assert first.points.shape == (123, 4)
        assert ((first.points >= 1) & (first.points <= 2)).all()
        assert np.array_equal(first.points, second.points)
        runs[randomiser] = first.points.tobytes()
    # In one column there are no right angles, and in one row no strata.
    for special in ("orthogonal", "mirrored-orthogonal", "latin-hypercube"):
        del runs[special]
    assert len(set(runs.values())) == len(runs)


def test_passes_the_conformance_kit(algorithm):
    assert_conforms(algorithm)


@pytest.mark.quality
@pytest.mark.parametrize(
    ("spec", "published"),
    [("cs", 9.6e-31), ("csml", 4.9e-54), ("csp", 4.7e-59), ("csc", 1.2e-57), ("csw", 4.4e-51)],
)
def test_cuckoos_reach_the_published_sphere_figure(spec, published):
    result = batplug.minimize(
        lambda x: (x * x).sum(axis=1),
        [(-100, 100)] * 30,
        algorithm=spec,
        budget=300_000,
        seed=1,
        batch=True,
    )
    assert abs(np.log10(result.fun / published)) < 5


@pytest.mark.quality
def test_lba_reaches_the_published_figure_on_f1():
    errors = []
    for run in (1, 2, 3):
        problem = batplug.get_suite("bbob").problem("f1", 30, run, np.random.default_rng(0))
        meter = batplug.Meter(problem, 30_000)
        batplug.get_contender("lba").run(meter, run)
        errors.append(meter.error)
    assert 2e-5 < np.median(errors) < 3e-4


@pytest.mark.quality
def test_only_the_published_reading_of_twba_needs_the_optimum_at_the_origin():
    def least(spec, centre):
        fun, bounds = (lambda x: ((x - centre) ** 2).sum()), [(-5, 5)] * 5
        return batplug.minimize(fun, bounds, algorithm=spec, budget=8000, seed=1).fun

    assert least("twba", 0) < 1e-15
    assert least("twba", np.array([3, -2, 1, 4, -3])) > 0.1
    assert least("twba-centred", np.array([3, -2, 1, 4, -3])) < 1e-6
