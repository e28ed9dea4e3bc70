"""Optimal control with inputs that are constant in pieces, so that each path is exact."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box, product
from batplug_problems.fixed import separate

OBSTACLES = (  # the centre, as x + iy, and the radius
    (4 + 0.5j, 1.6), (8 + 4j, 2.0), (9 - 1.5j, 1.8), (13 + 7.5j, 1.7),
    (14 + 2j, 2.1), (4 + 6j, 1.5), (18 + 3.5j, 1.2),
)  # fmt: skip


def crane() -> Problem:
    """Move a trolley 12 m quickly, and leave its three modes of sway at rest.

    The variables are the lengths of ten pushes of 1 m/s², forward and backward in turn. The cost
    is the time taken, plus 20 times the squared errors in position, speed and sway.
    """
    jumps = np.array([1.0, -2, 2, -2, 2, -2, 2, -2, 2, -2])  # in acceleration, as each push starts
    modes = np.array([[1.1], [3.7], [8.3]])
    weights = np.array([1, 0.3, 0.1])

    def cost(pushes: Array) -> Array:
        left = pushes[:, ::-1].cumsum(axis=1)[:, ::-1]  # the time from each jump to the end
        speed = np.vecdot(left, jumps)
        miss = np.vecdot(left * left, jumps) / 2 - 12
        sway = np.abs(1 + (jumps * np.exp(1j * modes * left[:, None])).sum(axis=2))
        return left[:, 0] + 20 * (miss * miss + speed * speed + np.vecdot(sway * sway, weights))

    return Problem("crane", cost, box((10, 0, 4)))


def steering() -> Problem:
    """Drive round seven obstacles to within 0.5 m of (20, 7), and arrive facing along x.

    The variables are the lengths, then the curvatures, of eight arcs. The cost is the length plus
    four times the integral of the squared curvature. Clearance is checked four times an arc.
    """
    centres, radii = np.array(OBSTACLES).T[:, :, None]

    def model(points: Array) -> tuple[Array, Array]:
        lengths, curvatures = points[:, :8], points[:, 8:]
        turns = lengths * curvatures
        half = (turns / 8).repeat(4, axis=1)
        headings = 2 * half.cumsum(axis=1)
        chords = (lengths / 4).repeat(4, axis=1) * np.sinc(half / np.pi)
        path = (chords * np.exp(1j * (headings - half))).cumsum(axis=1)
        limits = [
            radii.real.T - np.abs(path[:, None] - centres).min(axis=2),
            np.abs(path[:, -1:] - (20 + 7j)) - 0.5,
            np.cos(0.2) - np.cos(headings[:, -1:]),
        ]
        cost = lengths.sum(axis=1) + 4 * np.vecdot(turns, curvatures)
        return cost, np.concatenate(limits, axis=1)

    cost, constraints = separate(model, 2)
    return Problem("steering", cost, box((8, 0.5, 8), (8, -0.6, 0.6)), constraints=constraints)


def composite_pulse() -> Problem:
    """Flip a spin with eight radio pulses, though the field's strength and tuning are uncertain.

    The variables are the pulses' angles, then their phases. The cost is the mean chance that the
    spin stays as it was, over three strengths and five detunings.
    """
    strength, detuning = (
        grid.ravel() for grid in np.meshgrid([0.75, 1, 1.25], np.linspace(-0.8, 0.8, 5))
    )
    rate = np.hypot(strength, detuning)
    along, across = -1j * detuning / rate, -1j * strength / rate

    def cost(points: Array) -> Array:
        columns = points.T[:, :, None]
        half = columns[:8] * (rate / 2)
        sin = np.sin(half)
        turns = np.empty((*half.shape, 2, 2), dtype=complex)
        turns[..., 0, 0] = stay = np.cos(half) + along * sin
        turns[..., 1, 0] = flip = across * sin * np.exp(1j * columns[8:])
        turns[..., 0, 1], turns[..., 1, 1] = -flip.conj(), stay.conj()
        stayed = np.abs(product(turns[::-1])[..., 0, 0])
        return np.vecdot(stayed, stayed) / len(rate)

    return Problem("composite-pulse", cost, box((8, 0, 2 * np.pi), (8, 0, 2 * np.pi)))


PROBLEMS = (crane, steering, composite_pulse)
