"""`batplug reproduce`: a paper's experiments, with a verdict on each of its claims."""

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


@click.command("reproduce")
@click.argument("paper")
@click.option("--full", is_flag=True, help="Run the paper's own protocol, which takes hours.")
@click.option(
    "--runs", type=int, metavar="N", help="Runs on each function.  [default: 10, or the paper's]"
)
@click.option("--main-runs", type=int, metavar="N", help="The same, in the main experiment alone.")
@click.option("--dim", "dims", type=int, multiple=True, help="Run in this dimension; repeatable.")
@click.option("--function", "functions", multiple=True, help="Run only these functions.")
@click.option("--table", "tables", multiple=True, help="Also run all of this table of the paper.")
@click.option("--seed", default=1, show_default=True, help="Mixed into every run's seed.")
@click.option("--out", type=FOLDER, help="The study's folder.  [default: PAPER-results]")
@click.option("--stored", is_flag=True, help="Judge the runs in the folder, and make no more.")
@runner_options
@dry_run_option
def command(
    paper: str,
    full: bool,
    runs: int | None,
    main_runs: int | None,
    dims: tuple[int, ...],
    functions: tuple[str, ...],
    tables: tuple[str, ...],
    seed: int,
    out: Path | None,
    stored: bool,
    dry_run: bool,
    **running: Any,
) -> int:
    """Repeat a paper's experiments, and say which of its claims hold.

    PAPER is fister2015, yilmaz2014, bangyal2020, wei2019 or shan2016. By default it runs the
    whole suite at the paper's budget, in the smallest dimensions. Run the same command again to
    resume it, or with more runs or dimensions to add to it.
    """
    from batplug import study
    from batplug.findings.reproduce.papers import get_paper
    from batplug.findings.reproduce.scope import choose_scope
    from batplug.study.planning.prepare import prepare

    source, chosen = get_paper(paper), split_commas(functions)
    scope = choose_scope(
        source,
        full=full,
        runs=runs,
        main_runs=main_runs,
        dims=dims,
        functions=chosen,
        tables=tables,
    )
    plan, out = scope.plan(seed), out or Path(f"{source.name}-results")
    click.secho(source.citation, bold=True)
    if departures := scope.departures():
        click.echo(
            "\n  ".join(["Reduced from the paper's protocol, which is --full:", *departures])
        )
    if dry_run:
        return rehearse(plan, out, running)
    if stored:
        results = study.Results(study.load(out).folder, prepare(plan).outline)
    else:
        with resumable():
            results = study.run(plan, out, progress=True, **running)

    from batplug.findings.reproduce.report import write_report
    from batplug.findings.reproduce.reproduction import Reproduction

    found = Reproduction(scope, results)
    found.write_csv()
    click.echo()
    print_table(found.claims())
    click.echo("\n".join([found.headline(), *found.summary(), *found.cautions()]))
    flags = ["--full"] * full + [f"--runs {runs}"] * (runs is not None)
    flags += [f"--main-runs {main_runs}"] * (main_runs is not None)
    flags += [f"--dim {dim}" for dim in dims] + [f"--function {each}" for each in chosen]
    flags += [f"--table {each}" for each in tables]
    again = " ".join(["batplug reproduce", source.name, *flags, f"--seed {seed}"])
    click.echo(f"\nReport: {write_report(found, again)}")
    return int(found.failures == sum(block.errors.size for block in results.blocks))
