"""Time batplug beside its peers, and print our time as a multiple of theirs.

    python benchmarks/speed.py [SECTION...]

Outside `bbob`, the problem is the sphere in [-5, 5]^30, and each figure is the median of three
runs. In a run, the two sides take turns a few times and the least time of each counts. There is one
BLAS thread. Use an idle machine.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import batplug
from batplug import Array

DIM, POP, RUNS = 30, 100, 3
Run = Callable[[], int]  # does some work, and returns the number of evaluations
Row = tuple[str, ...]


def sphere(x: Array) -> float:
    return float(np.sum((x - 1.0) ** 2))


def spheres(x: Array) -> Array:
    return np.sum((x - 1.0) ** 2, axis=1)


def ours(
    spec: str,
    budget: int = 30_000,
    *,
    batch: bool = True,
    dim: int = DIM,
    pop: int | None = POP,
    **more: Any,
) -> int:
    return batplug.minimize(
        spheres if batch else sphere,
        [(-5, 5)] * dim,
        algorithm=spec,
        options={"pop_size": pop},
        budget=budget,
        batch=batch,
        seed=1,
        **more,
    ).nfev


def niapy(name: str) -> int:
    from niapy.algorithms import basic
    from niapy.problems import Problem
    from niapy.task import Task

    class Sphere(Problem):
        def _evaluate(self, x: Array) -> float:
            return sphere(x)

    task = Task(Sphere(DIM, -5, 5), max_evals=30_000)
    getattr(basic, name)(population_size=POP, seed=1).run(task)
    return task.evals


def pycma(budget: int, *, model: bool = False, pop: int | None = POP) -> int:
    import cma

    options = {"bounds": [-5, 5], "maxfevals": budget, "seed": 1, "verbose": -9}
    options |= {"popsize": pop} if pop else {}
    calls = []
    start = partial(np.random.default_rng(1).uniform, -4, 4, DIM)
    solve = cma.fmin_lq_surr2 if model else cma.fmin2
    solve(lambda x: calls.append(1) or sphere(x), start, 2.0, options, restarts=9)
    return len(calls)


def biteopt(budget: int) -> int:
    from fcmaes import bitecpp
    from scipy.optimize import Bounds

    box, rng = Bounds([-5] * DIM, [5] * DIM), np.random.default_rng(1)
    return bitecpp.minimize(sphere, box, max_evaluations=budget, rg=rng).nfev


def lshade(budget: int) -> int:
    from minionpy import Minimizer

    def fun(rows: list[list[float]]) -> list[float]:
        return spheres(np.array(rows)).tolist()

    return Minimizer(fun, [(-5, 5)] * DIM, algo="LSHADE", maxevals=budget, seed=1).optimize().nfev


def in_pymoo(name: str) -> int:
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    from batplug_pymoo import CSW

    class Sphere(Problem):
        def _evaluate(self, x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = spheres(x)

    algorithm = {"DE": DE, "csw": CSW}[name](pop_size=POP)
    result = minimize(Sphere(n_var=DIM, xl=-5, xu=5), algorithm, ("n_eval", 10_000), seed=1)
    return result.algorithm.evaluator.n_eval


def in_nevergrad(name: str) -> int:
    import nevergrad as ng

    from batplug_nevergrad import configure

    family = {
        "DE": ng.families.DifferentialEvolution(popsize=POP),
        "csw": configure("csw", pop_size=POP),
    }[name]
    optimizer = family(ng.p.Array(shape=(DIM,), lower=-5, upper=5), budget=2000)
    optimizer.parametrization.random_state.seed(1)
    optimizer.minimize(sphere)
    return optimizer.num_tell


def cost(*runs: Run, turns: int = 3, clock: Callable[[], float] = time.perf_counter) -> Array:
    """Microseconds per evaluation: a row for each of the three runs, and a column for each side."""
    times = np.empty((RUNS, turns, len(runs)))
    for place in np.ndindex(times.shape):
        began = clock()
        evaluations = runs[place[-1]]()
        times[place] = 1e6 * (clock() - began) / evaluations
    return times.min(axis=1)


def compared(what: str, times: Array) -> Row:
    """The row for our times and the peer's, which are the two columns."""
    mine, theirs = np.median(times, axis=0)
    least, ratio, most = np.sort(times[:, 0] / times[:, 1])
    return what, f"{mine:.3g}", f"{theirs:.3g}", f"{ratio:.3g} ({least:.3g} to {most:.3g})"


def beside(what: str, mine: Run, peer: Run, turns: int = 3) -> Row:
    return compared(what, cost(mine, peer, turns=turns))


def costs() -> Iterator[Row]:
    """With the default populations, one point at a time and then in batches."""
    for name in ("auto", "cmaes", "shade", "csw", "nba", "nba(updating=deferred)"):
        runs = (partial(ours, name, 20_000, batch=batch, pop=None) for batch in (False, True))
        yield f"`{name}`", *(f"{each:.2g}" for each in np.median(cost(*runs), axis=0))


