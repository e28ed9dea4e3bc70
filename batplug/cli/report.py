"""`batplug report`: a study's outputs, rebuilt from its store."""

from __future__ import annotations

from pathlib import Path

import click

from batplug.cli.studying import FOLDER, conclude, split_commas
from batplug.contracts.errors import InputError

_FINDINGS = ("ablation.csv", "audit.csv", "claims.csv", "trial.csv", "tuned.txt")


@click.command("report")
@click.argument("folder", metavar="DIR", type=FOLDER, default="batplug-results")
@click.option(
    "--export",
    "formats",
    multiple=True,
    metavar="FORMATS",
    help="Also write any of csv, latex, markdown (tables), pdf (figures), ioh (data for "
    "IOHanalyzer), or all, in a folder named export.",
)
@click.option(
    "--contenders", multiple=True, metavar="LABELS", help="Export only these, such as lba,csw."
)
@click.option(
    "--digits", type=click.IntRange(1, 17), default=3, metavar="N", help="Of a mean.  [default: 3]"
)
@click.option("--plan", type=int, metavar="N", help="Report the Nth plan that ran, not the last.")
@click.option("--out", type=FOLDER, metavar="DIR", help="Write here, and leave the study alone.")
def command(
    folder: Path,
    formats: tuple[str, ...],
    contenders: tuple[str, ...],
    digits: int,
    plan: int | None,
    out: Path | None,
) -> None:
    """Rebuild report.html and the CSV files, for an unfinished study too."""
    from batplug.study import load
    from batplug.study.report import export

    if contenders and not formats:
        raise InputError("--contenders limits what --export writes, so give --export too")
    results, home = load(folder, plan=plan), out or folder
    # The report of a command such as `audit` or `tune` says more than this one, and stays.
    name = "rankings.html" if any((home / each).exists() for each in _FINDINGS) else "report.html"
    try:
        if formats:
            known = {label for block in results.blocks for label in block.labels}
            chosen = [  # a label may have a comma of its own
                label
                for value in contenders
                for label in ([value] if value in known else split_commas([value]))
            ]
            found = export(
                results,
                split_commas(formats),
                contenders=chosen if contenders else None,
                out=out,
                digits=digits,
            )
            click.echo(f"Exported: {found}")
        results.write_csv(out)
        conclude(results, name, out, digits)
    except BrokenPipeError:
        raise  # the reader of our output has gone, which click knows how to take
    except OSError as error:
        raise InputError(
            f"cannot write in {home}: {error.strerror or error}. Give --out a folder that you can "
            "write in, and the study is only read"
        ) from None
