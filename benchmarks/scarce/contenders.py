"""The optimisers, with their default settings. Each calls `fun` with one point at a time."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from problems import Task

import batplug
from batplug import Array, Choice, Integer

Function = Callable[[Array], tuple[Array, Array]]


def ours(spec: str, task: Task, fun: Function, budget: int, plate: int, seed: int) -> None:
    several = task.objectives > 1
    kind = batplug.FrontOptimizer if several else batplug.Optimizer
    search = kind(task.variables, spec, budget=budget, seed=seed)
    while not search.done:
        for point in search.ask(min(plate, budget - search.nfev)):
            values, limits = fun(point)
            search.tell(point, batplug.Evaluation(values if several else values[0], limits))


def random(task: Task, fun: Function, budget: int, plate: int, seed: int) -> None:
    for point in task.from_unit(np.random.default_rng(seed).random((budget, len(task.low)))):
        fun(point)


def optuna(sampler: str, task: Task, fun: Function, budget: int, plate: int, seed: int) -> None:
    import optuna

    def suggest(trial: Any, name: str, each: Any) -> Any:
        if isinstance(each, Choice):
            return trial.suggest_categorical(name, list(each.options))
        draw = trial.suggest_int if isinstance(each, Integer) else trial.suggest_float
        return draw(name, each.low, each.high)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        sampler=getattr(optuna.samplers, sampler)(seed=seed),
        directions=["minimize"] * task.objectives,
    )
    for spent in range(0, budget, plate):
        trials = [study.ask() for _ in range(min(plate, budget - spent))]
        points = [[suggest(t, f"x{i}", v) for i, v in enumerate(task.variables)] for t in trials]
        for trial, point in zip(trials, points, strict=True):
            values, limits = fun(np.array(point, dtype=float))
            if not np.isfinite([*values, *limits]).all():
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                continue
            for k, limit in enumerate(limits.tolist()):
                trial.set_constraint(f"c{k}", limit)
            study.tell(trial, values.tolist())


def in_unit_box(solve: Any, task: Task, fun: Function, budget: int, plate: int, seed: int) -> None:
    """A local method, begun again from a random point whenever it stops. Repeats are free."""
    rng, seen = np.random.default_rng(seed), {}

    def measure(shares: Array) -> tuple[Array, Array]:
        point = task.from_unit(np.asarray(shares))
        if point.tobytes() not in seen:
            seen[point.tobytes()] = fun(point)
        return seen[point.tobytes()]

    while len(seen) < budget:
        solve(measure, rng.random(len(task.low)), budget - len(seen), seed)


def cobyqa(measure: Function, start: Array, budget: int, seed: int) -> None:
    from scipy.optimize import NonlinearConstraint, minimize

    minimize(
        lambda x: measure(x)[0][0],
        start,
        method="COBYQA",
        bounds=[(0, 1)] * len(start),
        constraints=NonlinearConstraint(lambda x: measure(x)[1], -np.inf, 0),
        options={"maxfev": budget, "initial_tr_radius": 0.25},
    )


def nomad(measure: Function, start: Array, budget: int, seed: int) -> None:
    import PyNomad

    def box(x: Any) -> bool:
        numbers = np.concatenate(measure([x.get_coord(i) for i in range(x.size())]))
        x.setBBO(" ".join(map(repr, numbers.tolist())).encode())
        return bool(np.isfinite(numbers).all())

    outputs = "BB_OUTPUT_TYPE OBJ" + " PB" * len(measure(start)[1])
    settings = [outputs, f"MAX_BB_EVAL {budget}", f"SEED {seed}", "DISPLAY_DEGREE 0"]
    PyNomad.optimize(box, start.tolist(), [0.0] * len(start), [1.0] * len(start), settings)


PEERS = {
    "random": random,
    "TPE": functools.partial(optuna, "TPESampler"),
    "GP": functools.partial(optuna, "GPSampler"),
    "COBYQA": functools.partial(in_unit_box, cobyqa),
    "NOMAD": functools.partial(in_unit_box, nomad),
}
