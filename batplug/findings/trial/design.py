"""What a trial runs: its algorithms, a duel in each, and its problems."""

from __future__ import annotations

import statistics
import warnings
from dataclasses import dataclass, replace
from typing import Any

from batplug.catalogue.lookup import Variant, get_suite
from batplug.contracts.errors import InputError, check_count
from batplug.findings.trial.duels import SWEEPS, Duel, Law, start_duel, step_duel
from batplug.search.contenders.contender import get_contender
from batplug.study import Block, Plan
from batplug.study.planning.checks import listed
from batplug.study.planning.tasks import MAX_SUITE_DIM
from batplug.testing import Verdict, check

_QUICK_APPLICATIONS = (  # those of the tuning group that are cheap and have no constraints
    *("morse-cluster", "protein-folding", "valve-dispatch", "hydro-schedule"),
    *("crane", "yagi", "digital-filter", "square-packing"),
)
_SOLVED = 1e-8


@dataclass(frozen=True)
class TrialDesign:
    """A checked trial. `checks` are those of `batplug check`, and `flags` repeat it.

    With `as_start`, the laws draw the first population and not the steps.
    """

    law: Law
    duels: tuple[Duel, ...]
    checks: tuple[Verdict, ...]
    seed: int
    flags: tuple[str, ...]
    as_start: bool = False

    @property
    def laws(self) -> list[Law]:
        """The law, and then each of its rivals."""
        return list({e.label: e for duel in self.duels for e in (duel.law, duel.rival)}.values())

    @property
    def breaches(self) -> list[str]:
        """What to say of each check that the law fails."""
        return [
            f"{self.law.label} fails the check of {each.check}: {each.problem}"
            for each in self.checks
            if each.problem
        ]

    @property
    def plan(self) -> Plan:
        """The study behind the trial."""
        blocks = [block for duel in self.duels for block in duel.blocks]
        role = " as the start" * self.as_start
        return Plan(blocks, seed=self.seed, title=f"A trial of {self.law.label}{role}")


def design(
    law: Any,
    *,
    against: Any = None,
    algorithms: Any = (),
    full: bool = False,
    runs: int | None = None,
    budget: int | str | None = None,
    dim: int | None = None,
    seed: int = 1,
    start: bool = False,
    fronts: bool = False,
    suite: str | None = None,
) -> TrialDesign:
    """Check a trial and lay it out. The arguments are those of `trial`.

    A law that fails a check costs a warning, and is raced all the same.
    """
    tried, rival = Law.of(law), None if against is None else Law.of(against)
    variants = _variants(listed(algorithms) or list(SWEEPS))
    given = {"against": rival and rival.label, "runs": runs, "budget": budget, "dim": dim}
    given |= {
        "algorithms": ",".join(variants) if algorithms else None,
        "suite": suite,
        "seed": seed,
    }
    flags = [text for k, v in given.items() if v is not None for text in (f"--{k}", str(v))]

    runs = check_count("runs", (15 if full else 2) if runs is None else runs)
    dim = None if dim is None else check_count("dim", dim, at_least=2)
    if dim and dim > MAX_SUITE_DIM:
        raise InputError(f"dim may be {MAX_SUITE_DIM:,} at most, not {dim:,}")
    shared = Block(budget=(10_000 if full else 2_000) if budget is None else budget, runs=runs)
    if suite and fronts:
        raise InputError("fronts chooses its own suites, so give suite or fronts, not both")
    if suite:
        problems = [_chosen(shared, suite, dim)]
    else:
        problems = _fronts(shared, dim) if fronts else _problems(shared, dim, full)
    if start:
        duels = tuple(start_duel(*each, tried, rival, problems) for each in variants.items())
    else:
        with warnings.catch_warnings():  # the report says it once for each algorithm
            warnings.filterwarnings("ignore", ".* shapes each row of a draw")
            duels = tuple(
                step_duel(*each, tried, rival, problems, full) for each in variants.items()
            )
    switches = [*["--full"] * full, *["--start"] * start, *["--fronts"] * fronts]
    checks = tuple(check(tried.randomiser))
    laid_out = TrialDesign(tried, duels, checks, seed, (*switches, *flags), start)
    for text in laid_out.breaches:
        warnings.warn(text, stacklevel=3)
    return laid_out


def _problems(shared: Block, dim: int | None, full: bool) -> list[tuple[Block, int]]:
    """The blocks of one objective, each with its typical number of variables."""
    suite, dim = get_suite("applications"), dim or (10 if full else 5)
    functions = suite.groups["tuning"] if full else _QUICK_APPLICATIONS
    return [
        (replace(shared, suite="bbob", dims=dim, shift=True, target=_SOLVED), dim),
        (
            replace(shared, suite=suite.name, functions=functions),
            statistics.median_low(suite.dimension(each) or dim for each in functions),
        ),
    ]


def _chosen(shared: Block, name: str, dim: int | None) -> tuple[Block, int]:
    """The same for a suite of the user's choice, as it is."""
    suite = get_suite(name)
    usual = suite.usual_dimensions
    sizes = (suite.dimension(each) or dim or usual.get(each, 10) for each in suite.functions)
    return replace(shared, suite=suite.name, dims=dim), statistics.median_low(sizes)


def _fronts(shared: Block, dim: int | None) -> list[tuple[Block, int]]:
    """The same for several. They are shifted, since ZDT's bounds would flatter long steps."""
    usual = {name: get_suite(name).usual_dimensions.values() for name in ("zdt", "dtlz", "wfg")}
    return [
        (replace(shared, suite=name, dims=dim, shift=True), dim or statistics.median_low(dims))
        for name, dims in usual.items()
    ]


def _variants(algorithms: list[Any]) -> dict[str, Variant]:
    variants = {}
    for each in algorithms:
        contender = get_contender(each)
        if not isinstance(contender.recipe, Variant):
            raise InputError(f"{contender.label} is a baseline, and takes no randomiser")
        variants[contender.label] = contender.recipe
    return variants
