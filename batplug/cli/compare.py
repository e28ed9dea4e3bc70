"""`batplug compare`: a plan made from flags."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from batplug.cli.racing import race_options, read_block
from batplug.cli.studying import FOLDER, conduct, dry_run_option, runner_options

DEFAULT_RACE = (
    *("auto", "bat", "cuckoo", "ba", "lba", "cs", "csw"),
    *("pymoo:DE", "pymoo:PSO", "niapy:ABC", "pymoo:GA", "cma:IPOP"),
)
DEFAULT_FRONT_RACE = (
    *("auto", "bat", "cuckoo", "lba", "csw"),
    *("pymoo:NSGA2", "pymoo:NSGA3", "pymoo:SMSEMOA", "random"),
)


@click.command("compare", context_settings={"show_default": True})
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
@race_options
@click.option("--out", type=FOLDER, default="batplug-results", help="The study's folder.")
@runner_options
@dry_run_option
def command(specs: tuple[str, ...], seed: int, out: Path, **flags: Any) -> int:
    """Race contenders on a suite or on your own function, and rank them.

    A SPEC is an algorithm or a baseline, such as lba, cs+weibull or 'pymoo:DE(F=0.5)'. With none,
    bats, cuckoos and auto race DE, PSO, ABC, GA and CMA-ES, or on fronts NSGA-II, NSGA-III and
    SMS-EMOA. The same command resumes.
    """
    from batplug.study import Plan
    from batplug.study.planning.tasks import make_tasks, suite_of

    block, running = read_block(flags)
    if not specs:
        task, _ = next(make_tasks(block, suite_of(block)))
        specs = DEFAULT_FRONT_RACE if task.directions else DEFAULT_RACE
    return conduct(Plan(replace(block, algorithms=specs), seed=seed), out, **running)
