import importlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import nevergrad as ng
import numpy as np
import pytest
import scipy.stats
from nevergrad.optimization.optimizerlib import Chaining, ConfPortfolio

import batplug
import batplug_nevergrad
from batplug_nevergrad import configure
from batplug_nevergrad.space import CandidateSpace

pytestmark = pytest.mark.filterwarnings(
    "ignore::nevergrad.common.errors.NevergradWarning", "ignore:parallel evaluation"
)
every_variant = pytest.mark.parametrize("name", batplug.algorithms())
# nevergrad costs a millisecond a point, so slow tests skip presets, which only change settings.
CLASSES = [e.name for e in batplug.entries("algorithm") if isinstance(e.plugin, type)]
every_algorithm = pytest.mark.parametrize("name", CLASSES)


def sphere(x):
    return float(((x - 1.25) ** 2).sum())


def box():
    return ng.p.Array(shape=(2,), lower=-3.0, upper=5.0)


def start(name, parametrization=None, budget=40, seed=0, num_workers=1, **options):
    family = configure(name, **{"pop_size": 8} | options) if isinstance(name, str) else name
    optimizer = family(box() if parametrization is None else parametrization, budget, num_workers)
    optimizer.parametrization.random_state.seed(seed)
    return optimizer


def drive(optimizer, count, fun=sphere):
    seen = []
    for _ in range(count):
        candidate = optimizer.ask()
        optimizer.tell(candidate, fun(*candidate.args, **candidate.kwargs))
        seen.append(candidate.value)
    return seen


@every_variant
def test_the_registered_optimiser_makes_the_search_that_minimize_makes(name):
    seen, expected = [], []
    optimizer = start(ng.optimizers.registry[f"batplug-{name}"], budget=130)
    best = optimizer.minimize(lambda x: seen.append(x) or round(sphere(x), 6))
    batplug.minimize(
        lambda x: expected.append(x.copy()) or round(sphere(x), 6),
        [(-3, 5)] * 2,
        algorithm=name,
        budget=130,
        x0=[1, 1] if batplug.get_variant(name).algorithm.travels else None,
        seed=int(np.random.RandomState(0).randint(2**32, dtype=np.uint32)),
    )
    np.testing.assert_allclose(seen, expected, atol=1e-12)
    assert best.loss == min(round(sphere(x), 6) for x in seen)
    assert optimizer.name == f"batplug-{name}"


def test_importing_twice_is_harmless():
    family = ng.optimizers.registry["batplug-lba"]
    importlib.reload(batplug_nevergrad)
    assert ng.optimizers.registry["batplug-lba"] is family


def test_configure_names_its_settings_and_refuses_mistakes():
    assert configure("cs", randomizer="cauchy", pa=0.5).name == "batplug-cs(pa=0.5)+cauchy"
    assert configure("cs", pa=0.5) == configure("cs", pa=0.5) != configure("cs")
    with pytest.raises(batplug.InputError, match="did you mean pop_size"):
        configure("cs", pop_siz=3)
    with pytest.raises(batplug.InputError, match="not both"):
        configure("cs", randomiser="levy", randomizer="levy")


@dataclass(kw_only=True, eq=False)
class Shake(batplug.Algorithm):
    def start(self, search, points, values):
        self.search = search

    def ask(self):
        return 0, self.search.best + self.search.steps.signed(self.search.dim)

    def tell(self, members, points, values):
        pass


def near(pop_size):
    """An optimiser whose every step lands beside the best that it knows."""
    return configure(Shake, randomiser=scipy.stats.laplace(scale=1e-6), pop_size=pop_size)


@every_algorithm
def test_several_workers(name):
    with ThreadPoolExecutor(3) as pool:
        optimizer = start(name, num_workers=11)
        best = optimizer.minimize(sphere, executor=pool)
    assert optimizer.num_tell == 40
    assert best.loss == sphere(best.value)


def test_several_workers_warn_of_deferred_updating():
    with pytest.warns(UserWarning, match="deferred"):
        start("lba", num_workers=2).ask()


@every_variant
def test_suggestions_unasked_and_repeated_tells_and_no_budget(name):
    optimizer = start(name, budget=None)
    optimizer.tell(optimizer.parametrization.spawn_child(new_value=np.zeros(2)), 3.125)
    drive(optimizer, 12)
    again = optimizer.ask()
    for _ in range(2):
        optimizer.tell(again, sphere(again.value))
    optimizer.suggest(np.full(2, 1.25))
    assert drive(optimizer, 12)[0].tolist() == [1.25, 1.25]
    assert optimizer.num_tell_not_asked == 3
    assert optimizer.recommend().value.tolist() == [1.25, 1.25]


