"""`batplug ablate`: which parts of an algorithm help."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from batplug.cli.racing import race_options, read_block
from batplug.cli.studying import (
    FOLDER,
    dry_run_option,
    exit_status,
    print_ablation,
    print_failures,
    rehearse,
    resumable,
    runner_options,
)


@click.command("ablate", context_settings={"show_default": True})
@click.argument("spec")
@click.option(
    "--part",
    "parts",
    multiple=True,
    metavar="OPTION=VALUE",
    help="One change to SPEC. Repeat it for each.  [default: switch off each flag]",
)
@click.option("--pairs/--no-pairs", default=True, help="Change every two parts together too.")
@race_options
@click.option("--out", type=FOLDER, default="batplug-ablation", help="The study's folder.")
@runner_options
@dry_run_option
def command(
    spec: str,
    parts: tuple[str, ...],
    pairs: bool,
    seed: int,
    out: Path,
    dry_run: bool,
    **flags: Any,
) -> int:
    """Say which parts of an algorithm help, which harm, and which interact.

    Each part is changed alone, with all the others, and with each other one, so ten parts take 67
    contenders, or 22 with --no-pairs. The folder gets report.html, ablation.csv, and a table of
    ticks for a paper. The same command resumes.
    """
    from batplug.findings.ablate.design import design
    from batplug.findings.ablate.report import cautions, write_report
    from batplug.study import run

    problems, running = read_block(flags)
    laid_out = design(spec, parts, problems, pairs=pairs, seed=seed)
    click.echo(laid_out.scope)
    if dry_run:
        for text in laid_out.cautions:
            click.echo(text)
        return rehearse(laid_out.plan, out, running)
    with resumable():
        results = run(laid_out.plan, out, progress=True, **running)
        found = laid_out.judge(results)
        page = write_report(laid_out, results, found, _as_typed(spec, {*running, "out", "spec"}))
    print_ablation(found)
    for text in cautions(laid_out, results.blocks[0]):
        click.echo(text)
    print_failures(results.blocks[0])
    click.echo(f"\nFigures and tables: {out / 'export'}\nReport: {page}")
    return exit_status(results)


def _as_typed(spec: str, without: set[str]) -> str:
    """This command, with those of its options that were given."""
    context = click.get_current_context()
    words = ["batplug", "ablate", spec]
    for option in (each for each in context.command.params if each.name not in without):
        name = str(option.name)
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            value = context.params[name]
            if isinstance(value, bool):
                words.append((option.opts if value else option.secondary_opts)[0])
            else:
                words += [f"{option.opts[0]}={e}" for e in (value if option.multiple else [value])]
    return shlex.join(words)
