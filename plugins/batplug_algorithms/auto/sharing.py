"""Carrying out the policy: which run is asked for the next batch."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field, replace

from batplug_algorithms.auto import policy
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.plateau import look
from batplug_algorithms.auto.population import CMARun
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import Box, SearchRun

_MOST_RUNS = 256  # of one move at once
_LATE = 0.8  # no finish begins before this part of the budget is spent
_debt = operator.attrgetter("debt")


@dataclass(eq=False)
class Account:
    """A move, its runs under way, and its standing.

    Attributes:
        debt: Its evaluations so far, each divided by its share at the time.
    """

    move: Move
    runs: list[SearchRun] = field(default_factory=list)
    share: float = 0.0
    debt: float = 0.0


class Sharing:
    """Gives the next batch to the probe or the finish, or else to the move with the least debt.

    Args:
        box: The box.
        minima: It adds to these.
        traits: Those at the start.
        moves: Those that are in use.
        lead: The share of a move that leads.
    """

    def __init__(
        self, box: Box, minima: Minima, traits: Traits, moves: list[Move], lead: float
    ) -> None:
        self._box, self._minima, self._lead = box, minima, lead
        self.accounts = accounts = {type(move): Account(move) for move in moves}
        self._probe = [accounts[kind] for kind in policy.PROBE if kind in accounts]
        self._finish = [accounts[kind] for kind in policy.FINISH if kind in accounts]
        self._queue: list[Account] = []  # those with a share
        self._payer: Account | None = None  # for the latest batch, unless that was free
        self._ahead: Account | None = None  # the last to lower the best value, but for polishing
        self._mark, self._credit = box.best_value, 0  # that value, and what is left of its reward
        self._take(replace(traits, probing=bool(self._probe)))

    def urgent(self) -> SearchRun | None:
        """A run of the probe or the finish that is not waiting for values."""
        self._payer = None
        if self._probe and (run := self._probing()):
            return run
        for account in self._finish if self._box.search.progress > _LATE else ():
            if account.move.finishes(self.traits) and (run := self._ready(account)):
                return run
        return None

    def choose(self) -> SearchRun:
        """A run of the move with the least debt that has one."""
        while True:
            queue = self._queue
            queue.sort(key=_debt)
            for account in queue:
                if account.share and account.move.appeal and (run := self._ready(account)):
                    self._payer = account
                    return run
                if not account.runs:  # a move that has nothing to do saves nothing up
                    account.debt = queue[-1].debt
            if queue is self._queue:  # or else a run that ended has changed the shares
                return self._fill()

    def charge(self, count: int) -> None:
        """Book evaluations to the move that was last chosen."""
        if (account := self._payer) and (share := account.share * account.move.appeal):
            self._credit -= count * (account is self._ahead)
            ahead = account is self._ahead and self._credit > 0
            ahead = ahead or (account.move.polishes and self._box.finder in account.runs)
            account.debt += count / (share * policy.AHEAD if ahead else share)

    def _take(self, traits: Traits) -> None:
        """Read the shares from new traits. A move that gains one begins level with the others."""
        self.traits = traits
        shares = policy.shares(traits, self._lead, self.accounts)
        level, total = min(map(_debt, self._queue), default=0.0), sum(shares.values()) or 1.0
        for kind, account in self.accounts.items():
            account.debt = account.debt if account.share else max(account.debt, level)
            account.share = shares.get(kind, 0.0)
            account.move.portion = account.share / total
        self._queue = [self.accounts[kind] for kind in shares]

    def _probing(self) -> SearchRun | None:
        """A run of the earliest step of the probe that is not waiting for values."""
        for account in self._probe.copy():
            run = self._running(account)
            if account.move.probes(self.traits) and (run := run or self._ready(account)):
                return run
            if not account.move.probes(self.traits):
                self._probe.remove(account)
        early = self._box.search.progress < policy.LONGEST_WAIT
        if self.traits.probing and not (self._probe and early):
            self._take(replace(self.traits, probing=False))
        return None

    def _fill(self) -> SearchRun:
        """A run for idle workers, when every move is waiting for values or switched off."""
        for account in self._queue:
            self._payer = account
            for run in account.runs:
                if not run.waits and run.proceed():
                    return run
            free = account.move.concurrent and len(account.runs) < _MOST_RUNS
            if free and (new := self._begin(account)):
                return new
        self._payer = None
        return look(self._box, self.traits.population)

    def _ready(self, account: Account) -> SearchRun | None:
        """One of the move's runs that has room for more samples, or its next one if it has none."""
        return self._running(account) or (None if account.runs else self._begin(account))

    def _running(self, account: Account) -> SearchRun | None:
        box = self._box
        if box.best_value < self._mark and box.finder in account.runs and not account.move.polishes:
            self._ahead, self._mark = account, box.best_value
            self._credit = policy.AHEAD_FOR * box.dim
        for each in account.runs.copy():
            run: SearchRun | None = each
            while run is not None and not (run.waits and run.out) and not run.proceed():
                run = self._follow(account, run)
            if run is not None and run.out < run.size:
                return run
        return None

    def _begin(self, account: Account) -> SearchRun | None:
        if run := account.move.begin(self.traits):
            account.runs.append(run)
        return run

    def _follow(self, account: Account, run: SearchRun) -> SearchRun | None:
        """Hand a run that has stopped back to its move, and take what that returns."""
        account.runs.remove(run)
        outcome = account.move.follow(run, self.traits)
        if isinstance(outcome, SearchRun):
            account.runs.append(outcome)
            return outcome
        if isinstance(run, Local | CMARun):
            self._minima.add(run)
        if self._box.kinked_constraint != outcome.kinked_constraint:
            outcome = replace(outcome, kinked_constraint=self._box.kinked_constraint)
        if outcome is not self.traits:
            self._take(outcome)
        return None
