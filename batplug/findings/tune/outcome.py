"""What a tuning found, judged on the runs that were held out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batplug.findings.tune.racing import Round
from batplug.study import Results
from batplug.study.analysis.finals import Finals
from batplug.study.analysis.statistics import ALPHA, signed_rank
from batplug.study.analysis.wording import plural


@dataclass(frozen=True)
class Comparison:
    """The race's winner against a rival, over all the pairs of runs that share a seed.

    Attributes:
        wins: The share of pairs that the winner wins, with a tie as half.
        p: That of Wilcoxon's signed-rank test.
        better: Whether the winner is shown to be the better.
    """

    wins: float
    p: float
    pairs: int
    better: bool

    @classmethod
    def of(cls, results: Results, winner: str, rival: str) -> Comparison:
        """The comparison of two labels in a finished study."""
        columns = []
        for block in results.blocks:
            rows = [block.labels.index(winner), block.labels.index(rival)]
            arrays = np.array([block.errors, block.violations, block.values])[:, rows]
            columns += [Finals(e, *arrays[:, :, t]).run_scores for t, e in enumerate(block.tasks)]
        scores = np.hstack(columns)
        test, wins = signed_rank(scores), (1 + np.sign(scores[1] - scores[0]).mean()) / 2
        better = bool(test.sign[0, 1] > 0 and wins > 0.5)
        return cls(float(wins), float(test.p[0, 1]), scores.shape[1], better)


@dataclass(frozen=True)
class Tuned:
    """A finished tuning.

    Attributes:
        winner: The spec that won the race.
        defaults: The spec that was given.
        options: The winner's value of each option that was tuned.
        gain: The winner against the defaults.
        undone: For each of those options, the winner against itself with that option's default.
        split: Whether whole functions were held out, and not only instances and seeds.
        rounds: The course of the race.
        results: The runs held out.
        importance: Each option's share in how the raced settings ranked, if the race can tell.
    """

    winner: str
    defaults: str
    options: Mapping[str, Any]
    gain: Comparison
    undone: Mapping[str, Comparison]
    split: bool
    rounds: Sequence[Round]
    results: Results
    importance: Mapping[str, float] = field(default_factory=dict)

    @property
    def spec(self) -> str:
        """The spec to use: the winner if it is shown to be better, and otherwise the defaults."""
        return self.winner if self.gain.better else self.defaults

    def verdict(self) -> list[str]:
        """The answer, and then the evidence."""
        if self.winner == self.defaults:
            return [f"No gain: keep {self.defaults}.", "No other setting beat it in the race."]
        gain, count = self.gain, sum(len(block.tasks) for block in self.results.blocks)
        where = (
            f"{plural(count, 'problem')} held out" if self.split else "fresh instances and seeds"
        )
        evidence = (
            f"{self.winner} won the race. On {where}, it wins {gain.wins:.0%} of "
            f"{plural(gain.pairs, 'pair')} of runs against {self.defaults} (p = {gain.p:.2g}; "
            f"Wilcoxon signed-rank test at the {ALPHA:.0%} level)."
        )
        if gain.better:
            return [f"{self.winner} beats the defaults.", evidence]
        return [f"No gain was shown: keep {self.defaults}.", evidence]
