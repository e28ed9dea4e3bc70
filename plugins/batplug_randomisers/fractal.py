"""Random sampling in a turbulent fractal cloud (Fister et al. 2015, section 2.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, InputError, Randomiser, Shape, check_count, check_number

_MOST_LEAVES = 10**6


@dataclass
class Fractal(Randomiser):
    """Bounded steps that come in clouds of similar values (Fister et al. 2015).

    A cloud is a tree, and the draws are its leaves. Its root is ½ + U(−1, 1), and each child at
    level h adds U(−1, 1)/scaling^h.

    Attributes:
        scaling: How much less a level adds than the one above it.
        levels: The depth of the tree.
        pieces: The children of each node.
        shuffle: Whether the clouds are mixed. If not, neighbouring draws are alike.
    """

    name = "fractal"
    scaling: float = 8.0  # L
    levels: int = 4  # H
    pieces: int = 3  # N
    shuffle: bool = False

    def __post_init__(self) -> None:
        check_number("scaling", self.scaling, at_least=1, at_most=1e6)
        levels, pieces = check_count("levels", self.levels), check_count("pieces", self.pieces)
        if levels > 20 or pieces**levels > _MOST_LEAVES:
            raise InputError(
                f"a cloud may have 20 levels and {_MOST_LEAVES} leaves (pieces^levels)"
            )
        self.unused = np.empty(0)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        count = int(np.prod(shape))
        missing = max(count - len(self.unused), 0)
        leaves = 0.5 + rng.uniform(-1, 1, -(-missing // self.pieces**self.levels))
        for level in range(1, self.levels + 1):
            leaves = np.repeat(leaves, self.pieces)
            leaves += rng.uniform(-1, 1, len(leaves)) / self.scaling**level
        leaves = np.append(self.unused, leaves)
        if self.shuffle:
            rng.shuffle(leaves)
        self.unused = leaves[count:]
        return leaves[:count].reshape(shape)
