"""Set `auto` beside Optuna's TPE and nevergrad's NGOpt on problems with choices.

    pip install optuna
    python benchmarks/mixed/race.py [CONTENDER...]

The peers' runs are stored in `peers.csv`. Every contender has its default settings, and
in each run all of them get the options of a choice in the same random order.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import csv
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from problems import PROBLEMS

import batplug
from batplug import Array, Choice

PEERS_FILE = Path(__file__).with_name("peers.csv")
BUDGETS, RUNS = (100, 1000), 15
TIES = (1e-6, 1e-3)  # of the gap between a typical point's value and the least
Function = Callable[[dict[str, Any]], float]


def auto(fun: Function, variables: dict[str, Any], budget: int, seed: int) -> None:
    batplug.minimize(fun, variables, budget=budget, seed=seed)


def tpe(fun: Function, variables: dict[str, Any], budget: int, seed: int) -> None:
    import optuna

    def suggest(trial: Any, name: str, each: Any) -> Any:
        if isinstance(each, Choice):
            return trial.suggest_categorical(name, each.options)
        return trial.suggest_float(name, each.low, each.high)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda t: fun({k: suggest(t, k, v) for k, v in variables.items()}), budget)


def ngopt(fun: Function, variables: dict[str, Any], budget: int, seed: int) -> None:
    import nevergrad as ng

    from batplug_nevergrad.peer import _inside_nevergrad  # without it, numpy 2.4 crashes NGOpt

    def parameter(each: Any) -> Any:
        if isinstance(each, Choice):
            return ng.p.Choice(each.options)
        return ng.p.Scalar(lower=each.low, upper=each.high)

    np.random.seed(seed)  # noqa: NPY002 - nevergrad draws from it too
    space = ng.p.Dict(**{name: parameter(each) for name, each in variables.items()})
    space.random_state.seed(seed)
    with _inside_nevergrad():
        ng.optimizers.NGOpt(space, budget).minimize(lambda v: fun({k: v[k] for k in variables}))


CONTENDERS = {each.__name__: each for each in (auto, tpe, ngopt)}


def run(contender: str, problem: str, budget: int, seed: int) -> float:
    """The least value among the first `budget` evaluations."""
    fun, variables, _ = PROBLEMS[problem]
    rng, values = np.random.default_rng(seed), []
    shuffled = {
        name: Choice(rng.permutation(list(each.options)).tolist())
        if isinstance(each, Choice)
        else each
        for name, each in variables.items()
    }
    CONTENDERS[contender](lambda v: values.append(fun(v)) or values[-1], shuffled, budget, seed)
    return min(values[:budget])


def finals(contender: str, problem: str, budget: int) -> Array:
    """Each run's least value. Those of a peer are added to the file, if it lacks them."""
    key = [contender, problem, str(budget)]
    with PEERS_FILE.open("a+", newline="") as file:
        file.seek(0)
        for row in csv.reader(file):
            if row[:3] == key:
                return np.array(row[3:], dtype=float)
        values = [float(run(contender, problem, budget, seed)) for seed in range(1, RUNS + 1)]
        if contender != "auto":
            csv.writer(file, lineterminator="\n").writerow([*key, *values])
    return np.array(values)


def typical(problem: str) -> float:
    """The median value of random points."""
    fun, variables, _ = PROBLEMS[problem]
    result = batplug.minimize(fun, variables, algorithm="random", budget=1001, seed=1)
    return float(np.median(result.evaluations["value"]))


def main(contenders: list[str]) -> None:
    warnings.simplefilter("ignore")
    cells = [(problem, budget) for budget in BUDGETS for problem in PROBLEMS]
    found = {(c, *cell): finals(c, *cell) for c in contenders for cell in cells}
    if "auto" not in contenders:
        return
    for budget, peer in [(b, each) for b in BUDGETS for each in contenders if each != "auto"]:
        wins = []
        for problem in PROBLEMS:
            least = min(v.min() for (_, name, _), v in found.items() if name == problem)
            lead = found[peer, problem, budget][:, None] - found["auto", problem, budget]
            ties = np.array(TIES) * (typical(problem) - least)
            wins.append([np.mean(np.where(abs(lead) <= tie, 0.5, lead > 0)) for tie in ties])
            print(f"  {problem:11} {wins[-1][0]:.2f} {wins[-1][1]:.2f}  least {least:.5g}")
        (fine, coarse), error = (
            np.mean(wins, axis=0),
            np.std(wins, axis=0, ddof=1) / len(wins) ** 0.5,
        )
        print(
            f"Against {peer} at {budget}: {fine:.2f} ± {2 * error[0]:.2f}, "
            f"and with coarse ties {coarse:.2f} ± {2 * error[1]:.2f}"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or list(CONTENDERS))
