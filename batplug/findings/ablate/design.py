"""What an ablation runs: an algorithm's parts, and a contender for each set of changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from batplug.catalogue.lookup import Variant
from batplug.catalogue.options import spell
from batplug.catalogue.spec import parse_spec
from batplug.contracts.algorithm import Algorithm
from batplug.contracts.errors import InputError, normalise
from batplug.search.contenders.contender import Contender, get_contender
from batplug.study import Block, Plan, Results
from batplug.study.analysis.ablation import Ablation
from batplug.study.analysis.parts import LAW, MAX_PARTS, Changes, Layout, Part, combinations
from batplug.study.analysis.wording import names, plural
from batplug.study.planning.checks import listed
from batplug.study.planning.contenders import flattened, with_options

_REVERSE = object()  # the value of a flag that is named without one


@dataclass(frozen=True)
class AblationDesign:
    """A checked ablation.

    Attributes:
        changes: Those of each contender in the plan, in its order.
        refused: The sets of changes that the algorithm does not allow, each with its reason.
    """

    parts: tuple[Part, ...]
    changes: tuple[Changes, ...]
    refused: Mapping[Changes, str]
    plan: Plan

    def judge(self, results: Results) -> Ablation:
        """What the plan's runs show."""
        (block,) = results.blocks
        labels = dict(zip(self.changes, block.labels, strict=True))
        return Ablation(Layout(self.parts, labels), block.standings)

    @property
    def scope(self) -> str:
        """Which contenders run, in a sentence."""
        kinds = ["the algorithm as given", "each part changed alone"]
        if len({part.option for part in self.parts}) > 1:
            kinds += ["all changed but one", "all changed"]
        if not {*self.changes} <= {*combinations(self.parts, with_pairs=False)}:
            kinds.append("each pair changed")
        return (
            f"For {plural(len(self.parts), 'part')} there are "
            f"{plural(len(self.changes), 'contender')}: {names(kinds)}."
        )

    @property
    def cautions(self) -> list[str]:
        """What to say if some contenders cannot run."""
        return [
            f"The algorithm refuses {plural(len(self.refused), 'combination')} of changes, so the "
            "tests that need them are left out. The first changes "
            f"{names([part.name for part in self.parts if part in changes])}: {reason}."
            for changes, reason in list(self.refused.items())[:1]
        ]


def design(
    algorithm: Any, parts: Any, problems: Block, *, pairs: bool = True, seed: int = 1
) -> AblationDesign:
    """Check an ablation and lay it out. The arguments are those of `ablate`."""
    if not isinstance(problems, Block) or problems.contenders or problems.algorithms:
        raise InputError("problems must be a Block with no contenders or algorithms of its own")
    if problems.options:
        raise InputError("an ablation takes parts, not a grid of options")
    laws = listed(problems.randomisers)
    if len(laws) > 1:
        raise InputError(
            "an ablation has one randomiser. To try another, make it a part, as in "
            f"--part randomiser={laws[1]}"
        )
    fixed = {LAW: laws[0]} if laws else {}

    def changed(options: Mapping[str, Any]) -> Contender:
        merged = fixed | dict(options)
        return with_options(algorithm, merged) if merged else get_contender(algorithm)

    base = changed({})
    wanted = _read(parts) or _flags(base)
    if len(wanted) > MAX_PARTS:
        raise InputError(f"an ablation may have {MAX_PARTS} parts, and this has {len(wanted):,}")
    values: dict[Part, Any] = {}
    seen = {base.settings: f"changes nothing in {base.label}"}
    for part, value in (_part(base, *each) for each in wanted):
        settings = changed({part.option: value}).settings
        if settings in seen or part in values:
            raise InputError(f"the part {part.name} {seen.get(settings, 'is given twice')}")
        seen[settings], values[part] = "is given twice", value

    contenders, refused = {}, {}
    for changes in combinations(list(values), with_pairs=pairs):
        try:
            contenders[changes] = changed({e.option: values[e] for e in values if e in changes})
        except InputError as error:
            refused[changes] = str(error)
    block = replace(
        problems,
        contenders=list(contenders.values()),
        randomisers=(),
        reference=problems.reference or base.label,
    )
    plan = Plan(block, seed=seed, title=f"An ablation of {base.label}")
    return AblationDesign(tuple(values), tuple(contenders), refused, plan)


def _read(parts: Any) -> list[tuple[str, Any]]:
    """Each option with its new value, from a mapping or from texts such as `pop_size=40`."""
    if isinstance(parts, Mapping):
        return [(str(key), e) for key, values in flattened(parts).items() for e in listed(values)]
    found = []
    for text in listed(() if parts is None else parts):
        option, equals, value = (each.strip() for each in str(text).partition("="))
        try:
            given = parse_spec(f"part(value={value})").options if equals else {"value": _REVERSE}
        except InputError:
            given = {}
        if not (isinstance(text, str) and option and len(given) == 1) or "," in option:
            raise InputError(
                f"a part is one OPTION=VALUE, such as pop_size=40, not {text!r:.80}. Give each "
                "part by itself"
            )
        found.append((option, given["value"]))
    return found


def _flags(base: Contender) -> list[tuple[str, Any]]:
    """The changes that switch off each flag that is on, but for those that all algorithms have."""
    options, shared = base.recipe.options, {each.name for each in fields(Algorithm)}
    if flags := [name for name, value in options.items() if value is True and name not in shared]:
        return [(name, False) for name in flags]
    known = f" Its options are {', '.join(options)}" * isinstance(base.recipe, Variant)
    raise InputError(
        f"{base.label} has no flags to switch off, so say what to change with --part "
        f"OPTION=VALUE.{known}".removesuffix(".")
    )


def _part(base: Contender, option: str, value: Any) -> tuple[Part, Any]:
    """The part that sets an option, and the value as the algorithm will have it."""
    head, dot, own = option.partition(".")
    recipe = base.recipe
    of_law = normalise(head) in (LAW, "randomizer")
    spelled = {normalise(name): name for name in recipe.options}
    option = f"{LAW}{dot}{own}" if of_law else spelled.get(normalise(option), option)
    before = recipe.options.get(option)
    if value is _REVERSE:
        if not isinstance(before, bool):
            flags = [name for name, each in recipe.options.items() if isinstance(each, bool)]
            raise InputError(
                f"{option} is not a flag of {base.label}, so give the part as OPTION=VALUE. Its "
                f"flags are: {', '.join(flags) or 'none'}"
            )
        value = not before
    if isinstance(recipe, Variant) and not of_law:
        owner = recipe.short_name.partition("+")[0]
        ((option, value),) = spell(owner, type(recipe.algorithm), {option: value}).items()
    if option == LAW and value is not None and not isinstance(value, str):
        law = with_options(recipe, {LAW: value}).label.partition("+")[2]
        return Part.of(option, law, before), value
    return Part.of(option, value, before), value
