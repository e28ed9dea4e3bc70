"""Laws that shape rows and generations, and the first population's law."""

import tracemalloc
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats

import batplug
from batplug import InputError, Steps, get_randomiser, testing
from batplug.cli import main
from batplug.study import Block
from batplug.study.planning.contenders import contenders_of

JOINT = ["mirrored", "orthogonal", "mirrored-orthogonal", "isotropic"]


def draw(spec, *shapes, seed=1):
    law, rng = get_randomiser(spec), np.random.default_rng(seed)
    return np.vstack([law.draw(rng, shape) for shape in shapes])


def cosines(rows):
    scaled = rows / np.abs(rows).max(axis=1, keepdims=True)
    units = scaled / np.linalg.norm(scaled, axis=1, keepdims=True)
    return units @ units.T


@pytest.mark.parametrize("spec", ["mirrored(law=weibull)", "mirrored-orthogonal"])
@pytest.mark.parametrize("counts", [[6], [3, 5, 2], [1] * 8])
def test_rows_come_in_opposite_pairs_however_they_are_asked_for(spec, counts):
    rows = draw(spec, *[(count, 5) for count in counts])
    assert np.array_equal(rows[1::2], -rows[::2])
    assert len(np.unique(np.abs(rows[:, 0]))) == len(rows) // 2


@pytest.mark.parametrize("law", ["gaussian", "uniform", "pareto(a=0.01)"])
def test_rows_are_at_right_angles_in_blocks(law):
    found = cosines(draw(f"orthogonal(law={law})", (11, 4)))
    for block in (slice(0, 4), slice(4, 8), slice(8, 11)):
        assert found[block, block] == pytest.approx(np.eye(block.stop - block.start), abs=1e-9)
    singly = draw(f"orthogonal(law={law})", *[(1, 4)] * 4)
    assert cosines(singly) == pytest.approx(np.eye(4), abs=1e-9)
    paired = cosines(draw(f"mirrored-orthogonal(law={law})", (7, 4)))
    assert paired == pytest.approx(np.kron(np.eye(4), [[1, -1], [-1, 1]])[:7, :7], abs=1e-9)


@dataclass
class Given(batplug.Randomiser):
    name = "given"
    payoffs: list = field(default_factory=list, init=False)

    def draw(self, rng, shape):
        return np.resize([[3.0, 4.0], [-2.0, 0.0]], shape)

    def feedback(self, payoff):
        self.payoffs.append(payoff.tolist())


def wrapping(name, law):
    return type(get_randomiser(name))(law=law)


def test_orthogonal_is_gram_and_schmidts_method_with_the_lengths_kept():
    # (−2, 0) less its part along (3, 4)/5 is (−1.28, 0.96), which has length 1.6.
    assert draw(wrapping("orthogonal", Given()), (2, 2)) == pytest.approx(
        np.array([[3, 4], [-1.6, 1.2]])
    )


def test_a_law_that_learns_hears_the_better_payoff_of_each_pair():
    law = wrapping("mirrored", Given())
    law.draw(np.random.default_rng(1), (4, 2))
    law.feedback(np.array([0.0, 5.0, np.nan, np.nan]))
    np.testing.assert_equal(law.inner.payoffs, [[5, np.nan]])
    assert (law.learns, get_randomiser("mirrored").learns) == (True, False)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("mirrored", stats.norm()),
        ("orthogonal", stats.norm()),
        ("mirrored-orthogonal", stats.norm()),
        ("mirrored(law=uniform)", stats.uniform(-1, 2)),
        ("mirrored(law=weibull(shape=1, scale=1))", stats.laplace()),
    ],
)
@pytest.mark.parametrize("row", [0, 3, 4])
def test_the_marginal_distribution(spec, expected, row):
    sample = draw(spec, *[(6, 3)] * 1500)[row::6, 1]
    assert stats.kstest(sample, expected.cdf).pvalue > 0.002


def test_isotropic_rows_have_the_laws_length_and_a_uniform_direction():
    rows = draw("isotropic(law=weibull(shape=2, scale=3))", (4000, 3))
    lengths = np.linalg.norm(rows, axis=1)
    assert stats.kstest(lengths, stats.weibull_min(2, scale=3).cdf).pvalue > 0.002
    for coordinate in rows.T:  # on a sphere, each is uniform (Archimedes)
        assert stats.kstest(coordinate / lengths, stats.uniform(-1, 2).cdf).pvalue > 0.002


