import gc
import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")  # before numpy loads: the tests run side by side
os.environ.setdefault("MPLBACKEND", "Agg")

import numpy as np  # noqa: E402
import pytest  # noqa: E402

import batplug  # noqa: E402


class Spy:
    """An objective that keeps every point that it is given."""

    def __init__(self, fun=lambda x: ((x - 0.3) ** 2).sum(axis=-1)):
        self.fun = fun
        self.seen = []

    def __call__(self, x):
        self.seen.extend(np.array(x, ndmin=2))
        return self.fun(x)

    @property
    def points(self):
        return np.array(self.seen)


@pytest.fixture
def spy():
    return Spy


@pytest.fixture(params=batplug.algorithms())
def algorithm(request):
    """The name of each registered algorithm and preset in turn."""
    return request.param


@pytest.fixture
def at_least():
    """Whether `succeeds(seed)` for `wanted` of `runs` seeds. It stops once that is decided."""

    def decide(wanted, runs, succeeds):
        count = 0
        for seed in range(runs):
            count += bool(succeeds(seed))
            if count == wanted or count + runs - 1 - seed < wanted:
                break
        return count == wanted

    return decide


def pytest_addoption(parser):
    parser.addoption(
        "--shifts",
        type=int,
        default=0,
        metavar="N",
        help="run each test marked 'quality' N times, with its seeds shifted anew each time",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "quality: a test of how well a search does; see --shifts")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk the thousands of tests again


def pytest_generate_tests(metafunc):
    count = metafunc.config.getoption("shifts")
    if count and metafunc.definition.get_closest_marker("quality"):
        shifts = range(1, count + 1)
        metafunc.parametrize("shifted_seeds", shifts, indirect=True, ids="shift{}".format)


@pytest.fixture(autouse=True)
def shifted_seeds(request):
    """Under --shifts, each seed that the test's process gives to numpy starts another stream."""
    if not hasattr(request, "param"):
        return
    default_rng = np.random.default_rng

    def shifted(seed=None):
        if isinstance(seed, int | np.integer | list | tuple):
            seed = np.random.SeedSequence(seed, spawn_key=(0, request.param))
        return default_rng(seed)

    request.getfixturevalue("monkeypatch").setattr(np.random, "default_rng", shifted)
