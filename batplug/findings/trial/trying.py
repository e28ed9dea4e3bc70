"""Running a trial."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from batplug.findings.trial.design import design
from batplug.findings.trial.finding import Finding
from batplug.findings.trial.outcome import Outcome
from batplug.findings.trial.report import write_report
from batplug.study import run


def trial(
    law: Any,
    out: str | Path,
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
    **running: Any,
) -> list[Finding]:
    """Race a law against a rival in many algorithms, and return a finding for each.

    It leaves `report.html`, `trial.csv` and `export/` in `out`.

    Args:
        law: A spec, a `Randomiser` or a frozen scipy distribution.
        out: The study's folder. A trial resumes, and reuses the runs of earlier trials there.
        against: The rival, given in the same way. The default is each algorithm's usual law.
        algorithms: Specs or `Algorithm`s to use in place of the default eight.
        full: Whether to run at a size fit for a paper, which takes hours.
        runs: Runs for each law, problem and step size. The default is 2, or 15 if `full`.
        budget: Evaluations per run, or a formula. The default is 2,000, or 10,000 if `full`.
        dim: The number of variables of the BBOB functions. The default is 5, or 10 if `full`.
        seed: Mixed into every run's seed.
        start: Try the laws as the first population and not as the steps. The rival is then
            `uniform` by default.
        fronts: Try them on ZDT, DTLZ and WFG, where a run's error is its IGD+. Those have their
            usual numbers of variables unless `dim` is given.
        suite: Try them on this suite alone, such as `"pbo"`, `"features"` or `"orders"`.
        running: Passed to `batplug.study.run`, such as `workers` or `scheduler`.
    """
    size: dict[str, Any] = {
        "full": full,
        "runs": runs,
        "budget": budget,
        "dim": dim,
        "start": start,
        "fronts": fronts,
        "suite": suite,
    }
    laid_out = design(law, against=against, algorithms=algorithms, seed=seed, **size)
    outcome = Outcome(laid_out, run(laid_out.plan, out, **running))
    write_report(outcome)
    return outcome.findings
