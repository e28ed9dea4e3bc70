"""`batplug compare`: a plan made from flags."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from batplug.cli.studying import FOLDER, conduct, dry_run_option, runner_options, split_commas

DEFAULT_RACE = (
    *("auto", "ba", "lba", "cs", "csw"),
    *("pymoo:DE", "pymoo:PSO", "niapy:ABC", "pymoo:GA", "cma:IPOP"),
)


@click.command("compare", context_settings={"show_default": True})
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
@click.option("--suite", default="bbob", help="Where the problems come from.")
@click.option(
    "--functions", multiple=True, metavar="NAMES", help="Only these, as in f1,f8,f15-f19."
)
@click.option(
    "--dim",
    "--dims",
    multiple=True,
    metavar="D",
    help="One, or 10,30.  [default: the problem's own, or 10]",
)
@click.option("--budget", default="100*D", metavar="N", help="Evaluations per run, or a formula.")
@click.option("--runs", default=7, metavar="N", help="Runs per contender and problem.")
@click.option("--seed", default=1, metavar="N", help="Mixed into every run's seed.")
@click.option("--shift", is_flag=True, help="Move each optimum to a random place.")
@click.option("--rotate", is_flag=True, help="Turn each function about its optimum.")
@click.option(
    "--randomiser",
    "--randomizer",
    "randomisers",
    multiple=True,
    metavar="SPECS",
    help="Run each algorithm with each of these, as in levy,cauchy.",
)
@click.option("--out", type=FOLDER, default="batplug-results", help="The study's folder.")
@runner_options
@dry_run_option
def command(
    specs: tuple[str, ...],
    suite: str,
    functions: tuple[str, ...],
    dim: tuple[str, ...],
    budget: str,
    runs: int,
    seed: int,
    shift: bool,
    rotate: bool,
    randomisers: tuple[str, ...],
    out: Path,
    **running: Any,
) -> int:
    """Race contenders on a suite, and rank them.

    A SPEC is an algorithm or a baseline, such as lba, cs+weibull or 'pymoo:DE(F=0.5)'. With none,
    bats, cuckoos and auto race DE, PSO, ABC, GA and CMA-ES. The same command resumes.
    """
    from batplug.study import Block, Plan

    block = Block(
        algorithms=specs or DEFAULT_RACE,
        randomisers=split_commas(randomisers),
        suite=suite,
        functions=[name for item in split_commas(functions) for name in _span(item)]
        if functions
        else None,
        dims=[_whole(each) for each in split_commas(dim)] if dim else None,
        budget=budget,
        runs=runs,
        shift=shift,
        rotate=rotate,
    )
    return conduct(Plan(block, seed=seed), out, **running)


def _span(item: str) -> list[str]:
    """The functions that a name or a range such as `f1-f5` stands for."""
    match = re.fullmatch(r"f?(\d{1,3})-f?(\d{1,3})", item, re.IGNORECASE)
    numbers = range(int(match[1]), int(match[2]) + 1) if match else ()
    return [f"f{number}" for number in numbers] or [item]


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number", param_hint="--dim") from None
