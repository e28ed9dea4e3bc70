"""A paper's experiments and claims as data, and the study blocks that carry them out."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from batplug.catalogue.lookup import get_suite
from batplug.catalogue.spec import parse_spec
from batplug.study.planning.plan import Block

PUBLISHED = "as published"
FAIR = "fair"
MEDIAN_STEP = 1.0
"""The size to which fair conditions scale every randomiser."""


@dataclass(frozen=True)
class Claim:
    """That each of `winners` beats each of `losers`, over the problems of one experiment."""

    text: str
    winners: Sequence[str]
    losers: Sequence[str]


@dataclass(frozen=True)
class Sweep:
    """A grid of settings. `template` is a spec with a `{field}` for each of the two `axes`."""

    title: str
    template: str
    axes: Mapping[str, Sequence[Any]]

    def specs(self) -> list[str]:
        """The grid's specs, row by row."""
        points = itertools.product(*self.axes.values())
        return [self.template.format(**dict(zip(self.axes, each, strict=True))) for each in points]


@dataclass(frozen=True)
class Experiment:
    """Contenders that race on the same problems.

    Attributes:
        contenders: Their specs, under the names that the paper's tables give them.
        budget: The formula for their evaluations.
        budgets: Where the paper gave some of them another budget, those.
        functions: Those of the suite to run. The default is all.
        sweeps: Grids of more contenders, to be drawn and not ranked.
        conditions: Whether it runs as published, under fair conditions, or both.
        fair_budget: The budget that all get under fair conditions, if not `budget`.
        shifted: Whether the suite's optima are shifted already, so that fairness need not do it.
        scaled: The contenders whose randomisers fair conditions scale to one median step.
        target: The error at which a run stops.
        reduced: The fields that the default protocol replaces.
    """

    name: str
    contenders: Mapping[str, str]
    _: KW_ONLY
    suite: str
    dims: Sequence[int]
    budget: str
    runs: int
    budgets: Mapping[str, str] = field(default_factory=dict)
    functions: Sequence[str] = ()
    claims: Sequence[Claim] = ()
    sweeps: Sequence[Sweep] = ()
    conditions: Sequence[str] = (PUBLISHED, FAIR)
    fair_budget: str = ""
    shifted: bool = False
    scaled: Sequence[str] = ()
    target: float | None = None
    reduced: Mapping[str, Any] = field(default_factory=dict)

    @property
    def problems(self) -> Sequence[str]:
        """The names of its functions."""
        return self.functions or get_suite(self.suite).functions

    def specs(self, conditions: str) -> dict[str, str]:
        """Every contender's spec under these conditions, by label."""
        specs = dict(self.contenders)
        for label in self.scaled if conditions == FAIR else ():
            spec = parse_spec(specs[label])
            options = spec.options | {"median_step": MEDIAN_STEP}
            specs[label] = str(dataclasses.replace(spec, options=options))
        return specs | {spec: spec for sweep in self.sweeps for spec in sweep.specs()}

    def blocks(self, conditions: str) -> list[Block]:
        """The blocks that run it under these conditions: one for each distinct budget."""
        groups: dict[str, dict[str, str]] = {}
        for label, spec in self.specs(conditions).items():
            budget = self.fair_budget if conditions == FAIR else self.budgets.get(label)
            groups.setdefault(budget or self.budget, {})[label] = spec
        return [
            Block(
                contenders,
                name=f"{self.name}, {conditions}" + (f", {budget}" if len(groups) > 1 else ""),
                suite=self.suite,
                functions=self.problems,
                dims=self.dims,
                budget=budget,
                runs=self.runs,
                shift=conditions == FAIR and not self.shifted,
                target=self.target,
            )
            for budget, contenders in groups.items()
        ]


@dataclass(frozen=True)
class Paper:
    """What is needed to repeat a paper.

    Attributes:
        name: What users type, and the name of its file of tables.
        citation: Its authors, year and title.
        experiments: Its own. The first is the main one.
        outlook: Its winner beside CMA-ES and `auto`, which it did not run.
        plotted: The functions whose convergence the report draws.
        tabulates_errors: Whether its tables hold errors, and not values.
        quoted: For each table, the columns that it quotes from other work.
        notes: Where our set-up differs from the paper's, and what is amiss in its tables.
    """

    name: str
    citation: str
    experiments: Sequence[Experiment]
    outlook: Experiment
    _: KW_ONLY
    plotted: Sequence[str]
    tabulates_errors: bool = False
    quoted: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