@pytest.mark.parametrize("parametrization", [box, lambda: 2])
def test_a_suggestion_reaches_the_search(parametrization):
    optimizer = start(near(3), parametrization())
    drive(optimizer, 5)
    optimizer.suggest(np.full(2, 1.25))
    assert drive(optimizer, 2)[1] == pytest.approx([1.25, 1.25], abs=1e-4)


@every_variant
def test_dump_and_load_with_an_ask_open(name, tmp_path):
    optimizer = start(name, 2)
    drive(optimizer, 13)
    pending = optimizer.ask()
    optimizer.dump(tmp_path / "state")
    restored = configure(name).load(tmp_path / "state")
    for each in (optimizer, restored):
        each.tell(pending, sphere(pending.value))
    np.testing.assert_array_equal(drive(restored, 15), drive(optimizer, 15))


def beyond_two(x):
    return x[0] >= 2.0


@every_algorithm
def test_cheap_constraints_hold_at_every_point(name):
    array = box()
    array.register_cheap_constraint(beyond_two)
    assert all(map(beyond_two, drive(start(name, array), 20)))


def test_a_cheap_constraint_too_narrow_to_hit_by_chance():
    def sliver(x):
        return 0.02 - np.abs(x - 4.0).max()

    array = box()
    array.register_cheap_constraint(sliver)
    assert sliver(start("cs", array, budget=4, pop_size=2).minimize(sphere).value) >= 0


@every_algorithm
def test_constraint_violation_keeps_the_recommendation_feasible(name):
    best = start(name).minimize(sphere, constraint_violation=[lambda x: 2.0 - x[0]])
    assert beyond_two(best.value)


@pytest.mark.quality
def test_constraint_violation_steers_the_search_when_losses_are_negative():
    optimizer = start("auto", budget=10_000)
    for _ in range(400):
        candidate = optimizer.ask()
        optimizer.tell(candidate, sphere(candidate.value) - 100, [2.0 - candidate.value[0]])
    assert optimizer.recommend().value == pytest.approx([2.0, 1.25], abs=0.05)


def test_a_penalty_style_is_obeyed():
    def best_after(**style):
        optimizer = start(near(2))
        points = [optimizer.ask(), optimizer.ask()]
        optimizer.tell(points[0], 1.0, [1e-9], **style)
        optimizer.tell(points[1], 2.0, [0.0], **style)
        found = optimizer.ask().value
        return [np.allclose(found, each.value, atol=1e-4) for each in points]

    assert best_after() == [False, True]
    assert best_after(penalty_style=(1, 1, 1, 1, 1, 1)) == [True, False]


@every_algorithm
def test_nan_is_never_recommended(name):
    best = start(name, 2).minimize(lambda x: np.nan if x[0] > 0 else sphere(x))
    assert best.value[0] <= 0


def two_bowls(x):
    """The roots of its losses sum to 2 on the front."""
    return [np.mean((x - 1) ** 2), np.mean((x - 3) ** 2)]


def front_search(name, budget=600, **arguments):
    optimizer = configure(name)(2, budget, **arguments)
    optimizer.parametrization.random_state.seed(1)
    return optimizer


@pytest.mark.filterwarnings("ignore:num_workers")
@pytest.mark.parametrize(("name", "workers"), [("auto", 1), ("auto", 8), ("csw(breeding=true)", 1)])
def test_several_losses_give_a_whole_front(name, workers):
    optimizer = front_search(name, num_workers=workers)
    optimizer.minimize(two_bowls)
    roots = np.sqrt([each.losses for each in optimizer.pareto_front()])
    assert np.median(roots.sum(axis=1)) < 2.01
    assert np.diff([0, *np.sort(roots[:, 0]), 2]).max() < 0.2
    assert len(optimizer.pareto_front(3, "hypervolume")) == 3


@pytest.mark.filterwarnings("ignore:Lambda as constraint")
def test_the_front_holds_no_infeasible_or_failed_candidate():
    optimizer = front_search("auto", 300)
    optimizer.parametrization.register_cheap_constraint(lambda x: x[1] - 1.5)
    optimizer.minimize(
        lambda x: [np.nan, 0] if x[1] > 2.5 else two_bowls(x),
        constraint_violation=[lambda x: x[0] - 2],
    )
    first, second = np.array([each.value for each in optimizer.pareto_front()]).T
    assert len(first) > 10
    assert first.max() <= 2
    assert 1.5 <= second.min() <= second.max() <= 2.5