@pytest.mark.parametrize("spec", JOINT)
def test_one_column_and_thousands(spec):
    for shape in [(9, 1), (9,)]:
        sample = draw(spec, *[shape] * 400).ravel()[::18]
        assert stats.kstest(sample, stats.norm.cdf).pvalue > 0.002
    tracemalloc.start()
    rows = draw(spec, (7, 5000), (1, 5000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (rows.shape, peak < 8 * 5000**2 / 20) == ((8, 5000), True)


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    points = draw("latin-hypercube", (50, 400))
    assert (np.sort((50 * points).astype(int), axis=0) == np.arange(50)[:, None]).all()
    assert stats.kstest(points[7], stats.uniform.cdf).pvalue > 0.002


def test_every_algorithm_takes_a_start(algorithm, spy):
    def first(start, **more):
        options = {"pop_size": 16, "start": start, **more}
        call = {"algorithm": algorithm, "options": options, "budget": 60, "seed": 1}
        batplug.minimize(fun := spy(), [(0, 16), (-16, 0)], **call)
        return fun.points

    for start in ("latin-hypercube", "sobol"):
        assert np.sort(np.floor(first(start)[:16, 1])).tolist() == list(range(-16, 0))
    if algorithm == "auto":  # on so short a run, its surrogate spreads the first points evenly
        assert np.sort(np.floor(first(None)[:16, 1])).tolist() == list(range(-16, 0))
    long = {"horizon": 1000} if algorithm == "auto" else {}
    assert np.array_equal(first("uniform", **long), first(None, **long))
    assert first(stats.uniform(0, 0.25))[:16, 0].max() < 4


def test_a_start_is_part_of_a_variants_identity_only_when_it_is_given():
    assert "start=sobol" in batplug.get_contender("cs(start=sobol)").settings
    assert "start" not in batplug.get_contender("cs").settings
    with pytest.raises(InputError, match="did you mean sobol"):
        batplug.get_variant("cs(start=sobel)")


def test_a_study_sees_the_code_of_a_law_that_is_wrapped_or_is_the_start():
    variants = [
        batplug.get_variant("cs", wrapping("mirrored-orthogonal", Given())),
        batplug.get_variant("cs", options={"start": Given()}),
        "cs+mirrored(law=cauchy)",
    ]
    assert [bool(each.code) for each in contenders_of(Block(variants))] == [True, True, False]


@dataclass
class Units(batplug.Randomiser):
    name = "units"
    shapes: list = field(default_factory=list, init=False)

    def draw(self, rng, shape):
        self.shapes.append(shape)
        normal = rng.standard_normal(shape)
        return normal / np.linalg.norm(normal, axis=-1, keepdims=True)


@pytest.mark.parametrize("dim", [2, 100])
def test_the_median_step_holds_for_a_law_that_depends_on_its_columns(dim):
    steps = Steps(Units(), np.random.default_rng(1), median=1).signed((200_000 // dim, dim))
    assert np.median(np.abs(steps)) == pytest.approx(1, abs=0.03)


@pytest.mark.quality
def test_hops_begin_though_a_descent_to_zero_could_gain_for_ever():
    call = {"algorithm": "hop", "randomiser": Units(), "budget": 2500, "seed": 1}
    assert batplug.minimize(np.linalg.norm, [(-1, 2)] * 7, **call).randomiser.shapes


def test_a_row_is_a_step_or_the_algorithm_says_what_it_is(algorithm, capsys, recwarn):
    call = {"algorithm": algorithm, "randomiser": Units(), "budget": 1500, "seed": 1}
    result = batplug.minimize(lambda x: 1 + x @ x, [(-1, 2)] * 7, **call)
    other = batplug.get_variant(algorithm).algorithm.other_draw()
    assert other or {columns for _, columns in result.randomiser.shapes} == {7}
    main(["list", algorithm])
    assert (other or "one member's step") in capsys.readouterr().out
    batplug.Optimizer([(0, 1)], algorithm, randomiser="orthogonal")
    assert [other in str(each.message) for each in recwarn] == [True] * bool(other)


@dataclass
class Tent(batplug.Randomiser):
    """One orbit for each place in a draw, or one that runs along every draw."""

    name = "tent"
    support = "unit"
    along: bool = False
    x: object = field(default=None, init=False)

    def draw(self, rng, shape):
        def tent(x):
            return 2 * np.minimum(x, 1 - x)

        if self.along:
            orbit = [rng.random()]
            while len(orbit) < np.prod(shape):
                orbit.append(tent(orbit[-1]))
            return np.reshape(orbit, shape)
        self.x = tent(self.x) if np.shape(self.x) == shape else rng.random(shape)
        return self.x


@dataclass
class Short(batplug.Randomiser):
    name = "short"
    support = "unit"
    k: int | None = field(default=None, init=False)

    def draw(self, rng, shape):
        self.k = (int(rng.integers(701)) if self.k is None else self.k) + int(np.prod(shape))
        return (np.arange(self.k - np.prod(shape), self.k) * 263 % 701 / 701).reshape(shape)


@pytest.mark.parametrize(
    ("law", "why"),
    [
        (Tent(), "stay at 0 for good"),
        (Tent(along=True), "stay at 0"),
        (Short(), "repeat every 701"),
    ],
)
def test_check_fails_an_orbit_that_dies_or_cycles(law, why):
    (problem,) = [each.problem for each in testing.check(law) if each.problem]
    assert why in problem


@pytest.mark.parametrize("law", [stats.bernoulli(0.01), stats.randint(-300, 300)])
def test_check_passes_a_law_that_repeats_values_by_chance(law):
    assert [each.check for each in testing.check(law) if each.problem] == []


def test_scipys_newer_and_multivariate_distributions():
    assert (
        stats.kstest(
            draw(stats.Normal(mu=2, sigma=3), (500, 2)).ravel(), stats.norm(2, 3).cdf
        ).pvalue
        > 0.002
    )
    assert get_randomiser(stats.Uniform(a=0, b=1)).support == "unit"
    law = stats.multivariate_t(shape=[[1, 0.9], [0.9, 1]], df=30)
    rows = draw(law, (3000, 5), (1, 5))
    assert np.corrcoef(rows.T)[0, :3] == pytest.approx([1, 0.9, 0], abs=0.06)
    assert repr(get_randomiser(law)) != repr(get_randomiser(stats.multivariate_t([0, 0], df=30)))
    result = batplug.minimize(
        np.linalg.norm, [(-1, 2)] * 2, algorithm="cmaes(median_step=1)", randomiser=law, seed=1
    )
    assert result.fun < 1e-6
    with pytest.raises(InputError, match="freeze the distribution first"):
        get_randomiser(stats.t)


def test_cmaes_keeps_a_mirrored_pair_opposite():
    search = batplug.Optimizer(
        [(-5, 5)] * 10, "cmaes(sigma=0.001)+mirrored-orthogonal", x0=[0] * 10
    )
    search.tell(first := search.ask(), np.abs(first).sum(axis=1))
    points = search.ask()
    assert points[1::2] == pytest.approx(-points[::2], abs=1e-12)
