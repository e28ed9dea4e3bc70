"""Draw the picture of docs/pymoo.md.

Usage: python benchmarks/fronts/picture.py docs/images/front.png
"""

import sys

import matplotlib.pyplot as plt
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from batplug_pymoo import AUTO

RUNS = [("NSGA-II", NSGA2(), "tab:orange", "x"), ("AUTO", AUTO(), "tab:blue", ".")]


def main(out: str) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for axes, name in zip(panels, ("zdt3", "welded_beam"), strict=True):
        for label, algorithm, colour, marker in RUNS:
            front = minimize(get_problem(name), algorithm, ("n_eval", 4000), seed=1).F
            axes.plot(*front.T, marker, color=colour, markersize=5, label=label)
        axes.set(title=name, xlabel="First objective", ylabel="Second objective")
        axes.spines[["top", "right"]].set_visible(False)
    panels[1].legend()
    figure.savefig(out, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
