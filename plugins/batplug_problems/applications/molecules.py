"""The lowest energy of a cluster of atoms or a folded chain, in reduced units."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box, squared_distances


def morse_cluster() -> Problem:
    """Eleven atoms under the Morse potential with range parameter 6 (Doye and Wales 1997)."""
    distances = squared_distances(11, 3)

    def energy(points: Array) -> Array:
        bond = np.exp(6 - 6 * np.sqrt(distances(points)))
        return np.vecdot(bond, bond - 2)

    return Problem("morse-cluster", energy, box((33, -2, 2)))


def protein_folding() -> Problem:
    """The bend at each joint of a planar chain in the AB model (Stillinger et al. 1993)."""
    kinds = np.array([1 if each == "A" else -1 for each in "BABABBABABBABBABABBAB"])
    first, second = (kinds[each] for each in np.triu_indices(len(kinds), 2))
    attraction = (1 + first + second + 5 * first * second) / 8
    distances = squared_distances(len(kinds), 2, apart=2)

    @np.errstate(all="ignore")
    def energy(bends: Array) -> Array:
        chain = np.zeros((len(bends), len(kinds)), dtype=complex)
        chain[:, 0] = -1
        chain[:, 2:] = np.exp(1j * bends.cumsum(axis=1)).cumsum(axis=1)
        squares = distances(chain.view(float))
        sixth = 1 / (squares * squares * squares)
        return (1 - np.cos(bends)).sum(axis=1) / 4 + 4 * np.vecdot(sixth, sixth - attraction)

    return Problem("protein-folding", energy, box((len(kinds) - 2, -np.pi, np.pi)))


def argon_cluster() -> Problem:
    """Thirteen atoms under the Lennard-Jones potential. The best shape is an icosahedron."""
    distances = squared_distances(13, 3)

    @np.errstate(all="ignore")
    def energy(points: Array) -> Array:
        squares = distances(points)
        sixth = 1 / (squares * squares * squares)
        return 4 * np.vecdot(sixth, sixth - 1)

    return Problem("argon-cluster", energy, box((39, -2, 2)))


PROBLEMS = (morse_cluster, protein_folding, argon_cluster)
