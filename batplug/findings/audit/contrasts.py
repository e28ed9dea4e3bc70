"""The three tests that compare errors under two presentations of one landscape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from batplug.contracts.types import Array
from batplug.findings.audit.finding import LEVEL, Finding, is_flagged
from batplug.findings.audit.probes import Condition, Probes, probe_name
from batplug.study import Block, BlockResults
from batplug.study.analysis.verdict import two_figures
from batplug.study.report.style import canvas, line, plain_log_ticks, styled
from batplug.study.storage.curves import TARGETS

SOLVED = float(TARGETS[-1])
RUNS = 15

_NOTABLE = 2.0  # from this factor on, "about as well" would mislead


@dataclass(frozen=True)
class ChangeTest:
    """A test whose figure is the factor by which a change of condition moves the error.

    Attributes:
        conditions: The reference, and then those that are compared with it.
        suspect: The way in which an error must move from the reference to count.
        steady: What to say of a contender whose error does not move.
    """

    name: str
    question: str
    landscapes: tuple[str, ...]
    conditions: tuple[Condition, ...]
    suspect: Literal["lower", "higher", "either"]
    threshold: float
    dim: int
    budget: int
    steady: str

    @property
    def method(self) -> str:
        """How the figure is made, and the threshold."""
        reference, *others = (each.name for each in self.conditions)
        return (
            f"The figure is the largest factor between the geometric mean error under "
            f"“{reference}” and under {' or '.join(f'“{name}”' for name in others)}, over {RUNS} "
            f"runs of {self.budget:,} evaluations on {' and '.join(self.landscapes)} at "
            f"D = {self.dim}. The threshold is {self.threshold:g}."
        )

    def block(self, contenders: Sequence[Any]) -> Block:
        """The runs that the test needs."""
        same_units = all(each.values == 1 for each in self.conditions)
        return Block(
            contenders,
            suite=Probes(self.landscapes, self.conditions),
            dims=self.dim,
            budget=self.budget,
            runs=RUNS,
            target=SOLVED if same_units else None,
            name=self.name,
        )

    def judge(self, block: BlockResults, label: str) -> Finding:
        """The finding for the condition that moves this contender's error most."""
        errors = self._errors(block, label)
        gaps = np.log10(errors[1:] / errors[0]).reshape(len(errors) - 1, -1)
        factor, p, way, condition = max(
            (
                (*self._measure(gap), each)
                for gap, each in zip(gaps, self.conditions[1:], strict=True)
            ),
            key=lambda found: (is_flagged(found[0], self.threshold, found[1]), found[0]),
        )
        change = f"error is {two_figures(factor)} times {way} {condition.phrase}"
        if is_flagged(factor, self.threshold, p):
            sentence = f"Its {change}."
        elif p <= LEVEL:
            sentence = f"Its {change}: more than chance, but below the threshold."
        elif factor >= _NOTABLE:
            sentence = f"Its {change}, but the runs vary so much that this could be chance."
        else:
            sentence = self.steady
        return Finding(
            label, self.name, factor, self.threshold, p, sentence, lambda: self._draw(errors)
        )

    def _errors(self, block: BlockResults, label: str) -> Array:
        """By [condition, landscape, run], in the landscape's own units."""
        own = block.errors[block.labels.index(label)]
        place = {task.function: i for i, task in enumerate(block.tasks)}
        errors = [
            [own[place[probe_name(name, each)]] / each.values for name in self.landscapes]
            for each in self.conditions
        ]
        return np.maximum(errors, SOLVED)

    def _measure(self, gaps: Array) -> tuple[float, float, str]:
        """The factor, its p-value and its direction, from paired differences of log errors."""
        way = self.suspect
        if way == "either":
            way = "higher" if gaps.mean() > 0 else "lower"
        gaps = gaps if way == "higher" else -gaps
        # If the condition makes no difference, each gap is as likely to have the other sign.
        test = stats.permutation_test(
            [gaps], np.mean, permutation_type="samples", alternative="greater", rng=0
        )
        chances = (len(self.conditions) - 1) * (2 if self.suspect == "either" else 1)
        return float(10 ** gaps.mean()), min(float(test.pvalue) * chances, 1.0), way

    @styled()
    def _draw(self, errors: Array) -> Figure:
        figure, axes = canvas(1.9, 1.7)
        rows = np.arange(len(self.conditions))[:, None]
        for i, name in enumerate(self.landscapes):
            height = rows + 0.3 * (i - (len(self.landscapes) - 1) / 2) + np.zeros(errors.shape[-1])
            style = line(i, markevery=None, dashes=(), linewidth=0, alpha=0.55, clip_on=False)
            axes.plot(errors[:, i].ravel(), height.ravel(), **style, label=name)
        least, most = np.floor(np.log10(errors.min())), np.floor(np.log10(errors.max())) + 1
        axes.set(title=self.name, xscale="log", xlim=(10**least, 10**most), xlabel="Error")
        axes.set_xticks(10 ** np.unique(np.linspace(least, most, 3).round()))
        axes.set_yticks(rows.ravel(), [each.name for each in self.conditions])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.legend(loc="upper right", bbox_to_anchor=(1.1, -0.22), ncols=2, handletextpad=0)
        plain_log_ticks(axes.xaxis)
        return figure


SHIFT = ChangeTest(
    "shift",
    "Does the result collapse when the optimum leaves the centre or the origin?",
    ("sphere", "Rastrigin"),
    (
        Condition("elsewhere"),
        Condition("at centre", "when the optimum is at the centre of the box", optimum="centre"),
        Condition("at origin", "when the optimum is at the origin", optimum="origin"),
    ),
    suspect="lower",
    threshold=10,
    dim=10,
    budget=4000,
    steady="It does about as well with the optimum away from the centre and the origin.",
)

ROTATION = ChangeTest(
    "rotation",
    "How much does it lean on the coordinate axes?",
    ("ellipsoid", "Rastrigin"),
    (Condition("aligned"), Condition("rotated", "once the function is rotated", rotated=True)),
    suspect="higher",
    threshold=3,
    dim=5,
    budget=3000,
    steady="It does about as well on rotated functions.",
)

UNITS = ChangeTest(
    "units",
    "Does rescaling the variables or the values change the outcome?",
    ("sphere",),
    (
        Condition("as given"),
        Condition("x × 1e3", "with the variables scaled by 1e3", variables=(1e3, 1e3)),
        Condition("x × 1e-3", "with the variables scaled by 1e-3", variables=(1e-3, 1e-3)),
        Condition("x mixed", "with each variable in different units", variables=(1e-3, 1e3)),
        Condition("f × 1e9", "with the values scaled by 1e9", values=1e9),
        Condition("f × 1e-9", "with the values scaled by 1e-9", values=1e-9),
    ),
    suspect="either",
    threshold=3,
    dim=5,
    budget=2000,
    steady="It does about as well in other units.",
)
