import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import batplug

BOX = [(-1.0, 1.0)] * 3


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=-1)


def advance(optimizer, evaluations):
    goal = optimizer.nfev + evaluations
    while optimizer.nfev < goal:
        points = optimizer.ask()
        optimizer.tell(points, bowl(points))
    return points


def test_the_best_point_ever_told_stays(algorithm):
    optimizer = batplug.Optimizer(BOX, algorithm, seed=1)
    advance(optimizer, 150)
    optimizer.tell([0.5, 0.5, 0.5], -1.0)
    optimizer.tell([0.5, 0.5, 0.5], 9.0)
    advance(optimizer, 150)
    assert (optimizer.result().x.tolist(), optimizer.result().fun) == ([0.5] * 3, -1)


def test_more_asks_than_a_generation_told_in_reverse_or_by_half(algorithm):
    for told in (slice(None, None, -1), slice(None, None, 2)):
        optimizer = batplug.Optimizer(BOX, algorithm, options={"pop_size": 5}, budget=360, seed=1)
        values = []
        while not optimizer.done:
            points = np.vstack([optimizer.ask(1) for _ in range(12)])[told]
            values.extend(bowl(points))
            for point in points:
                optimizer.tell(point, bowl(point))
        assert optimizer.nfev == 360
        assert optimizer.result().fun == min(values) < min(values[:5])


def test_the_order_of_tells_within_a_batch_does_not_matter(algorithm):
    forward, backward = (batplug.Optimizer(BOX, algorithm, budget=300, seed=1) for _ in range(2))
    while not forward.done:
        points = forward.ask()
        assert np.array_equal(backward.ask(), points)
        forward.tell(points, bowl(points))
        for point in points[::-1]:
            backward.tell(point, bowl(point))


def test_a_pickle_goes_on_identically_in_a_new_process(tmp_path):
    optimizers = [
        batplug.Optimizer(BOX, f"{name}(pop_size=8)+{law}", seed=1)
        for name in batplug.algorithms()
        for law in ("logistic", "sobol", "torus", "fractal", "adaptive")
    ]
    for optimizer in optimizers:
        advance(optimizer, 83)
    (tmp_path / "state").write_bytes(pickle.dumps(optimizers))
    script = """if True:
        import pathlib, pickle
        last = []
        for optimizer in pickle.loads(pathlib.Path("state").read_bytes()):
            goal = optimizer.nfev + 80
            while optimizer.nfev < goal:
                points = optimizer.ask()
                optimizer.tell(points, ((points - 0.3) ** 2).sum(axis=-1))
            last.append(points)
        pathlib.Path("last").write_bytes(pickle.dumps(last))
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    elsewhere = pickle.loads((tmp_path / "last").read_bytes())
    for optimizer, points in zip(optimizers, elsewhere, strict=True):
        assert np.array_equal(advance(optimizer, 80), points)


def test_state_stays_bounded_when_asks_or_tells_pile_up():
    optimizer, rng = batplug.Optimizer(BOX, "cs", seed=1), np.random.default_rng(0)
    advance(optimizer, 60)
    sizes = []
    for _ in range(2):
        for _ in range(41):
            optimizer.ask(100)
            optimizer.tell(rng.random((100, 3)), np.ones(100))
        sizes.append(len(pickle.dumps(optimizer)))
    assert sizes[1] < 1.1 * sizes[0]


def test_ask_is_cut_to_the_budget_unless_given_a_count():
    optimizer = batplug.Optimizer(BOX, "cs", budget=40, seed=1)
    points = np.vstack([optimizer.ask(), optimizer.ask()])
    assert len(points) == 40
    optimizer.tell(points, bowl(points))
    assert optimizer.done
    assert optimizer.ask().shape == (0, 3)
    assert optimizer.ask(77).shape == (77, 3)


@pytest.mark.parametrize("algorithm", ["cs", "lba", "de", "cmaes", "pso"])
def test_points_that_come_back_rounded_still_answer_their_asks(algorithm):
    exact, rounded = (batplug.Optimizer(BOX, f"{algorithm}(pop_size=8)", seed=1) for _ in range(2))
    while exact.nfev < 16:
        points = advance(exact, 1)
        rounded.tell(rounded.ask().astype(np.float32), bowl(points))
    assert rounded.ask() == pytest.approx(exact.ask(), abs=1e-3)


def test_a_bad_tell_changes_nothing():
    optimizer = batplug.Optimizer(BOX, "cs", seed=1)
    points = optimizer.ask(4)
    before = pickle.dumps(optimizer)
    for wrong in [(points, [1, 2, 3]), (points, [1, 2, 3, None]), (points[:, :2], [1, 2, 3, 4])]:
        with pytest.raises(batplug.InputError):
            optimizer.tell(*wrong)
    assert pickle.dumps(optimizer) == before


def test_a_point_told_from_outside_the_box_is_never_asked_for(algorithm):
    optimizer = batplug.Optimizer(BOX, algorithm, seed=1)
    optimizer.tell([[5, 5, 5]], [-1])
    advance(optimizer, 120)
    assert abs(optimizer.ask(50)).max() <= 1


class Session(RuleBasedStateMachine):
    """Any order of calls, made on an optimiser and on a twin that is forever being copied."""

    @initialize(
        algorithm=st.sampled_from(batplug.algorithms()),
        law=st.sampled_from(["kent", "levy", "torus", "adaptive"]),
    )
    def begin(self, algorithm, law):
        self.both = [
            batplug.Optimizer(BOX, f"{algorithm}(pop_size=5)+{law}", seed=1) for _ in range(2)
        ]
        self.open, self.values = [], []

    @rule(count=st.none() | st.integers(0, 12))
    def ask(self, count):
        points, same = (each.ask(count) for each in self.both)
        assert np.array_equal(points, same)
        assert count in (None, len(points))
        assert (abs(points) <= 1).all()
        self.open.extend(points)

    @rule(order=st.randoms(use_true_random=False), count=st.integers(1, 12))
    def answer(self, order, count):
        for _ in range(min(count, len(self.open))):
            point = self.open.pop(order.randrange(len(self.open)))
            self.tell(point, bowl(point))

    @rule(point=st.tuples(*[st.floats(-1, 1)] * 3), value=st.floats())
    def tell(self, point, value):
        for each in self.both:
            each.tell(point, value)
        self.values.append(value)

    @rule(deep=st.booleans())
    def duplicate(self, deep):
        twin = self.both[1]
        self.both[1] = copy.deepcopy(twin) if deep else pickle.loads(pickle.dumps(twin))

    @invariant()
    def knows_the_best(self):
        result = self.both[1].result()
        assert result.nfev == len(self.values)
        np.testing.assert_equal(result.fun + 0.0, np.fmin.reduce([np.nan, *self.values]) + 0.0)


TestSession = Session.TestCase
TestSession.settings = settings(
    derandomize=True, max_examples=80, stateful_step_count=40, deadline=None, database=None
)
