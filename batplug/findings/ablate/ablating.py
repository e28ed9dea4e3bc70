"""Running an ablation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from batplug.contracts.errors import InputError
from batplug.findings.ablate.design import design
from batplug.findings.ablate.report import write_report
from batplug.study import Block, run
from batplug.study.analysis.ablation import Ablation


def ablate(
    algorithm: Any,
    out: str | Path,
    parts: Mapping[str, Any] | Sequence[str] = (),
    *,
    problems: Block | None = None,
    pairs: bool = True,
    seed: int = 1,
    **running: Any,
) -> Ablation:
    """Find which parts of an algorithm help, which harm, and which interact.

    It leaves `report.html`, `ablation.csv` and `export/` in `out`. The same call resumes.

    Args:
        algorithm: A spec of an algorithm or a baseline, or an `Algorithm`.
        out: The study's folder.
        parts: The changes, as in `{"pop_size": 40}` or `["pop_size=40"]`. A list of values in the
            first form makes a part of each. The default switches off each flag that is on.
        problems: A block with no contenders. The default is BBOB in 10 variables, with 7 runs of
            1,000 evaluations.
        pairs: Whether to change every two parts together too, to find their interactions.
        seed: Mixed into every run's seed.
        running: Passed to `batplug.study.run`, such as `workers` or `scheduler`.
    """
    problems = Block(budget="100*D", runs=7) if problems is None else problems
    laid_out = design(algorithm, parts, problems, pairs=pairs, seed=seed)
    results = run(laid_out.plan, out, **running)
    causes = [each.cause for _, _, runs in results.blocks[0] for each in runs]
    if all(causes):
        raise InputError(f"every run failed, so no part can be judged. The first: {causes[0]}")
    found = laid_out.judge(results)
    write_report(laid_out, results, found)
    return found
