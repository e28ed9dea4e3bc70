"""Time batplug beside its peers, and print each ratio against its target.

    python benchmarks/speed.py [SECTION...]

Every figure is the least of several repeats, taken in turn, on the sphere in [-5, 5]^30 with a
population of 100 and one BLAS thread. Run it on an idle machine.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import batplug
from batplug import Array

DIM, POP = 30, 100
Run = Callable[[], int]  # does some work, and returns the number of evaluations
Row = tuple[str, str, str, float, str, float]  # what, ours, the peer's, ratio, ≥ or ≤, target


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


def cost(*runs: Run, repeats: int = 5) -> list[float]:
    """Microseconds per evaluation for each run."""
    least = [np.inf] * len(runs)
    for _ in range(repeats):
        for k, run in enumerate(runs):
            began = time.perf_counter()
            evaluations = run()
            least[k] = min(least[k], 1e6 * (time.perf_counter() - began) / evaluations)
    return least


def faster(what: str, mine: Run, peer: Run, target: float, repeats: int = 5) -> Row:
    a, b = cost(mine, peer, repeats=repeats)
    return what, f"{a:.3g} µs", f"{b:.3g} µs", b / a, "≥", target


def slower(what: str, mine: Run, peer: Run, target: float, repeats: int = 5) -> Row:
    a, b = cost(mine, peer, repeats=repeats)
    return what, f"{a:.3g} µs", f"{b:.3g} µs", a / b, "≤", target


def compiled() -> Iterator[Row]:
    single = partial(ours, budget=20_000, batch=False, pop=None)
    yield slower("`auto` / BiteOpt", partial(single, "auto"), partial(biteopt, 20_000), 2)
    limited = partial(single, "csw", constraints=lambda x: x[0] + x[1] - 1)
    yield slower("`csw` with one constraint / with none", limited, partial(single, "csw"), 1.6)
    shade, cmaes = (partial(ours, name, pop=None) for name in ("shade", "cmaes"))
    yield faster("`shade` in batches / minionpy's L-SHADE", shade, partial(lshade, 30_000), 1)
    yield faster("`cmaes` in batches / IPOP", cmaes, partial(pycma, 30_000, pop=None), 5, 3)


def large() -> Iterator[Row]:
    auto = partial(ours, "auto", pop=None)
    longer, shorter = partial(auto, 200_000), partial(auto, 20_000)
    yield slower("`auto` at ten times the budget", longer, shorter, 1.1, 2)
    wide, narrow = (partial(auto, 30_000, dim=dim) for dim in (10_000, 1000))
    yield slower("`auto` at D = 10,000 / D = 1,000", wide, narrow, 11, 1)
    yield memory("`auto` at D = 10,000 / D = 1,000", wide, narrow, 11)


def memory(what: str, mine: Run, peer: Run, target: float) -> Row:
    peaks = []
    for run in (mine, peer):
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    a, b = peaks
    return f"Peak memory of {what}", f"{a:.3g} MiB", f"{b:.3g} MiB", a / b, "≤", target


def peers() -> Iterator[Row]:
    bats, cuckoos = partial(niapy, "BatAlgorithm"), partial(niapy, "CuckooSearch")
    deferred = partial(ours, "nba(updating=deferred)")
    yield faster("`nba`, deferred, in batches / NiaPy BA", deferred, bats, 10)
    yield faster("`nba` as published / NiaPy BA", partial(ours, "nba", batch=False), bats, 1.5)
    yield faster("`cs` in batches / NiaPy CS", partial(ours, "cs"), cuckoos, 2)


def auto() -> Iterator[Row]:
    for pop in (POP, None):
        size = f"population {pop or 'as by default'}"
        mine = partial(ours, "auto", batch=False, pop=pop)
        yield faster(f"`auto` / IPOP, {size}", mine, partial(pycma, 30_000, pop=pop), 2, 3)
        surrogate = partial(pycma, 1500, model=True, pop=pop)
        yield faster(
            f"`auto`, first 1,500 / lq-CMA-ES, {size}", partial(mine, 1500), surrogate, 2, 2
        )


def hosts() -> Iterator[Row]:
    for name, host in [("pymoo", in_pymoo), ("nevergrad", in_nevergrad)]:
        yield faster(f"`csw` in {name} / its DE", partial(host, "csw"), partial(host, "DE"), 1)


def randomisers() -> Iterator[Row]:
    names = batplug.randomisers()
    costs = dict(zip(names, cost(*(partial(ours, f"cs+{n}") for n in names)), strict=True))
    worst, base = max(names, key=costs.__getitem__), costs["gaussian"]
    what = f"The slowest randomiser in `cs` (`{worst}`) / `gaussian`"
    yield what, f"{costs[worst]:.3g} µs", f"{base:.3g} µs", costs[worst] / base, "≤", 3


def scaling() -> Iterator[Row]:
    names = ["ba", "mba", "nba", "twba", "dba", "obmlba", "cs", "abc"]
    sizes = {"budget": 10_000, "pop": POP, "dim": DIM}
    for size, small in sizes.items():
        growth = {}
        for name in names:
            runs = (partial(ours, name, **sizes | {size: n}) for n in (small, 10 * small))
            before, after = cost(*runs, repeats=3)
            growth[name] = after / before * (10 if size == "budget" else 1)
        worst = max(names, key=growth.__getitem__)
        yield f"Time at ten times the {size}, at worst (`{worst}`)", "", "", growth[worst], "≤", 11
    for name in ("cs", "nba", "auto"):
        longer, shorter = partial(ours, name, 200_000), partial(ours, name, 20_000)
        yield memory(f"`{name}` at ten times the budget", longer, shorter, 1.5)


def start_up() -> Iterator[Row]:
    def python(*arguments: str) -> int:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return 10**6  # so that `cost` gives seconds

    seconds = cost(partial(python, "-m", "batplug", "--help"))[0]
    yield "Seconds for `batplug --help`", "", "", seconds, "≤", 0.5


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
        what = f"`{name}`, two workers / one, at 20 ms an evaluation"
        yield faster(what, partial(run, name, 2), partial(run, name, 1), 1.7, 1)


def main() -> None:
    warnings.simplefilter("ignore")
    sections = {
        each.__name__: each
        for each in (compiled, peers, auto, hosts, randomisers, scaling, large, start_up, workers)
    }
    print(
        "| Measure | Ours | Peer | Figure | Target | Met |\n| --- | --- | --- | --- | --- | --- |"
    )
    for name in sys.argv[1:] or sections:
        for what, mine, peer, figure, sense, target in sections[name]():
            met = "yes" if (figure >= target if sense == "≥" else figure <= target) else "**no**"
            print(
                f"| {what} | {mine} | {peer} | {figure:.3g} | {sense} {target} | {met} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
