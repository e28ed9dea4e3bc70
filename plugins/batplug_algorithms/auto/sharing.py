"""The rule that shares the budget among the moves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.blind import look
from batplug_algorithms.strategies.runs import SearchRun


@dataclass(eq=False)
class Account:
    """A move, its runs under way, and its standing.

    Attributes:
        debt: Its evaluations so far, each divided by its weight at the time.
        credit: 1 just after it has lowered the best value, fading with its later evaluations.
    """

    move: Move
    runs: list[SearchRun] = field(default_factory=list)
    debt: float = 0.0
    credit: float = 0.0


class Sharing:
    """Gives the next batch to an urgent move, or else to the one with the least debt."""

    def __init__(self, findings: Findings, moves: list[Move]) -> None:
        self._findings, self._box = findings, findings.box
        self._settings = findings.box.settings
        self.accounts = [Account(move) for move in moves]
        self._asked = self.accounts[0]
        self._price = 0.0  # the debt that each of its evaluations adds
        self._mark = self._box.best_value

    def choose(self) -> SearchRun:
        """The run to ask next."""
        self._reward()
        queue: list[Account] = []
        held: list[Account] = []
        # Late or lost values can make an urgent move last for ever, so the others wait only early.
        pressing, early = False, self._box.search.progress < self._settings.longest_hold
        for account in self.accounts:
            if pressing and account.move.follows and not account.runs:
                held.append(account)
                continue
            queue.append(account)
            if account.move.urgent():
                if run := self._ready(account):
                    self._price = 0.0
                    return run
                pressing = pressing or (early and account.move.urgent())
        queue.sort(key=lambda each: each.debt)
        for account in queue:
            if (share := account.move.share()) and (run := self._ready(account)):
                self._price = 1 / (share * (1 + self._settings.reward * account.credit))
                return run
            if not (share and account.runs):  # a move that has nothing to do saves nothing up
                account.debt = queue[-1].debt
        return self._fill(queue, held)

    def _fill(self, queue: list[Account], held: list[Account]) -> SearchRun:
        """A run for idle workers, when every move is waiting for values or switched off."""
        for account in queue + held:
            self._asked, self._price = account, 1.0
            for run in account.runs:
                if not run.waits and run.proceed():
                    return run
            free = account in held or (account.move.concurrent and len(account.runs) < 256)
            if free and (new := account.move.begin()):
                account.runs.append(new)
                return new
        return look(self._box, self._findings.size)

    def charge(self, count: int) -> None:
        """Book evaluations to the move that was last chosen."""
        account = self._asked
        account.debt += count * self._price
        account.credit *= math.exp(-count / (self._settings.reward_life * self._box.dim))

    def _reward(self) -> None:
        """Credit any gain of a population, and a notable gain of another run."""
        best = self._box.best_value
        if not best < self._mark:
            return
        notable, self._mark = self._mark - best > self._findings.slack(), best
        for account in self.accounts if self._price else ():
            if any(run.best_value == best and (notable or not run.waits) for run in account.runs):
                for other in self.accounts:
                    other.credit *= self._settings.rival_reward
                account.credit = 1.0

    def _ready(self, account: Account) -> SearchRun | None:
        """One of the move's runs that has room for more samples, or its next one if it has none."""
        self._asked = account
        for each in account.runs.copy():
            run: SearchRun | None = each
            while run is not None and not (run.waits and run.out) and not run.proceed():
                account.runs.remove(run)
                if run := account.move.follow(run):
                    account.runs.append(run)
            if run is not None and run.out < run.size:
                return run
        if account.runs or not (run := account.move.begin()):
            return None
        account.runs.append(run)
        return run