def test_without_a_feasible_candidate_the_front_is_the_least_infeasible():
    optimizer = front_search("auto")
    candidates = [optimizer.ask() for _ in range(3)]
    for candidate, violation in zip(candidates, [3, 1, 2], strict=True):
        optimizer.tell(candidate, two_bowls(candidate.value), [violation])
    assert optimizer.pareto_front() == [candidates[1]]


def hyperparameters():
    return ng.p.Instrumentation(
        ng.p.Scalar(),
        rate=ng.p.Log(lower=1e-6, upper=1.0),
        depth=ng.p.Scalar(lower=1, upper=12).set_integer_casting(),
        kind=ng.p.Choice(["a", "b", "c"]),
        size=ng.p.TransitionChoice([16, 32, 64]),
        constant="kept",
    )


def score(x, *, rate, depth, kind, size, constant):
    assert 1e-6 * 0.999 <= rate <= 1.001
    assert (depth in range(1, 13), constant) == (True, "kept")
    return (x - 2) ** 2 + (np.log10(rate) + 4) ** 2 + abs(depth - 9) + (kind != "b") + (size != 64)


@every_algorithm
def test_an_instrumentation_of_every_kind(name):
    best = start(name, hyperparameters(), budget=20).minimize(score)
    assert best.loss == score(*best.args, **best.kwargs)


@pytest.mark.quality
def test_the_search_steers_every_kind_of_parameter():
    best = start("auto", hyperparameters(), budget=300).minimize(score)
    assert best.loss < 1


@pytest.mark.parametrize(
    ("parametrization", "target"),
    [
        (ng.p.Scalar(), -300.0),
        (ng.p.Scalar(init=1e12), 1e12 + 2),
        (ng.p.Scalar(init=0.0, lower=0.0), 20.0),
        (ng.p.Scalar(init=1.0, upper=2.0), -7.0),
        (ng.p.Scalar(init=0.0).set_bounds(-1, 1000), 900.0),
        (ng.p.Scalar(init=0.0).set_bounds(-3, 3, method="arctan"), 2.5),
        (ng.p.Scalar(init=0.0).set_bounds(-3, 3, method="constraint"), 2.5),
        (ng.p.Scalar(init=1.0).set_mutation(exponent=2.0).set_bounds(0.01, 100), 70.0),
        (ng.p.Log(init=1.0), 50.0),
        (ng.p.Scalar(init=3).set_integer_casting(), -9),
        ((-2 * ng.p.Scalar()).set_bounds(-10, 40), 35.0),
    ],
    ids=lambda each: getattr(each, "name", None),
)
@pytest.mark.parametrize("travels", [False, True])
def test_the_box_reaches_a_value_under_any_transform(parametrization, target, travels):
    space = CandidateSpace(parametrization, travels=travels)
    point = space.point(parametrization.spawn_child(new_value=target))
    assert space.bounds[0, 0] < point[0] < space.bounds[0, 1]
    assert space.candidate(point).value == pytest.approx(target, rel=0, abs=1e-3)


@pytest.mark.quality
@pytest.mark.parametrize("centre", [4.5, 10, -300, 1e6])
def test_an_optimum_at_any_distance_from_the_initial_value_is_found(centre):
    best = start("auto", 3, budget=500).minimize(lambda x: ((x - centre) ** 2).sum())
    assert best.loss < 1e-8


def test_the_first_points_follow_the_initial_value_and_sigma():
    array = ng.p.Array(init=np.array([1000.0, -2.0])).set_mutation(sigma=0.01)
    seen = np.array(drive(start("auto", array), 8))
    assert seen[0].tolist() == [1000, -2]
    assert 0.01 < np.abs(seen - seen[0]).max() <= 0.03


@pytest.mark.parametrize("kind", [ng.p.TransitionChoice, ng.p.Choice])
def test_choices_are_searched_as_well_as_by_nevergrads_discrete_search(kind):
    def misses(family, kind):
        runs = (start(family, kind(range(7), repetitions=10), 300, seed) for seed in range(3))
        return sum(each.minimize(lambda x: sum(v != 1 for v in x)).loss for each in runs)

    theirs = misses(ng.optimizers.DiscreteOnePlusOne, ng.p.TransitionChoice)
    assert misses(configure("auto"), kind) <= theirs


@pytest.mark.quality
def test_a_noisy_function_is_not_answered_with_its_luckiest_draw(at_least):
    def ends_near(seed):
        rng, array = np.random.default_rng(seed), box()
        array.function.deterministic = False
        optimizer = start("auto", array, budget=1000)
        return sphere(optimizer.minimize(lambda x: sphere(x) + rng.standard_normal()).value) < 0.05

    assert at_least(3, 8, ends_near)


