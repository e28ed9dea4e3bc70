"""`batplug tune`: the best options of one algorithm for a plan's problems."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from batplug.cli.studying import FOLDER, dry_run_option, print_table, resumable, runner_options


@click.command("tune")
@click.argument("plan", type=click.Path(path_type=Path))
@click.option("--out", type=FOLDER, help="The study's folder.  [default: PLAN's name + -results]")
@runner_options
@dry_run_option
def command(plan: Path, out: Path | None, dry_run: bool, **running: Any) -> int:
    """Tune an algorithm's options on the problems of a TOML plan.

    The plan has no contenders, but a table [tune] with the algorithm, the runs to spend in all, and
    the options' ranges. The same command resumes.
    """
    from batplug.findings.tune import tune
    from batplug.findings.tune.report import options_table
    from batplug.findings.tune.tuning import rehearse
    from batplug.study.planning.planfile import read_tuning

    problems, table = read_tuning(plan)
    if dry_run:
        click.echo(rehearse(problems, **table))
        return 0
    out = out or Path(f"{plan.stem}-results")
    with resumable():
        tuned = tune(problems, out, **table, progress=True, **running)
    if tuned.undone:
        print_table(options_table(tuned))
    click.echo("\n".join(tuned.verdict()))
    click.echo(f"\nSpec: {out / 'tuned.txt'}\nReport: {out / 'report.html'}")
    return 0
