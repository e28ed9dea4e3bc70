"""Baselines in threads: each run is as it would be alone, and nothing global is left changed."""

import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from nevergrad.optimization import metamodel

import batplug

SPECS = ["ng:DE", "ng:CMA", "pymoo:CMAES", "pymoo:DE", "niapy:ABC", "cma:IPOP", "scipy:DE"]


def global_state():
    _, words, position, *_ = np.random.get_state()
    return {
        "streams": (sys.stdout, sys.stderr),
        "generators": (random.getstate(), words.tolist(), position),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "numpy": (np.geterr(), np.get_printoptions()),
        "metamodel": set(vars(metamodel)),
    }


def points(spec, seed, pause=lambda: None):
    seen = []

    def fun(x):
        seen.append(x.tolist())
        pause()
        return ((x - 1.25) ** 2).sum()

    batplug.minimize(fun, [(-3, 5)] * 3, algorithm=spec, budget=40, seed=seed)
    return seen


@pytest.mark.parametrize(
    "specs", [*([spec] * 4 for spec in SPECS), SPECS[::2]], ids=lambda specs: "+".join(specs)
)
def test_four_threads_repeat_the_serial_runs_and_leave_no_trace(specs):
    alone = [points(spec, seed) for seed, spec in enumerate(specs)]
    before = global_state()
    in_step = threading.Barrier(4, timeout=60)  # so that the runs overlap at every evaluation
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(points, specs, range(4), [in_step.wait] * 4))
    assert together == alone
    assert global_state() == before


def test_what_objectives_print_in_threads_is_not_lost(capsys):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda seed: points("ng:CMA", seed, lambda: print(end="x")), range(4)))
    assert capsys.readouterr().out == "x" * 4 * 40


def test_a_run_that_raises_in_a_thread_leaves_no_trace_and_holds_up_no_other():
    def fail():
        raise KeyError("mine")

    alone = points("ng:DE", 1)
    before = global_state()
    with ThreadPoolExecutor(2) as pool:
        failed, other = pool.submit(points, "ng:DE", 0, fail), pool.submit(points, "ng:DE", 1)
    assert isinstance(failed.exception(), KeyError)
    assert other.result() == alone
    assert global_state() == before
