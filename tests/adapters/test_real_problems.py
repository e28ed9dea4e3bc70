"""Every kind of contender on constraints, integers, log scales, a start and noise."""

import numpy as np
import pytest

import batplug

NATIVE = ["scipy:DE", "pymoo:GA", "pymoo:DE", "pymoo:PSO", "cma:IPOP", "ng:DE", "csw"]
ROUNDED = ["scipy:SLSQP", "scipy:COBYQA", "pymoo:ISRES", "pymoo:CMAES"]
BOTH = ["fcmaes:BiteOpt", "minion:ARRDE", "minion:LSRTDE", "scipy:dual_annealing", "niapy:ABC"]
FALLBACKS = (
    dict.fromkeys(NATIVE, ())
    | dict.fromkeys(ROUNDED, ("rounding",))
    | dict.fromkeys([*BOTH, "random"], ("penalty", "rounding"))
    | {"cma:LQ": ("penalty",)}
)


@pytest.mark.quality
@pytest.mark.parametrize(("spec", "fallbacks"), FALLBACKS.items())
def test_a_constrained_mixed_integer_maximum_from_a_start(spec, fallbacks, spy):
    """The greatest value is 6, at n = 3 and y = 1000. The start is worth −3."""
    seen = spy(lambda x: x[:, 0] + np.log10(x[:, 1]))
    problem = batplug.Problem(
        "design",
        seen,
        [(-0.5, 5.5), (1e-4, 1e4)],
        constraints=lambda x: np.column_stack([x[:, 0] - 3.5, np.log10(x[:, 1]) - 3]),
        integrality=[True, False],
        log=[False, True],
        maximize=True,
        x0=[0, 1e-3],
    )
    contender, meter = batplug.get_contender(spec), batplug.Meter(problem, 110)
    contender.run(meter, 1)
    whole, scaled = seen.points.T
    assert contender.fallbacks(problem) == fallbacks
    assert len(whole) == meter.nfev == 110
    assert set(whole) <= set(range(6))
    assert np.count_nonzero(scaled < 1) > 1
    assert meter.violation == 0
    assert -3 < meter.best <= 6
    if spec not in ("cma:IPOP", "cma:LQ", "pymoo:CMAES", "ng:DE"):  # they sample about it
        assert np.isclose(seen.points[:2], [0, 1e-3]).all(axis=1).any()


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["scipy:SLSQP", "scipy:COBYQA"])
def test_a_local_search_follows_an_equality(spec):
    problem = batplug.Problem(
        "circle",
        lambda x: x.sum(axis=1),
        [(-2, 2)] * 2,
        equalities=lambda x: (x * x).sum(axis=1) - 1,
    )
    meter = batplug.Meter(problem, 60)
    batplug.get_contender(spec).run(meter, 1)
    assert meter.violation == 0
    assert meter.best == pytest.approx(-np.sqrt(2), abs=1e-4)


@pytest.mark.quality
def test_under_noise_cma_is_scored_at_its_mean(spy):
    def sphere(x):
        return ((x - 1) ** 2).sum(axis=1)

    rng = np.random.default_rng(1)
    seen = spy(lambda x: sphere(x) + rng.standard_normal(len(x)))
    meter = batplug.Meter(batplug.Problem("noisy", seen, [(-5, 5)] * 3, noiseless=sphere), 600)
    batplug.get_contender("cma:IPOP(pop_size=30)").run(meter, 1)
    assert meter.x.tolist() not in seen.points.tolist()
    assert meter.best == sphere(meter.x[None]).item() < 0.2
