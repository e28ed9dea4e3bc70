"""Choosing a few well-spread points from a front that has too many."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.types import Array
from batplug.search.pareto.directions import achievement, directions
from batplug.search.pareto.dominance import tilted, undominated
from batplug.search.pareto.units import Frame, evened

_MOST_CROWDED = 1000  # rows for pymoo's pruning, whose memory grows with their square


@np.errstate(all="ignore")
def thin(values: Array, size: int) -> Any:
    """The indices of at most `size` undominated rows: each objective's best, and an even spread.

    Above two objectives, rows with only a negligible gain just fill the places that are left.
    """
    if len(values) <= size:
        return np.arange(len(values))
    chosen = np.sort(np.unique(values, axis=0, return_index=True)[1])
    if values.shape[1] > 2 and len(chosen) > size:
        chosen = chosen[undominated(tilted(Frame.of_front(values[chosen]).scale(values[chosen])))]
    scaled, most = evened(values[chosen]), max(size, _MOST_CROWDED)
    rows, side = np.arange(len(chosen)), 0.25 / most
    while len(rows) > most:
        rows, side = one_for_each_cell(scaled, np.zeros(len(scaled)), side), 1.3 * side
    chosen, scaled = chosen[rows], scaled[rows]
    if len(chosen) > size:
        chosen = chosen[spread(scaled, size)]
    order = np.array(list(dict.fromkeys([*chosen.tolist(), *range(len(values))])))
    ends_first = dict.fromkeys([*order[values[order].argmin(axis=0)].tolist(), *order.tolist()])
    return np.sort(list(ends_first)[:size])


def one_for_each_cell(scaled: Array, violations: Array, side: float) -> Any:
    """The indices of the best row in each cell of a grid, in order of violation."""
    cells = np.floor(scaled / side)
    order = np.lexsort([scaled.sum(axis=1), violations, *cells.T])
    first = np.ones(len(order), bool)
    first[1:] = (cells[order[1:]] != cells[order[:-1]]).any(axis=1)
    return order[first][violations[order[first]].argsort(kind="stable")]


def spread(scaled: Array, size: int) -> Any:
    """The indices of the rows that survive pymoo's pruning by crowding, the most needed first.

    Above two objectives crowding alone would favour points that lag, so leaders go first.
    """
    from pymoo.functions import load_function

    count, objectives = scaled.shape
    # The compiled pruning overwrites its argument, and must not be made to drop an extreme point.
    prune = load_function("calc_pcd" if objectives == 2 else "calc_2nn")
    dropped = count - max(size, 2 * objectives)
    room = prune(scaled.copy(), dropped) if count > objectives else np.zeros(count)
    leads = np.zeros(count, bool)
    if objectives > 2:
        leads[achievement(scaled, directions(objectives)[:size]).argmin(axis=0)] = True
    return np.lexsort([-room, ~leads])[:size]
