"""Draw the picture of docs/orders.md.

python benchmarks/bits_and_orders/picture.py docs/images/tour.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import batplug

CITIES = np.random.default_rng(1).random((40, 2))


def length(route: batplug.Array) -> float:
    return np.linalg.norm(CITIES[route] - CITIES[np.roll(route, 1)], axis=1).sum()


def main(out: str) -> None:
    figure, panels = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
    for axes, name in zip(panels, ("random", "lba", "auto"), strict=True):
        order = batplug.Permutation(len(CITIES))
        result = batplug.minimize(length, order, algorithm=name, budget=4000, seed=1)
        axes.plot(*CITIES[[*result.x, result.x[0]]].T, "o-", markersize=4, linewidth=1)
        axes.set(title=f"{name}: {result.fun:.2f}", aspect="equal")
        axes.set_axis_off()
    figure.savefig(out, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
