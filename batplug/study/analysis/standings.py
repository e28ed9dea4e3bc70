"""Where a block's contenders stand, from the runs that they have all finished."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence

import numpy as np

from batplug.contracts.types import Array
from batplug.study.analysis import statistics
from batplug.study.analysis.finals import Finals
from batplug.study.planning.outline import Task
from batplug.study.storage.curves import TARGETS


class Standings:
    """The ranking of one block, and the tests behind it.

    On one problem the tests count runs. On several they count functions, each once, since runs on
    one function say nothing about the next.

    Args:
        labels: The contenders.
        tasks: The problems.
        errors: As in `BlockResults`, like `violations` and `values`. Without those two, an infinite
            error is a failed run, and an error stands for the value.
        reference: The contender that the others are tested against. Without one, all pairs are.
        penalised: The contenders that met the constraints as a penalty.
        rounded: Those that took the integers for reals, which were then rounded.

    Attributes:
        labels: The contenders that have finished any run, best first.
        waiting: The others.
        tasks: The problems on which all of `labels` have finished a run.
        finals: For each of those, how the runs ended.
        reference: The reference's place in `labels`, if it has one.
        failures: The number of failed runs of each contender.
        paired: Whether the contenders had the same seeds.
        finished: The number of runs finished, out of `planned`.
    """

    def __init__(
        self,
        labels: Sequence[str],
        tasks: Sequence[Task],
        errors: Array,
        violations: Array | None = None,
        values: Array | None = None,
        *,
        reference: str = "",
        penalised: Collection[str] = (),
        rounded: Collection[str] = (),
    ) -> None:
        if violations is None:
            violations = np.where(np.isposinf(errors), np.inf, 0.0)
        if values is None:
            values = errors * np.array([-1 if task.maximize else 1 for task in tasks])[:, None]
        self.paired = any(task.paired for task in tasks)
        known = ~np.isnan(errors)
        started = np.asarray(known.any(axis=(1, 2)))
        self.waiting = [label for label, began in zip(labels, started, strict=True) if not began]
        self.finished, self.planned = int(known.sum()), known.size
        shared = np.asarray(known[started].all(axis=0) & started.any())
        self.tasks = [task for task, runs in zip(tasks, shared, strict=True) if runs.any()]
        self.finals = [
            Finals(task, *(each[started, t][:, shared[t]] for each in (errors, violations, values)))
            for t, task in enumerate(tasks)
            if shared[t].any()
        ]
        order = np.arange(started.sum())
        if self.tasks:  # contenders whose medians rank alike are ordered by all their runs
            by_runs = np.mean([each.mean_ranks for each in self.finals], axis=0)
            order = np.lexsort([by_runs, self.ranks])
        chosen = np.flatnonzero(started)[order]
        self.labels = [labels[i] for i in chosen]
        self.failures = np.isposinf(violations[chosen]).sum(axis=(1, 2))
        self.finals = [each.of(order) for each in self.finals]
        self.reference = self.labels.index(reference) if reference in self.labels else None
        self.penalised = [label for label in self.labels if label in penalised]
        self.rounded = [label for label in self.labels if label in rounded]

    @property
    def focus(self) -> int:
        """The place of the contender that tables compare with: the reference, or else the first."""
        return self.reference or 0

    @property
    def unit(self) -> str:
        """What the overall test counts: `"run"`, `"problem"` or `"function"`.

        It is a function if that is not the same as a problem, because it ran in several dimensions.
        """
        if len(self.tasks) == 1:
            return "run"
        return "problem" if self.units == len(self.tasks) else "function"

    @property
    def units(self) -> int:
        """How many of them there are."""
        return self.finals[0].errors.shape[1] if len(self.tasks) == 1 else len(set(self._functions))

    @property
    def samples(self) -> list[Array]:
        """For each problem, the costs by [contender, run], with those that tie made equal."""
        return [each.tied for each in self.finals]

    @functools.cached_property
    def medians(self) -> Array:
        """The median of those by [contender, problem]."""
        return np.column_stack([each.medians for each in self.finals])

    @property
    def ranks(self) -> Array:
        """The mean ranks, in the order of `labels`."""
        return self.finals[0].mean_ranks if len(self.tasks) == 1 else self.friedman.ranks

    @property
    def unit_ranks(self) -> Array:
        """The ranks of which those are the means, by [contender, unit]."""
        if len(self.tasks) == 1:
            return 1 + (self.finals[0].ranks - (self.units + 1) / 2) / self.units
        ranks = np.column_stack([each.median_ranks for each in self.finals])
        return statistics.group_means(ranks, self._functions)

    @property
    def friedman(self) -> statistics.Friedman:
        """Friedman's test over the functions or, on one problem, over the runs."""
        if len(self.tasks) == 1:
            return statistics.friedman(self.finals[0].ranks)
        ranks = np.column_stack([each.median_ranks for each in self.finals])
        return statistics.friedman(ranks, self._functions)

    @functools.cached_property
    def overall(self) -> statistics.Pairwise:
        """Who beats whom over the whole block. On one problem, this is that problem's test."""
        if len(self.tasks) == 1:
            return self.by_problem[0]
        scores = np.column_stack([each.scores for each in self.finals])
        by_function = statistics.group_means(scores, self._functions)
        return statistics.signed_rank(by_function, self.reference)

    @functools.cached_property
    def by_problem(self) -> list[statistics.Pairwise]:
        """Who beats whom on each problem."""
        if self.paired:
            return [statistics.signed_rank(e.run_scores, self.reference) for e in self.finals]
        return [statistics.rank_sum(each.ranks, self.reference) for each in self.finals]

    @property
    def run_test(self) -> str:
        """The name of that test."""
        return "signed-rank" if self.paired else "rank-sum"

    @property
    def runs_needed(self) -> int:
        """The fewest runs at which it could show a win."""
        needed = statistics.columns_needed if self.paired else statistics.runs_needed
        return needed(len(self.labels), self.reference)

    @functools.cached_property
    def tally(self) -> Array:
        """The problems won, undecided and lost, by [outcome, contender, rival]."""
        signs = np.array([test.sign for test in self.by_problem])
        return np.array([(signs == sign).sum(axis=0) for sign in (1, 0, -1)])

    @functools.cached_property
    def targets_reached(self) -> Array | None:
        """Each contender's share of the targets, if any problem has a known optimum."""
        shares = [
            (each.errors[..., None] <= TARGETS).mean(axis=(1, 2))
            for each in self.finals
            if each.has_targets
        ]
        return np.mean(shares, axis=0) if shares else None

    @functools.cached_property
    def feasible(self) -> Array | None:
        """Which runs ended feasible, by [contender, run], over the problems with constraints."""
        found = [each.violations == 0 for each in self.finals if each.task.constrained]
        return np.hstack(found) if found else None

    def ranks_in(self, dim: int) -> Array:
        """The mean ranks over the problems of one dimension."""
        return np.mean([each.median_ranks for each in self.finals if each.task.dim == dim], axis=0)

    @property
    def _functions(self) -> list[str]:
        return [task.function for task in self.tasks]
