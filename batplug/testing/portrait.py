"""Pictures of what randomisers draw."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from batplug.catalogue.lookup import get_randomiser
from batplug.contracts.errors import InputError, choose
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.files import naming

_COLOUR = "#0072b2"
_MOST_ROWS = 50
_WALK_STEPS = 1000


def save_portrait(specs: Sequence[str], path: Path, draws: int, seed: int) -> None:
    """Save a figure with a row per randomiser: histogram, tail on log axes, and a 2-D walk."""
    kind = choose("picture format", path.suffix.lstrip("."), ["png", "pdf", "svg"])
    if len(specs) > _MOST_ROWS:
        raise InputError(f"a picture holds {_MOST_ROWS} randomisers, not {len(specs)}")
    laws = [get_randomiser(spec) for spec in specs]
    figure = Figure(figsize=(10, 0.2 + 2.1 * len(specs)), layout="constrained")
    grid = figure.subplots(len(specs), 3, squeeze=False)
    for spec, law, (left, middle, right) in zip(specs, laws, grid, strict=True):
        steps = Steps(law, np.random.default_rng(seed))
        sample = steps.drawn((draws // 2, 2)).ravel()
        if not np.isfinite(sample).all():
            raise InputError(f"some of {spec}'s draws are NaN or infinite; see `batplug check`")
        _histogram(left, sample, bounded=law.support == "unit")
        middle.sharex(grid[0, 1])  # so that one tail can be seen to be heavier than another
        plot_tail(middle, sample, color=_COLOUR)
        middle.set(xlabel="size s", ylabel="share of draws beyond s")
        plot_walk(right, steps.signed((_WALK_STEPS, 2)), color=_COLOUR, linewidth=0.7)
        right.set(xlabel=f"a walk of {_WALK_STEPS:,} steps")
        left.set_title(spec, loc="left", fontweight="bold", parse_math=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    with naming(path):
        figure.savefig(path, format=kind, dpi=90)


def plot_tail(axes: Axes, sample: Array, **style: Any) -> None:
    """Plot, on log axes, the share of the sample whose size is at least each size."""
    sizes = np.sort(np.abs(sample))[::-1]
    ranks = np.unique(np.geomspace(1, 0.9 * len(sizes), 150).astype(int))
    ranks = ranks[sizes[ranks - 1] > 0]
    axes.loglog(sizes[ranks - 1], ranks / len(sizes), **style)


def plot_walk(axes: Axes, steps: Array, **style: Any) -> None:
    """Plot the path that these 2-D steps take from the origin."""
    axes.plot(*np.vstack([[0, 0], steps.cumsum(axis=0)]).T, **style)
    axes.plot(0, 0, "o", color="black", markersize=4, zorder=5)
    axes.set_aspect("equal", adjustable="datalim")


def _histogram(axes: Axes, sample: Array, *, bounded: bool) -> None:
    low, high = (0, 1) if bounded else np.quantile(sample, [0.02, 0.98])
    shares = np.full(len(sample), 1 / len(sample))
    axes.hist(sample, bins=60, range=(low, high), weights=shares, color=_COLOUR)
    axes.set(xlabel="draw" if bounded else "draw (middle 96%)", ylabel="share of draws")
