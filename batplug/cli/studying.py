"""The options and the printing that the commands which run studies share."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from batplug.study import BlockResults, Plan, Results
    from batplug.study.analysis.ablation import Ablation
    from batplug.study.analysis.table import Table

FOLDER = click.Path(file_okay=False, path_type=Path)

_MOST_CAUSES = 5


def runner_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that `batplug.study.run` takes under the same names."""
    options = [
        click.option(
            "--workers", default=1, metavar="N", help="Local processes; -1 for all cores."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
        click.option(
            "--timeout", type=float, metavar="SECONDS", help="Fail a run after this long."
        ),
        click.option("--retry", is_flag=True, help="Make failed runs again."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Check and count the runs, and make none."
)


def split_commas(values: Iterable[str]) -> list[str]:
    """The items of a repeatable option, each of which may list several. Brackets keep theirs."""
    items = (item for value in values for item in re.split(r",(?![^()]*\))", value))
    return [item.strip() for item in items if item.strip()]


def conduct(plan: Plan, out: Path, *, dry_run: bool, **running: Any) -> int:
    """Run a plan, print its standings and write its report. Returns the exit status."""
    from batplug import study

    if dry_run:
        return rehearse(plan, out, running)
    with resumable():
        results = study.run(plan, out, progress=True, **running)
    return conclude(results)


def rehearse(plan: Plan, out: Path, running: Mapping[str, Any]) -> int:
    """Print what `--dry-run` asks for. Returns the exit status."""
    from batplug import study

    click.echo(study.dry_run(plan, out, timeout=running["timeout"], retry=running["retry"]))
    return 0


@contextlib.contextmanager
def resumable() -> Iterator[None]:
    """On Ctrl-C, say that nothing is lost."""
    try:
        yield
    except KeyboardInterrupt:
        click.echo(
            "\nThe finished runs are kept, and the same command resumes.", err=True, nl=False
        )
        raise


def conclude(
    results: Results, name: str = "report.html", out: Path | None = None, digits: int = 3
) -> int:
    """Print each block's standings and write the report. The status is 1 if every run failed."""
    from batplug.study.analysis import best, chances, tables
    from batplug.study.analysis.held_back import held_back
    from batplug.study.analysis.verdict import caveats, verdict
    from batplug.study.report import write_report
    from batplug.study.report.ablation import of_grids

    for block in results.blocks:
        standings = block.standings
        click.secho(f"\n{block.name}".rstrip(), bold=True)
        if standings.tasks:
            print_table(tables.ranking(standings))
            if standings.reference is not None and len(standings.labels) > 1:
                print_table(chances.table(standings))
        if scores := held_back(block):
            print_table(scores)
        click.echo("\n".join(verdict(standings) + caveats(standings) + best.in_brief(block)))
        print_failures(block)
        for found in of_grids(block):
            print_ablation(found)
    page = write_report(results, name if out is None else str(out.resolve() / name), digits)
    click.echo(f"\nReport: {page}")
    return exit_status(results)


def exit_status(results: Results) -> int:
    """1 if every run failed, and otherwise 0."""
    failed = sum(block.standings.failures.sum() for block in results.blocks)
    return int(0 < failed == sum(block.standings.finished for block in results.blocks))


def print_failures(block: BlockResults) -> None:
    """Print the commonest causes of failed runs."""
    from batplug.study.analysis import tables

    for label, count, _, cause in tables.failures(block).rows[:_MOST_CAUSES]:
        click.echo(f"  {label}, {count} failed: {cause}")


def print_ablation(found: Ablation) -> None:
    """Print what each part of an algorithm is worth."""
    from batplug.study.analysis import ablation_answer as answer

    table = answer.verdicts(found)
    click.echo()
    print_table(table)
    click.echo(f"{table.note}\n")
    click.secho(answer.headline(found), bold=True)
    for text in (*answer.details(found), *answer.cautions(found)):
        click.echo(text)


def print_table(table: Table) -> None:
    """Print a table whose text is never read as markup, nor cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, numeric in zip(table.columns, table.numeric(), strict=True):
        shown.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in table.text():
        shown.add_row(*(Text(text.replace("−", "-")) for text in row))  # for legacy code pages
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(shown)
    console.print()
