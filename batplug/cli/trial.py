"""`batplug trial`: whether a law of random steps makes searches better."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from batplug.cli.studying import (
    FOLDER,
    dry_run_option,
    print_table,
    rehearse,
    resumable,
    runner_options,
    split_commas,
)


@click.command("trial")
@click.argument("law")
@click.option("--against", metavar="LAW", help="The rival.  [default: each algorithm's usual law]")
@click.option(
    "--algorithms",
    multiple=True,
    metavar="SPECS",
    help="Where to try it.  [default: cmaes,shade,hop,pso,fa,fpa,cs,rba]",
)
@click.option("--start", is_flag=True, help="Try it as the first population, not as the steps.")
@click.option("--fronts", is_flag=True, help="Try it on several objectives: ZDT, DTLZ and WFG.")
@click.option("--suite", help="Try it on this suite alone, such as pbo, features or orders.")
@click.option("--full", is_flag=True, help="Run at a size fit for a paper, which takes hours.")
@click.option(
    "--runs", type=int, metavar="N", help="Runs per problem and step size.  [default: 2; full: 15]"
)
@click.option(
    "--budget", metavar="N", help="Evaluations per run, or a formula.  [default: 2000; full: 10000]"
)
@click.option(
    "--dim", type=int, metavar="D", help="Variables in the BBOB functions.  [default: 5; full: 10]"
)
@click.option("--seed", default=1, show_default=True, metavar="N", help="Mixed into every seed.")
@click.option(
    "--out", type=FOLDER, default="batplug-trial", show_default=True, help="The study's folder."
)
@runner_options
@dry_run_option
def command(law: str, algorithms: tuple[str, ...], out: Path, dry_run: bool, **options: Any) -> int:
    """Say in which algorithms a randomiser is better, worse or no different.

    LAW is a randomiser, such as cauchy or "levy(alpha=1.5)". It is checked, and then raced against
    a rival at equal step sizes. The folder gets report.html, trial.csv, and figures and tables for
    a paper. The same command resumes, and another law in the same folder reuses the rivals' runs.
    """
    from batplug.findings.trial import answer
    from batplug.findings.trial.design import design
    from batplug.findings.trial.outcome import Outcome
    from batplug.findings.trial.report import write_report
    from batplug.study import run

    keys = ("against", "start", "fronts", "suite", "full", "runs", "budget", "dim", "seed")
    chosen = {key: options.pop(key) for key in keys}
    laid_out = design(law, algorithms=split_commas(algorithms), **chosen)
    passed = sum(not each.problem for each in laid_out.checks)
    click.echo(f"{laid_out.law.label} passes {passed} of {len(laid_out.checks)} checks.")
    if dry_run:
        return rehearse(laid_out.plan, out, options)
    with resumable():
        outcome = Outcome(laid_out, run(laid_out.plan, out, progress=True, **options))
        page = write_report(outcome)
    findings = outcome.findings
    click.echo()
    table = answer.verdicts(findings)
    print_table(table)
    click.echo(f"{table.note}\n")
    click.secho(answer.headline(findings), bold=True)
    click.echo("\n".join([*answer.details(findings), *answer.cautions(outcome)]))
    click.echo(f"\nFigures and tables: {out / 'export'}\nReport: {page}")
    return int(any(map(outcome.failures, laid_out.duels)))
