"""Draw the default beside its peers, on the applications and the CUTEst problems that are held out.

Usage: python benchmarks/outside/picture.py OUT.png RUNS.csv CUTEST_DIR
"""

from __future__ import annotations

import sys
from pathlib import Path

import cutest_race as cutest
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from results import PEERS_FILE, read
from scores import figures, interval

OURS, PALE, THEIRS = "#0072b2", "#8fc3e3", "#999999"


def draw_applications(axes: Axes, path: Path) -> None:
    rows = figures(read([path]), read([PEERS_FILE]))
    for budget, colour, shift in ((1000, OURS, -0.18), (300, PALE, 0.18)):
        row = rows[f"auto: applications, held out, {budget}·D, clean"]
        mean, low, high = np.array([interval(each) for each in row.values()]).T
        places, errors = np.arange(len(row)), [mean - low, high - mean]
        label = f"{budget}·D evaluations"
        axes.barh(places + shift, mean, 0.34, xerr=errors, color=colour, label=label)
        axes.set_yticks(places, [name.partition(":")[2] for name in row])
    axes.axvline(0.5, color="black", linewidth=0.8)
    axes.set(title="Applications", xlabel="Share of pairs of runs that auto wins")
    axes.legend(loc="lower left", fontsize="small")


def draw_cutest(axes: Axes, folder: Path) -> None:
    ours = cutest.read(folder / "cutest.csv")
    runs = cutest.read(cutest.PEERS_FILE) | ours
    table = [cutest.scores(name, runs) for name, _ in ours if not cutest.constrained(name)]
    for form in cutest.FORMS:
        means = [np.mean([each[form, who] for each in table]) for who in ["auto", *cutest.PEERS]]
        axes.plot(means[1:], [form] * len(cutest.PEERS), "o", color=THEIRS, alpha=0.7)
        axes.plot(means[0], form, "D", color=OURS)
    axes.set(title="CUTEst, by the form of the values", xlabel="Share of tolerances reached")
    axes.legend(axes.lines[1::-1], ["auto", "A peer"], loc="upper left")
    axes.margins(y=0.25)
    axes.grid(axis="y", alpha=0.3)


def main(out: str, runs: str, folder: str) -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_applications(left, Path(runs))
    draw_cutest(right, Path(folder))
    for axes in (left, right):
        axes.set_xlim(0, 1)
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(out, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
