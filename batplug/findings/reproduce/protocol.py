"""A paper's experiments and claims as data, and the study blocks that carry them out."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from batplug.catalogue.lookup import get_suite
from batplug.catalogue.spec import parse_spec
from batplug.study.planning.plan import Block

PUBLISHED = "as published"
FAIR = "fair"
TABLE = "paper's table"
"""A third reading of a claim, which needs no runs: our test applied to the printed figures."""
MEDIAN_STEP = 1.0
"""The size to which fair conditions scale the randomisers that are compared with each other."""
NEGLIGIBLE = 1e-8
"""The error below which fair conditions count a problem as solved."""


@dataclass(frozen=True)
class Claim:
    """That each of `winners` beats each of `losers`. It is judged in each dimension apart.

    Attributes:
        dims: Where the paper makes it. The default is every dimension of its experiment.
        functions: The functions that it is about. The default is all those of its experiment.
        kind: What it compares. `"error"` is the final error, and `"speed"` the error all along the
            run. `"growth"` is how much the final error rises from the first of two `dims` to the
            second. `"equal"` says that the final errors are alike, and not that one side wins.
    """

    text: str
    winners: Sequence[str]
    losers: Sequence[str]
    dims: Sequence[int] = ()
    functions: Sequence[str] = ()
    kind: Literal["error", "speed", "growth", "equal"] = "error"

    @property
    def contenders(self) -> list[str]:
        """The winners, and then the losers."""
        return [*self.winners, *self.losers]


@dataclass(frozen=True)
class SettingsGrid:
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
        budget: The formula for their evaluations. Under fair conditions all get this.
        budgets: Where the paper gave some of them another budget, those.
        functions: Those of the suite to run. The default is all.
        tables: The paper's tables that hold its results.
        sweeps: Grids of more contenders, to be drawn and not ranked.
        conditions: Whether it runs as published, under fair conditions, or both.
        shifted: Whether the suite's optima are shifted already, so that fairness need not do it.
        scaled: Whether the contenders differ only in their randomisers, which fair conditions
            then scale to one median step.
        first_instance: The instance of the suite that run 1 meets.
        reduced: The fields that the default protocol replaces. With no `dims` it is left out.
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
    tables: Sequence[str] = ()
    claims: Sequence[Claim] = ()
    sweeps: Sequence[SettingsGrid] = ()
    conditions: Sequence[str] = (PUBLISHED, FAIR)
    shifted: bool = False
    scaled: bool = False
    first_instance: int = 1
    reduced: Mapping[str, Any] = field(default_factory=dict)

    @property
    def problems(self) -> Sequence[str]:
        """The names of its functions."""
        return self.functions or get_suite(self.suite).functions

    def specs(self, conditions: str) -> dict[str, str]:
        """Every contender's spec under these conditions, by label."""
        specs = dict(self.contenders)
        for label in self.contenders if self.scaled and conditions == FAIR else ():
            spec = parse_spec(specs[label])
            options = spec.options | {"median_step": MEDIAN_STEP}
            specs[label] = str(dataclasses.replace(spec, options=options))
        return specs | {spec: spec for sweep in self.sweeps for spec in sweep.specs()}

    def blocks(self, conditions: str) -> list[Block]:
        """The blocks that run it under these conditions: one for each distinct budget."""
        fair = conditions == FAIR
        # Fair conditions tie all negligible errors, so a run may stop at one. Where they change
        # nothing else, it goes on, and the same runs serve both conditions.
        same = self.shifted and not self.scaled and PUBLISHED in self.conditions
        groups: dict[str, dict[str, str]] = {}
        for label, spec in self.specs(conditions).items():
            budget = self.budget if fair else self.budgets.get(label, self.budget)
            groups.setdefault(budget, {})[label] = spec
        return [
            Block(
                contenders,
                name=f"{self.name}, {conditions}" + (f", {budget}" if len(groups) > 1 else ""),
                suite=self.suite,
                functions=self.problems,
                dims=self.dims,
                budget=budget,
                runs=self.runs,
                shift=fair and not self.shifted,
                target=NEGLIGIBLE if fair and not same else None,
                first_instance=self.first_instance,
            )
            for budget, contenders in groups.items()
        ]


@dataclass(frozen=True)
class Paper:
    """What is needed to repeat a paper.

    Attributes:
        name: What users type, and the name of its file of tables.
        citation: Its authors, year and title.
        experiments: Its own, and ours about it. The first is its main one.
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
