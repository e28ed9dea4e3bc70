"""A picture of one run."""

from __future__ import annotations

import itertools
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.search.domain.axes import Options
from batplug.search.domain.blocks import Block, Order, Subset
from batplug.search.domain.matching import label_of
from batplug.search.records.table import EvaluationTable
from batplug.search.surrogate.importance import UndecidedError, shares_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS, _MOST_PANELS, _MOST_OBJECTIVES, _MOST_BARS = 4, 24, 6, 12
_BLUE, _GREY, _RED, _BLACK = "#0072b2", "#b0b0b0", "#d55e00", "#111111"


def plot(result: Any, variables: Any = None) -> Figure:
    """A run's progress, the variables' importance, and the value against each, in a new figure.

    For several objectives it draws the front instead, with a panel for each pair of the first six.

    Args:
        result: From `minimize` or its siblings, `Optimizer.result` or `load`.
        variables: The names of those to show. By default, the first 24.
    """
    from matplotlib import pyplot

    table = result.get("evaluations") if isinstance(result, dict) else None
    if not isinstance(table, EvaluationTable):
        raise InputError(f"plot takes a result of batplug's, not {result!r:.80}")
    if table.objectives:
        if variables is not None:
            raise InputError("the picture of a front shows objectives, so it takes no variables")
        return _front(result, table)
    names = list(table.variables.columns(np.empty((0, table.space.dim))))
    shown = names[:_MOST_PANELS] if variables is None else np.atleast_1d(variables).tolist()
    for name in (name for name in shown if name not in names):
        raise InputError(f"there is no variable {name!r}; choose from {', '.join(names[:40])}")
    columns = max(min(len(shown), _COLUMNS), 1)
    rows = -(-len(shown) // columns)
    figure = pyplot.figure(figsize=(max(2.6 * columns, 7), 3 + 2.1 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[3] + [2.1] * rows)
    upper = grid[0, :].subgridspec(1, 2, width_ratios=[3, 1])
    top = figure.add_subplot(upper[0])
    _progress(top, result, table)
    if variables is None and len(shown) < len(names):
        figure.supxlabel(f"The first {len(shown)} of {len(names)} variables", fontsize="small")
    for place, name in enumerate(shown):
        axes = figure.add_subplot(grid[1 + place // columns, place % columns], sharey=top)
        _against(axes, result, table, names.index(name), name)
        axes.tick_params(labelleft=place % columns == 0)
    _importance(figure.add_subplot(upper[1]), table)
    return figure


def _importance(axes: Axes, table: EvaluationTable) -> None:
    axes.set_xlabel("importance")
    try:
        shares = list(shares_in(table).items())[:_MOST_BARS]
    except UndecidedError as error:
        words = textwrap.fill(str(error), 24)
        axes.text(0.5, 0.5, words, ha="center", va="center", fontsize="small")
        axes.set(xticks=[], yticks=[])
        return
    axes.barh(range(len(shares)), [share for _, share in shares], color=_BLUE)
    axes.set_yticks(range(len(shares)), [f"{name:.24}" for name, _ in shares], parse_math=False)
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.invert_yaxis()


def _front(result: Any, table: EvaluationTable) -> Figure:
    """Each panel is fitted to the front, as most other points lie far from it."""
    from matplotlib import pyplot

    count = result.fun.shape[1]
    shown, signs = min(max(count, 2), _MOST_OBJECTIVES), table.objectives and table.objectives.signs
    side = 4.5 if shown == 2 else 2.6 * (shown - 1)
    figure = pyplot.figure(figsize=(1.25 * side, side), layout="constrained")
    grid, violations = figure.add_gridspec(shown - 1, shown - 1), table.own("violation")
    feasible = np.ones(len(table), bool) if violations is None else violations == 0
    style: dict[str, Any] = {"markersize": 4, "alpha": 0.5, "rasterized": len(table) > 5000}
    labels = [f"value{k} ({'max' if signs and signs[k] < 0 else 'min'})" for k in range(shown)]
    for i, j in itertools.combinations(range(shown), 2):
        axes = figure.add_subplot(grid[j - 1, i])
        axes.set(xlabel=labels[i] if j == shown - 1 else "", ylabel=labels[j] if i == 0 else "")
        if not count:
            continue
        kind = "nearest to feasible" if result.violation else "front"
        axes.plot(*result.fun[:, [i, j]].T, "o", color=_BLACK, markersize=4, zorder=3, label=kind)
        if len(result.fun) > 1:
            axes.margins(0.15)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        across, up = table.own(f"value{i}"), table.own(f"value{j}")
        for rows, colour, label in [
            (~feasible, _GREY, "infeasible"),
            (feasible, _BLUE, "evaluated"),
        ]:
            if rows.any():
                axes.plot(across[rows], up[rows], ".", color=colour, label=label, **style)
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=3, frameon=False)
    if shown < count:
        figure.supxlabel(f"The first {shown} of {count} objectives", fontsize="small")
    return figure


def _progress(axes: Axes, result: Any, table: EvaluationTable) -> None:
    _scatter(axes, table, table.own("number"))
    if len(result.history):
        counts, bests = [*result.history_nfev, result.nfev], [*result.history, result.history[-1]]
        axes.step(counts, bests, where="post", color=_BLACK, label="best so far")
    values = table.own("value")[np.isfinite(table.own("value"))]
    if len(values) and 0 < 100 * values.min() < values.max():
        axes.set_yscale("log")
    elif values.any() and values.min() == 0:  # likewise, but with room for exactly 0
        axes.set_yscale("symlog", linthresh=max(values[values > 0].min(), 1e-16 * values.max()))
        axes.set_ylim(bottom=0)
    thinned = f" ({len(table):,} of {table.total:,} are shown)" if table.thinned else ""
    axes.set(xlabel=f"evaluation{thinned}", ylabel="value")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)


def _against(axes: Axes, result: Any, table: EvaluationTable, i: int, name: str) -> None:
    variables = table.variables
    axis = variables.axes[i if variables.names else variables.owners[i]] if variables.axes else None
    used = table.uses(name)
    shows_best = len(result.history) and (not variables.names or name in result.x)
    positions = table[name][used]
    best: Any = result.x[name if variables.names else i] if shows_best else np.nan
    if isinstance(axis, Block) and variables.names:
        rows = axis.coordinates(positions.tolist())
        answer = axis.coordinates([best])[0] if shows_best else np.nan
        if isinstance(axis, Subset):
            positions, best, name = rows.sum(axis=1), np.sum(answer), f"{name}: bits set"
        else:
            positions, best, name = (rows != answer).sum(axis=1), 0, f"{name}: places unlike x"
    elif isinstance(axis, Order) and axis.options:
        positions = [f"{label_of(each)!s:.24}" for each in positions]
        best = f"{label_of(best)!s:.24}"
        positions = np.char.replace(positions, "$", r"\$")
        best = best.replace("$", r"\$")
    elif isinstance(axis, Options):
        labels = [f"{label_of(each)!s:.24}" for each in axis.options]
        slanted: dict[str, Any] = (
            {"rotation": 40, "ha": "right"} if sum(map(len, labels)) > 24 else {}
        )
        axes.set_xticks(range(len(labels)), labels, parse_math=False, **slanted)
        axes.set_xlim(-0.5, len(labels) - 0.5)
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(positions))
        positions = axis.coordinates(positions.tolist()) + jitter
        best = axis.coordinates([best])[0] if shows_best else np.nan
    elif axis.log if axis else table.space.log[i]:
        axes.set_xscale("log")
    _scatter(axes, table, positions, used)
    if shows_best:
        axes.plot(best, result.fun, "*", color=_BLACK, markersize=11, clip_on=False)
    axes.set_xlabel(name, parse_math=False)


def _scatter(axes: Axes, table: EvaluationTable, positions: Any, shown: Any = ...) -> None:
    """Points without a value stand along the edge that the search moves away from."""
    values, violations = table.own("value")[shown], table.own("violation")
    usable = np.isfinite(values)
    feasible = usable if violations is None else usable & (violations[shown] == 0)
    style: dict[str, Any] = {"markersize": 4, "alpha": 0.6, "rasterized": len(table) > 5000}
    kinds = [(usable & ~feasible, _GREY, "infeasible"), (feasible, _BLUE, "evaluated")]
    for rows, colour, label in kinds:
        if rows.any():
            axes.plot(positions[rows], values[rows], ".", color=colour, label=label, **style)
    if not usable.all():
        edge = np.full(np.count_nonzero(~usable), 0.03 if table.maximise else 0.97)
        where = axes.get_xaxis_transform()
        axes.plot(
            positions[~usable], edge, "x", color=_RED, label="no value", transform=where, **style
        )
