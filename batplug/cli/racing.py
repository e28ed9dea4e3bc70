"""The flags of `compare` and `ablate` that say on what, and how, contenders race."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from batplug.cli.studying import split_commas
from batplug.contracts.errors import InputError

if TYPE_CHECKING:
    from batplug.study import Block, Objective

_OBJECTIVE_FLAGS = ("bounds", "constraint", "integer", "log", "maximize", "optimum", "directions")
_PLAIN_FLAGS = (
    *("suite", "budget", "runs", "shift", "rotate"),
    *("reference", "precision", "digits", "roughness", "paired"),
)
_OPTIONS = (
    click.option("--suite", help="Where the problems come from.  [default: bbob]"),
    click.option(
        "--functions", multiple=True, metavar="NAMES", help="Only these, as in f1,f8,f15-f19."
    ),
    click.option(
        "--objective", metavar="MODULE:FUNCTION", help="Your function, in place of a suite."
    ),
    click.option(
        "--bounds",
        multiple=True,
        metavar="LOW:HIGH",
        help="Its box: a pair per variable, as in 0:10,-5:5, or one pair for all, with --dim.",
    ),
    click.option(
        "--constraint",
        "--constraints",
        multiple=True,
        metavar="MODULE:FUNCTION",
        help="A function that is at most 0 where a point is feasible.",
    ),
    click.option(
        "--integer", metavar="PLACES", help="Its whole-number variables, as in 0,2, or else all."
    ),
    click.option("--log", metavar="PLACES", help="Likewise, those to search on a log scale."),
    click.option("--maximize", "--maximise", is_flag=True, help="Seek its greatest value."),
    click.option(
        "--directions", metavar="WAYS", help="If it returns several objectives, as in min,max."
    ),
    click.option("--optimum", type=float, metavar="VALUE", help="Its best value, if you know it."),
    click.option(
        "--dim",
        "--dims",
        multiple=True,
        metavar="D",
        help="One, or 10,30.  [default: the problem's own, or 10]",
    ),
    click.option(
        "--budget", default="100*D", metavar="N", help="Evaluations per run, or a formula."
    ),
    click.option("--runs", default=7, metavar="N", help="Runs per contender and problem."),
    click.option("--seed", default=1, metavar="N", help="Mixed into every run's seed."),
    click.option("--shift", is_flag=True, help="Move each optimum to a random place."),
    click.option("--rotate", is_flag=True, help="Turn each function about its optimum."),
    click.option(
        "--randomiser",
        "--randomizer",
        "randomisers",
        multiple=True,
        metavar="SPECS",
        help="Run each algorithm with each of these, as in levy,cauchy.",
    ),
    click.option(
        "--reference", default="", metavar="SPEC", help="Test the others against this one."
    ),
    click.option(
        "--precision", type=float, metavar="ERROR", help="Smaller errors tie.  [default: 1e-8]"
    ),
    click.option("--digits", type=int, metavar="N", help="Show contenders only this many digits."),
    click.option("--roughness", type=float, metavar="SIZE", help="Show them a relative error too."),
    click.option("--paired", is_flag=True, help="Give all the same seeds, and test runs in pairs."),
)


def race_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--seed`, and the options that `read_block` reads."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read_block(flags: Mapping[str, Any]) -> tuple[Block, dict[str, Any]]:
    """The block that the flags describe, as yet with no contenders, and the flags that are left."""
    from batplug.study import Block

    left = dict(flags)
    dim, functions = left.pop("dim"), left.pop("functions")
    dims = [_whole(each, "--dim") for each in split_commas(dim)] if dim else None
    described = {key: left.pop(key) for key in _OBJECTIVE_FLAGS}
    block = Block(
        randomisers=split_commas(left.pop("randomisers")),
        functions=[name for item in split_commas(functions) for name in _span(item)]
        if functions
        else None,
        objective=_objective(left.pop("objective"), dims, described),
        dims=dims,
        **{key: left.pop(key) for key in _PLAIN_FLAGS},
    )
    return block, left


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
        directions=flags["directions"] and split_commas([flags["directions"]]),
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
