"""Which move should lead `auto`, given the traits that its probe finds?

    pip install -e benchmarks
    python benchmarks/auto/leaders.py runs.jsonl [--runs 6]

Each candidate leads on each problem that is open for tuning, and a small tree is fitted to the
outcomes. A score is the chance of beating a run under any one leader, with each family counted
once. The tree's score is on families that it was not fitted to. Runs in the file are kept.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import itertools
import json
import multiprocessing
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.tree import DecisionTreeRegressor, export_text

from batplug.catalogue.lookup import get_suite
from batplug.contracts.meter import Meter
from batplug.search.contenders.contender import get_contender
from batplug.study.planning.problems import make_problem
from batplug_algorithms.auto import policy
from batplug_algorithms.auto.policy import CMAES, DE, Hops, Sweeps

SUITES = {  # each with its group for tuning, if it has one, and its evaluations per variable
    "bbob": (None, (100, 300, 1000)),
    "cec2017": (None, (300, 1000)),
    "mixed-integer": (None, (1000,)),
    "fits": ("tuning", (1000,)),
    "applications": ("tuning", (100, 300, 1000)),
    "field": ("tuning", (300,)),
}
LEADERS = {
    "DE": {DE: 14, CMAES: 1, Hops: 1, Sweeps: 0.5},
    "CMA-ES": {DE: 0, CMAES: 14, Hops: 1, Sweeps: 0.5},
    "hops": {DE: 0, CMAES: 1, Hops: 9.33, Sweeps: 4.67},
}
TRAITS = ["small_budget", "discrete", "separable", "wide", "magnitudes", "stalls", "bowl"]
KEY = ("suite", "function", "budget", "seed", "leader")
MOST_EVALUATIONS, TIE = 15_000, 1e-8


def run(key: tuple[Any, ...]) -> dict[str, Any]:
    """One run, under the table as it is if the leader is "policy"."""
    suite, function, per_variable, seed, leader = key
    dim = get_suite(suite).dimension(function) or 10
    problem = make_problem(suite, function, dim, instance=1 + seed % 5, seed=seed)
    target = None if problem.optimum is None else TIE
    meter = Meter(problem, min(per_variable * dim, MOST_EVALUATIONS), target)
    usual, seen = policy.shares, []

    def shares(traits: Any, lead: float, in_use: Any) -> policy.Shares:
        if traits.probing:
            return usual(traits, lead, in_use)
        seen.append(traits)
        return usual(traits, lead, in_use) | LEADERS.get(leader, {})

    with mock.patch.object(policy, "shares", shares):
        get_contender("auto").run(meter, seed)
    traits = [bool(getattr(seen[0], name)) for name in TRAITS] if seen else None
    return dict(zip(KEY, key, strict=True)) | {"error": meter.error, "traits": traits}


def scores(rows: list[dict[str, Any]]) -> tuple[list[Any], Any, Any]:
    """For each probe that ended: its family, its traits, and a score for each way to go on."""
    problems = defaultdict(list)
    for row in rows:
        problems[row["suite"], row["function"], row["budget"]].append(row)
    families, traits, table = [], [], []
    for (suite, function, _), runs in problems.items():
        errors = {(r["seed"], r["leader"]): float(f"{r['error']:.6g}") for r in runs}
        errors = {key: TIE if abs(each) < TIE else each for key, each in errors.items()}
        rivals = np.array([each for (_, leader), each in errors.items() if leader in LEADERS])
        for row in (r for r in runs if r["leader"] == "policy" and r["traits"]):
            own = np.array([[errors[row["seed"], each]] for each in [*LEADERS, "policy"]])
            table.append((own < rivals).mean(axis=1) + (own == rivals).mean(axis=1) / 2)
            families.append(f"{suite}/{get_suite(suite).family(function)}")
            traits.append(row["traits"])
    return families, np.array(traits), np.array(table)


def report(rows: list[dict[str, Any]]) -> None:
    families, traits, table = scores(rows)
    weights = np.array([1 / Counter(families)[each] for each in families])
    print(f"{len(set(families))} families")
    for name, score in zip([*LEADERS, "policy"], np.average(table, 0, weights), strict=True):
        print(f"{name:24}{score:.3f}")
    for leaves in (2, 3, 4, 6, 8):
        tree = DecisionTreeRegressor(max_leaf_nodes=leaves, random_state=0)
        gains = table[:, :-1] - table[:, :-1].mean(axis=1, keepdims=True)
        foreseen = cross_val_predict(
            tree,
            traits,
            gains,
            groups=families,
            cv=LeaveOneGroupOut(),
            params={"sample_weight": weights},
        )
        chosen = table[np.arange(len(table)), foreseen.argmax(axis=1)]
        print(f"{f'a tree of {leaves} leaves':24}{np.average(chosen, weights=weights):.3f}")
    print(f"The gains of {', '.join(LEADERS)} over their mean:")
    print(export_text(tree.fit(traits, gains, weights), feature_names=TRAITS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--runs", type=int, default=6)
    args = parser.parse_args()
    args.file.touch()
    rows = [json.loads(line) for line in args.file.read_text().splitlines()]
    made, keys = {tuple(row[each] for each in KEY) for row in rows}, []
    for name, (group, budgets) in SUITES.items():
        suite = get_suite(name)
        functions = suite.groups[group] if group else suite.functions
        keys += itertools.product(
            [name], functions, budgets, range(args.runs), [*LEADERS, "policy"]
        )
    with multiprocessing.Pool() as pool, args.file.open("a") as file:
        for row in pool.imap_unordered(run, [key for key in keys if key not in made]):
            rows.append(row)
            print(json.dumps(row), file=file, flush=True)
    report(rows)


if __name__ == "__main__":
    main()