def test_the_workers_set_the_width():
    optimizer = start(configure(Shake, pop_size=1), num_workers=5)
    drive(optimizer, 2)
    assert optimizer._search._state.loop.driver.search.width == 5


def test_a_space_reads_its_own_candidates_back():
    parametrization = ng.p.Dict(
        grid=ng.p.Array(shape=(2, 2), lower=np.array([[0, 1], [2, 3.0]]), upper=9.0),
        open=ng.p.Array(init=np.array([5.0, -5.0])).set_mutation(sigma=0.1),
        half=ng.p.Scalar(init=1.0, lower=0.0),
    )
    space = CandidateSpace(parametrization, travels=False)
    expected = [[0, 9], [1, 9], [2, 9], [3, 9], [-1, 8], [-0.8, 0.8], [-0.8, 0.8]]
    np.testing.assert_allclose(space.bounds, expected)
    for point in np.random.default_rng(0).uniform(*space.bounds.T, (20, 7)):
        np.testing.assert_allclose(space.point(space.candidate(point)), point, atol=1e-9)


@every_algorithm
def test_chains_and_portfolios(name):
    ours = configure(name, pop_size=8)
    for family in (
        Chaining([ng.optimizers.LHSSearch, ours, ng.optimizers.OnePlusOne], [10, 15]),
        ConfPortfolio(optimizers=[ours, "TwoPointsDE", "batplug-csw"]),
    ):
        optimizer = start(family, budget=30)
        seen = drive(optimizer, 30)
        assert optimizer.recommend().loss == min(map(sphere, seen))


def test_a_later_link_of_a_chain_starts_from_the_best_so_far():
    seen = drive(start(Chaining([ng.optimizers.LHSSearch, near(4)], [20])), 21)
    assert seen[20] == pytest.approx(min(seen[:20], key=sphere), abs=1e-4)


@pytest.mark.parametrize("deg", [False, True])
def test_angles_are_one_periodic_variable_each(deg):
    unit = 180 / np.pi if deg else 1.0
    optimizer = configure("auto")(ng.p.Angles(init=[0.0, 0.0, 0.0], deg=deg), budget=200)
    optimizer.parametrization.random_state.seed(1)
    optimum = np.array([3.1, -3.12, 1.0])
    found = optimizer.minimize(lambda x: np.sum(1 - np.cos(x / unit - optimum))).value
    assert found / unit == pytest.approx(optimum, abs=1e-5)
    assert optimizer._search.result().x.shape == (3,)


def test_only_a_transition_choice_has_an_order():
    kinds = [
        ng.p.Choice(range(9)),
        ng.p.TransitionChoice(9),
        ng.p.TransitionChoice(9, ordered=False),
    ]
    optimizer = configure("auto")(ng.p.Tuple(*kinds), budget=20)
    optimizer.ask()
    assert optimizer._search._state.loop.driver.search.unordered.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("name", "options", "spec"),
    [
        ("auto", {"lead_share": 8}, "auto(lead_share=8)"),
        ("cs+levy", {"randomiser_alpha": 1.75}, "cs+levy(alpha=1.75)"),
        ("cs", {"randomiser": "levy", "randomiser.alpha": 1.75}, "cs+levy(alpha=1.75)"),
    ],
)
def test_every_option_of_a_spec_is_a_keyword(name, options, spec):
    assert np.array_equal(drive(start(name, **options), 40), drive(start(spec), 40))


def test_a_schedule_follows_a_raised_budget():
    """The first population is drawn before the schedule is read, so the two runs are the same."""
    raised = start("fa", budget=8)
    first = drive(raised, 8)
    raised.budget = 60
    assert np.array_equal(first + drive(raised, 52), drive(start("fa", budget=60), 60))


@pytest.mark.parametrize(
    "parameter",
    [
        ng.p.Array(shape=(3, 2), lower=0, upper=1).set_integer_casting(),
        ng.p.Choice([0, 1], repetitions=6),
        ng.p.TransitionChoice([0, 1], repetitions=6),
        ng.p.Tuple(*(ng.p.Choice([0, 1]) for _ in range(6))),
    ],
)
def test_a_binary_space_is_searched_as_bits(parameter):
    """The walk of `lba` is far too short to change a whole number."""
    optimizer, seen = start("lba", parameter.copy(), budget=64), set()
    for _ in range(64):
        candidate = optimizer.ask()
        seen.add(bits := tuple(np.ravel(candidate.value)))
        optimizer.tell(candidate, sum(bits))
    assert len(seen) == 64 and set().union(*seen) == {0, 1}
    assert not np.any(optimizer.recommend().value)
