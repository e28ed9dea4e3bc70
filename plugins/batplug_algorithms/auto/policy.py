"""The policy of `auto`: a probe, a table from traits to shares of the budget, and a finish.

docs/auto.md shows the same table, and a test holds the two together.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from typing import NamedTuple, TypeAlias

from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.climbs import Climbs
from batplug_algorithms.auto.moves.cma import CMAES
from batplug_algorithms.auto.moves.de import DE
from batplug_algorithms.auto.moves.descents import Descents
from batplug_algorithms.auto.moves.hops import Hops
from batplug_algorithms.auto.moves.kinks import Kinks
from batplug_algorithms.auto.moves.lattice import Lattices
from batplug_algorithms.auto.moves.neighbours import Neighbours
from batplug_algorithms.auto.moves.options import Options
from batplug_algorithms.auto.moves.plateau import Plateau
from batplug_algorithms.auto.moves.pooling import Pooling
from batplug_algorithms.auto.moves.refits import Refits
from batplug_algorithms.auto.moves.scan import Scans
from batplug_algorithms.auto.moves.surrogate import Surrogate
from batplug_algorithms.auto.moves.sweeps import Sweeps
from batplug_algorithms.auto.moves.trend import Trends
from batplug_algorithms.auto.traits import Traits

Shares: TypeAlias = dict[type[Move], float]

PROBE: tuple[type[Move], ...] = Plateau, Surrogate, Options, Refits, Scans, Descents, Trends
"""These open a run, each going ahead of the next and of the table."""

FINISH: tuple[type[Move], ...] = Descents, Kinks
"""These go ahead of the table as the budget ends."""

AHEAD, AHEAD_FOR = 5.0, 200
"""The move that found the best point has this many times its share, for so many evaluations per
variable."""

LONGEST_WAIT = 0.2
"""The part of the budget for which idle workers are kept off the moves that await the probe."""


class Rule(NamedTuple):
    """A row of the table."""

    when: str
    holds: Callable[[Traits], object]
    shares: Shares


@functools.lru_cache(maxsize=16)
def rules(lead: float) -> tuple[Rule, ...]:
    """A move takes its share from the first rule that holds and names it, or else has none."""
    hops: Shares = {Hops: lead * 2 / 3, Sweeps: lead / 3, Descents: lead / 5}
    return (
        Rule("The probe is under way", lambda t: t.probing, {DE: 0, CMAES: 0, Trends: 0}),
        Rule(
            "The trend has found a bowl, which CMA-ES has yet to search",
            lambda t: t.bowl and not t.bowl_searched,
            {DE: 0, CMAES: 100 * lead},
        ),
        Rule(
            "Most variables have few values",
            lambda t: t.discrete,
            {DE: lead, CMAES: 1, Lattices: 7},
        ),
        Rule("A constraint is only true or false", lambda t: t.yes_or_no, {DE: 0, CMAES: lead}),
        Rule(
            "There is a bowl, and the budget is under 3000·D",
            lambda t: t.bowl and not t.ample_budget,
            {DE: 0, CMAES: 1, Hops: 1, Sweeps: 0.5},
        ),
        Rule("There is a bowl", lambda t: t.bowl, {Trends: 4}),
        Rule(
            "The budget is at most 100·D", lambda t: t.small_budget, {DE: 0, **hops, Neighbours: 20}
        ),
        Rule("There is an equality", lambda t: t.equalities, {DE: 0, **hops}),
        Rule("It looks like a curve fit", lambda t: t.magnitudes, {DE: 0, **hops}),
        Rule(
            "DE has given up, descents do not stall, and the budget is under 3000·D",
            lambda t: t.de_gave_up and t.smooth and not t.ample_budget,
            {DE: 0, CMAES: 1, **hops},
        ),
        Rule("DE has given up", lambda t: t.de_gave_up, {DE: 0, CMAES: lead, **hops}),
        Rule(
            "The first descent travelled far", lambda t: t.wide, {Hops: 4, Sweeps: 2, Descents: 1}
        ),
        Rule("A constraint has kinks", lambda t: t.kinked_constraint, {Kinks: 6}),
        Rule("Descents stall on a slope", lambda t: t.stalls and t.sloped, {Kinks: 2.5}),
        Rule(
            "Always",
            lambda t: True,
            {
                Surrogate: 20,
                DE: lead,
                Climbs: lead,
                Descents: 0.5,
                Lattices: 2,
                CMAES: 1,
                Hops: 1,
                Sweeps: 0.5,
                Neighbours: 1,
                Options: 1,
                Pooling: 1,
            },
        ),
    )


MOVES = tuple(dict.fromkeys([*PROBE, *FINISH, *(m for rule in rules(1) for m in rule.shares)]))


def shares(traits: Traits, lead: float, in_use: Collection[type[Move]]) -> Shares:
    """The share of each move in use that has one. Without DE, its share goes to CMA-ES."""
    found: Shares = {}
    for rule in reversed(rules(lead)):
        if rule.holds(traits):
            found |= rule.shares
    if DE not in in_use:
        found[CMAES] = max(found[CMAES], found[DE])
    return {move: found[move] for move in in_use if found.get(move)}
