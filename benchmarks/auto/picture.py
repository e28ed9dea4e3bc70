"""Draw the default beside its peers, from studies of the plans beside this file.

Usage: python benchmarks/auto/picture.py OUT.png FOLDER ...
"""

from __future__ import annotations

import sys

from matplotlib.figure import Figure
from scores import shares, wins

from batplug.study import BlockResults, load

OURS, THEIRS = "#0072b2", "#999999"


def peers(block: BlockResults) -> list[int]:
    return [i for i, label in enumerate(block.labels) if ":" in label]


def main(out: str, *folders: str) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    for results in map(load, folders):
        for block in results.blocks:
            if block.name == "tuning":
                continue
            ours, others = block.labels.index("auto"), peers(block)
            names = [block.labels[i].partition(":")[2].partition("(")[0] for i in others]
            if not block.tasks[0].has_optimum:
                left.barh(names, wins(block, ours).mean(axis=1)[others], color=OURS, height=0.6)
                continue
            reached = shares(block).mean(axis=1)
            row = f"{results.outline.title} {block.name.removeprefix('reporting')}".strip()
            right.plot(reached[others], [row] * len(others), "o", color=THEIRS, alpha=0.7)
            right.plot(reached[ours], row, "D", color=OURS)
    left.axvline(0.5, color="black", linewidth=0.8)
    left.set(title="Applications", xlabel="Share of pairs of runs that auto wins", xlim=(0, 1))
    right.set(title="Problems with a known optimum", xlabel="Share of targets", xlim=(0, 1))
    right.legend(right.lines[1::-1], ["auto", "A peer"], loc="lower left")
    right.grid(axis="y", alpha=0.3)
    for axes in (left, right):
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(out, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
