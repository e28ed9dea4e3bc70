"""`batplug compare`: a plan made from flags."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batplug.cli.studying import FOLDER, conduct, dry_run_option, runner_options, split_commas
from batplug.contracts.errors import InputError

if TYPE_CHECKING:
    from batplug.study import Objective

DEFAULT_RACE = (
    *("auto", "ba", "lba", "cs", "csw"),
    *("pymoo:DE", "pymoo:PSO", "niapy:ABC", "pymoo:GA", "cma:IPOP"),
)
_OBJECTIVE_FLAGS = ("bounds", "constraint", "integer", "log", "maximize", "optimum")


@click.command("compare", context_settings={"show_default": True})
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
@click.option("--suite", help="Where the problems come from.  [default: bbob]")
@click.option(
    "--functions", multiple=True, metavar="NAMES", help="Only these, as in f1,f8,f15-f19."
)
@click.option("--objective", metavar="MODULE:FUNCTION", help="Your function, in place of a suite.")
@click.option(
    "--bounds",
    multiple=True,
    metavar="LOW:HIGH",
    help="Its box: a pair per variable, as in 0:10,-5:5, or one pair for all, with --dim.",
)
@click.option(
    "--constraint",
    "--constraints",
    multiple=True,
    metavar="MODULE:FUNCTION",
    help="A function that is at most 0 where a point is feasible.",
)
@click.option(
    "--integer", metavar="PLACES", help="Its whole-number variables, as in 0,2, or else all."
)
@click.option("--log", metavar="PLACES", help="Likewise, those to search on a log scale.")
@click.option("--maximize", "--maximise", is_flag=True, help="Seek its greatest value.")
@click.option("--optimum", type=float, metavar="VALUE", help="Its best value, if you know it.")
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
@click.option("--reference", default="", metavar="SPEC", help="Test the others against this one.")
@click.option(
    "--precision", type=float, metavar="ERROR", help="Smaller errors tie.  [default: 1e-8]"
)
@click.option("--digits", type=int, metavar="N", help="Show contenders only this many digits.")
@click.option("--roughness", type=float, metavar="SIZE", help="Show them a relative error too.")
@click.option("--paired", is_flag=True, help="Give all the same seeds, and test runs in pairs.")
@click.option("--out", type=FOLDER, default="batplug-results", help="The study's folder.")
@runner_options
@dry_run_option
def command(
    specs: tuple[str, ...],
    suite: str | None,
    functions: tuple[str, ...],
    objective: str | None,
    dim: tuple[str, ...],
    budget: str,
    runs: int,
    seed: int,
    shift: bool,
    rotate: bool,
    randomisers: tuple[str, ...],
    reference: str,
    precision: float | None,
    out: Path,
    **others: Any,
) -> int:
    """Race contenders on a suite or on your own function, and rank them.

    A SPEC is an algorithm or a baseline, such as lba, cs+weibull or 'pymoo:DE(F=0.5)'. With none,
    bats, cuckoos and auto race DE, PSO, ABC, GA and CMA-ES. The same command resumes.
    """
    from batplug.study import Block, Plan

    dims = [_whole(each, "--dim") for each in split_commas(dim)] if dim else None
    block = Block(
        algorithms=specs or DEFAULT_RACE,
        randomisers=split_commas(randomisers),
        suite=suite,
        functions=[name for item in split_commas(functions) for name in _span(item)]
        if functions
        else None,
        objective=_objective(objective, dims, {key: others.pop(key) for key in _OBJECTIVE_FLAGS}),
        dims=dims,
        budget=budget,
        runs=runs,
        shift=shift,
        rotate=rotate,
        reference=reference,
        precision=precision,
        **{key: others.pop(key) for key in ("digits", "roughness", "paired")},
    )
    return conduct(Plan(block, seed=seed), out, **others)


def _objective(address: str | None, dims: list[int] | None, flags: Any) -> Objective | None:
    from batplug.study import Objective
    from batplug.study.planning.tasks import DEFAULT_DIM, MAX_OWN_DIM

    if address is None:
        for name in (key for key, given in flags.items() if given or isinstance(given, float)):
            raise InputError(f"--{name} describes your own function, so give --objective too")
        return None
    pairs = _pairs(" ".join(flags["bounds"]))
    count = len(pairs) if len(pairs) > 1 else min(dims[0] if dims else DEFAULT_DIM, MAX_OWN_DIM)
    return Objective(
        address,
        pairs if len(pairs) > 1 else pairs[0],
        optimum=flags["optimum"],
        constraints=split_commas(flags["constraint"]) or (),
        integrality=_places(flags["integer"], count, "--integer"),
        log=_places(flags["log"], count, "--log"),
        maximize=flags["maximize"],
    )


def _pairs(text: str) -> list[list[float]]:
    """Bounds from their numbers, whichever of `0:1,0:2`, `0,1 0,2` or `[[0, 1], [0, 2]]` it is."""
    try:
        numbers = [float(each) for each in re.findall(r"[^\s,:;()\[\]]+", text.replace("−", "-"))]
    except ValueError:
        numbers = []
    if not numbers or len(numbers) % 2:
        raise InputError(
            "--objective needs --bounds with a low and a high for each variable, as in 0:10,-5:5"
            + (f", not {text!r:.80}" if text else "")
        )
    return [numbers[i : i + 2] for i in range(0, len(numbers), 2)]


def _places(text: str | None, count: int, flag: str) -> bool | list[bool]:
    """A flag for each variable, from a list of their places."""
    if text is None or text.lower() == "all":
        return text is not None
    places = {_whole(each, flag) for each in split_commas([text])}
    for place in (each for each in places if not 0 <= each < count):
        raise InputError(f"{flag} counts the variables from 0 to {count - 1}, and has {place}")
    return [place in places for place in range(count)]


def _span(item: str) -> list[str]:
    """The functions that a name or a range such as `f1-f5` stands for."""
    match = re.fullmatch(r"f?(\d{1,3})-f?(\d{1,3})", item, re.IGNORECASE)
    numbers = range(int(match[1]), int(match[2]) + 1) if match else ()
    return [f"f{number}" for number in numbers] or [item]


def _whole(text: str, flag: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number", param_hint=flag) from None
