"""Moves for whole numbers: single steps and flips, their best combinations, pairs and swaps."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import settle
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun, along_axes, measured

_MOST_STEPS = 400  # that one survey tries
_CORE = 14  # the steps whose every combination is worked out under constraints
_WALK = 6  # the points per integer in one walk
_WALK_BATCH = 16  # the most of a walk's points at once, unless more are wanted
_THIRD_STEP = 0.5  # the chance that a third integer steps with two others
_FOURTH_STEP = 0.2  # the chance that a fourth integer steps with those


class NeighbourSteps(SearchRun):
    """Steps each integer up and down by one, and then takes the steps together that add up best.

    A choice steps to each of its other options.
    """

    def __init__(self, box: Box, base: Array) -> None:
        self.box, self.base = box, base
        choices = np.flatnonzero(box.unordered)
        farther = [(i, k) for i in choices for k in range(2, int(box.sides[i]))]
        steps = np.array([*((i, 1) for i in box.integer), *farther])
        axes = np.tile(steps[:, 0], 2)
        moves = box.grain[axes] * np.concatenate([steps[:, 1], -steps[:, 1]])
        inside = (base[axes] + moves > box.low[axes]) & (base[axes] + moves < box.high[axes])
        most = min(_MOST_STEPS, 2**20 // box.dim)
        chosen = box.rng.permutation(np.flatnonzero(inside))[:most]
        self._axes, self._moves = axes[chosen], moves[chosen]
        self._combinations: list[Array] = []

    def ask(self) -> Array:
        base, axes = self.base, self._axes
        if not self._combinations:
            return np.vstack([base, along_axes(base, axes, base[axes] + self._moves)])
        shifts = [np.bincount(axes, self._moves * each, len(base)) for each in self._combinations]
        return base + np.array(shifts)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        if self._combinations:
            self.done = True
            return
        self._combinations = self._greedy(values) if table is None else self._additive(table)
        self.done = not self._combinations

    def _greedy(self, values: Array) -> list[Array]:
        """The best 2, 4, 8 and so on of the steps that gain."""
        stepped = values[1:].copy()
        for axis in np.flatnonzero(self.box.unordered):  # only one option can be taken
            rows = np.flatnonzero(self._axes == axis)
            stepped[rows[stepped[rows].argsort()[1:]]] = np.inf
        ranks, gains = stepped.argsort().argsort(), int((stepped < values[0]).sum())
        counts = [min(2 << i, gains) for i in range(max(gains - 1, 0).bit_length())]
        return [(ranks < count).astype(float) for count in counts]

    def _additive(self, table: Array) -> list[Array]:
        """The best few steps, and the best of any number, if all their effects simply add."""
        usable = measured(table[1:]).all(axis=1)
        if not (measured(table[0]).all() and usable.any()):
            return []
        effects = np.where(usable[:, None], table[1:] - table[0], 0.0)
        sizes = np.abs(effects).max(axis=0)
        sizes[sizes == 0] = 1.0
        costs, *rows = (effects / sizes).T
        once = self._axes == np.flatnonzero(self.box.unordered)[:, None]
        uses, found = np.vstack([*rows, *once, np.ones(len(costs))]), []
        room = np.append(-table[0, 1:] / sizes[1:], np.ones(len(once)))
        for most in (len(costs), 3):
            steps = _select(costs, uses, np.append(room, most), usable, _CORE)
            if steps is not None and steps.sum() > 1:
                found.append(steps)
            if steps is not None and steps.sum() <= 3:
                break
        return found


def _select(costs: Array, uses: Array, room: Array, allowed: Array, most: int) -> Array | None:
    """A cheap choice of steps with `uses @ choice <= room`, by the core method (Balas, Zemel 1980).

    The linear relaxation settles the clear cases, and every choice of `most` others is tried.
    """
    from scipy.optimize import linprog  # slow to import, and most problems never need it

    relaxed = linprog(costs, uses, room, bounds=np.column_stack([0 * costs, allowed]))
    if relaxed.x is None:
        return None
    clarity = np.where(allowed, np.abs(costs - relaxed.ineqlin.marginals @ uses), np.inf)
    core = clarity.argsort(kind="stable")[: min(most, int(allowed.sum()))]
    choice = relaxed.x.round()
    choice[core] = 0.0
    trials = (np.arange(2 ** len(core))[:, None] >> np.arange(len(core)) & 1).astype(float)
    tight = np.maximum(uses[:, core], 0.0).sum(axis=1) > room - uses @ choice
    fits = (trials @ uses[tight][:, core].T <= (room - uses @ choice)[tight] + 1e-12).all(axis=1)
    if not fits.any():
        return None
    choice[core] = trials[np.where(fits, trials @ costs[core], np.inf).argmin()]
    return choice


class Shuffle(SearchRun):
    """A walk that takes any point no worse than its own.

    Half of its points redraw one integer, a quarter step a few at once, and the rest swap two.
    """

    def __init__(self, box: Box, base: Array, value: float) -> None:
        self.box, self.base, self._value = box, base, value

    def ask(self) -> Array:
        box, rng, whole = self.box, self.box.rng, self.box.integer
        count = max(min(len(whole), _WALK_BATCH), box.search.width // 2, 4)
        points, rows = np.tile(self.base, (count, 1)), np.arange(count)
        axes, u = whole[rng.integers(len(whole), size=(4, count))], rng.random((4, count))
        chances = np.c_[[1, 1, _THIRD_STEP, _FOURTH_STEP]]
        moves = box.grain[axes] * np.sign(u - 0.5) * (2 * np.abs(u - 0.5) < chances)
        there = self.base[axes] + moves
        inside = (there > box.low[axes]) & (there < box.high[axes])
        there = self.base[axes] + np.where(inside, moves, -moves)
        if box.unordered.any():  # a step in a choice goes to any option
            anywhere = box.corner[axes] + box.span[axes] * rng.random(axes.shape)
            there = np.where(box.unordered[axes] & (moves != 0), anywhere, there)
        there[0, 1::2] = (box.corner[axes] + box.span[axes] * u)[0, 1::2]
        there[1:, 1::2] = self.base[axes[1:, 1::2]]
        points[rows, axes[::-1]] = there[::-1]
        i, j = axes[:2]
        swaps = (box.low[i] == box.low[j]) & (box.grain[i] == box.grain[j]) & (rows % 4 == 0)
        swaps &= self.base[i] != self.base[j]
        rows, i, j = rows[swaps], i[swaps], j[swaps]
        points[rows] = self.base
        points[rows, i], points[rows, j] = self.base[j], self.base[i]
        return points

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        i = values.argmin()
        self.done = values.item(i) < self._value
        if values[i] <= self._value:
            self.base = samples[i]


class Neighbours(Move):
    """It surveys the steps from each new best point, and otherwise walks among its neighbours."""

    name = option = "neighbours"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._surveyed = np.empty(0)  # the integers of the last survey's base

    def applies(self, traits: Traits) -> bool:
        return len(self.box.integer) > 0 and not self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box = self.box
        if not np.array_equal(box.best[box.integer], self._surveyed):
            self._surveyed = box.best[box.integer]
            return NeighbourSteps(box, box.best)
        run = Shuffle(box, box.best, box.best_value)
        run.allowance = _WALK * len(box.integer)
        return run

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        return settle(self.box, traits, run)