def peers() -> Iterator[Row]:
    single = partial(ours, budget=20_000, batch=False, pop=None)
    auto, ipop = partial(single, "auto"), partial(pycma, 30_000, pop=None)
    yield beside("`auto` / BiteOpt", auto, partial(biteopt, 20_000))
    yield beside("`auto` / IPOP", partial(auto, budget=30_000), ipop, turns=1)
    surrogate = partial(pycma, 1500, model=True, pop=None)
    yield beside("`auto` / lq-CMA-ES", partial(auto, budget=1500), surrogate, turns=1)
    shade, cmaes = (partial(ours, name, pop=None) for name in ("shade", "cmaes"))
    yield beside("`cmaes` in batches / IPOP", cmaes, ipop)
    yield beside("`shade` in batches / minionpy's L-SHADE", shade, partial(lshade, 30_000))
    bats, cuckoos = partial(niapy, "BatAlgorithm"), partial(niapy, "CuckooSearch")
    deferred = partial(ours, "nba(updating=deferred)")
    yield beside("`nba`, deferred, in batches / NiaPy's bats", deferred, bats)
    yield beside("`nba` / NiaPy's bats", partial(ours, "nba", batch=False), bats)
    yield beside("`cs` in batches / NiaPy's cuckoos", partial(ours, "cs"), cuckoos)
    limited = partial(single, "csw", constraints=lambda x: x[0] + x[1] - 1)
    yield beside("`csw` with one constraint / with none", limited, partial(single, "csw"))


def bbob() -> Iterator[Row]:
    """All of BBOB at D = 10. BiteOpt then gets the evaluations that fit in `auto`'s time."""
    import ioh
    from fcmaes import bitecpp
    from scipy.optimize import Bounds

    def auto(fun: Any, budget: int, seed: int) -> None:
        batplug.minimize(fun, [(-5, 5)] * 10, budget=budget, seed=seed)

    def peer(fun: Any, budget: int, seed: int) -> None:
        box, rng = Bounds([-5] * 10, [5] * 10), np.random.default_rng(seed)
        bitecpp.minimize(fun, box, max_evaluations=budget, rg=rng)

    def measure(solve: Any, budget: int) -> tuple[float, float]:
        """Microseconds for an evaluation, and the share of the 51 targets."""
        funs = [ioh.get_problem(number, i, 10) for number in range(1, 25) for i in range(16, 21)]
        began = time.process_time()
        for seed, fun in enumerate(funs):
            solve(fun, budget, seed)
        each = 1e6 * (time.process_time() - began) / sum(fun.state.evaluations for fun in funs)
        errors = np.c_[[fun.state.current_best.y - fun.optimum.y for fun in funs]]
        return each, float(np.mean(errors <= np.logspace(2, -8, 51)))

    (mine, reached), (theirs, _) = measure(auto, 10_000), measure(peer, 10_000)
    yield "`auto` / BiteOpt on BBOB", f"{mine:.3g}", f"{theirs:.3g}", f"{mine / theirs:.3g}"
    rival = measure(peer, int(10_000 * mine / theirs))[1]
    yield "Share of targets in equal time", f"{reached:.3f}", f"{rival:.3f}"


def swarms() -> Iterator[Row]:
    """`bat` and `cuckoo` at 1000·D evaluations, with the populations that they choose."""
    names = ("bat", "cuckoo")
    runs = (partial(ours, name, pop=None) for name in names)
    times = cost(*runs, partial(pycma, 30_000, pop=None), turns=1, clock=time.process_time)
    for column, name in enumerate(names):
        yield compared(f"`{name}` in batches / IPOP", times[:, [column, -1]])


def hosts() -> Iterator[Row]:
    for name, host in [("pymoo", in_pymoo), ("nevergrad", in_nevergrad)]:
        yield beside(f"`csw` in {name} / its DE", partial(host, "csw"), partial(host, "DE"))


def randomisers() -> Iterator[Row]:
    names = batplug.randomisers()
    times = cost(*(partial(ours, f"cs+{name}") for name in names))
    worst, base = np.median(times, axis=0).argmax(), list(names).index("gaussian")
    what = f"`cs` with its slowest randomiser, `{list(names)[worst]}` / with `gaussian`"
    yield compared(what, times[:, [worst, base]])


def scaling() -> Iterator[Row]:
    """The swarm whose time for an evaluation grows most with each size."""
    names = ["ba", "mba", "nba", "twba", "dba", "obmlba", "cs", "abc"]
    sizes = {"budget": 10_000, "pop": POP, "dim": DIM}
    for size in sizes:
        larger = sizes | {size: 10 * sizes[size]}
        times = {
            name: cost(partial(ours, name, **larger), partial(ours, name, **sizes), turns=1)
            for name in names
        }
        worst = max(names, key=lambda name: np.median(np.divide(*times[name].T)))
        yield compared(f"`{worst}` at ten times the {size} / itself", times[worst])


def start_up() -> Iterator[Row]:
    def ask_for_help() -> int:
        subprocess.run([sys.executable, "-m", "batplug", "--help"], check=True, capture_output=True)
        return 10**6  # so that `cost` gives seconds

    yield "Seconds for `batplug --help`", f"{np.median(cost(ask_for_help)):.2g}"


def workers() -> Iterator[Row]:
    def costly(x: Array) -> float:
        until = time.process_time() + 0.02
        while time.process_time() < until:
            pass
        return sphere(x)

    def run(name: str, count: int) -> int:
        bounds = [(-5, 5)] * 10
        return batplug.minimize(
            costly, bounds, algorithm=name, budget=1000, workers=count, seed=1
        ).nfev

    for name in ("csw", "auto"):
        what = f"`{name}` with two workers / with one"
        yield beside(what, partial(run, name, 2), partial(run, name, 1), turns=1)


def main() -> None:
    warnings.simplefilter("ignore")
    known = (costs, peers, bbob, swarms, hosts, randomisers, scaling, start_up, workers)
    sections = {each.__name__: each for each in known}
    for name in sys.argv[1:] or sections:
        for row in sections[name]():
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
