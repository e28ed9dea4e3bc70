"""A model of a sum of squares about one point, and its best step within a radius and bounds."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import EPSILON


class Linearised:
    """The sum |r + J·step|² + step·S·step, reduced to as many rows as there are variables.

    Args:
        jacobian: J, in units of the variables in which the trust region is round.
        curvature: S, which is what the residuals' own curvature adds, or None to leave it out.

    Attributes:
        damped: Whether the radius limited the last step.
    """

    damped = False

    def __init__(self, jacobian: Array, curvature: Array | None) -> None:
        self._basis, self._factor = np.linalg.qr(jacobian)
        if curvature is not None:
            norms = np.linalg.norm(self._factor, axis=0) + np.sqrt(np.abs(curvature.diagonal()))
            norms[norms == 0] = 1.0
            hessian = (self._factor.T @ self._factor + curvature) / norms / norms[:, None]
            heights, axes = np.linalg.eigh(hessian)
            roots = np.sqrt(np.maximum(np.abs(heights), EPSILON))
            self._basis = jacobian @ (axes / roots / norms[:, None])
            self._factor = roots[:, None] * axes.T * norms

    def gain(self, residuals: Array, step: Array) -> float:
        """By how much the step lowers the sum, in this model."""
        change = self._factor @ step
        return float(-change @ (2 * residuals @ self._basis + change))

    def step(self, residuals: Array, radius: float, low: Array, high: Array) -> Array:
        """The Levenberg–Marquardt step. A variable that would pass a limit is held on it."""
        target = residuals @ self._basis
        slope = target @ self._factor
        step = np.zeros(len(slope))
        self._free = free = np.where(slope > 0, low < 0, high > 0) & self._factor.any(axis=0)
        while free.any():
            self._parts = np.linalg.svd(self._factor[:, free], full_matrices=False)
            held = np.where(free, 0.0, step)
            left, values, axes = self._parts
            pull = values * ((target + self._factor @ held) @ left)
            room = np.sqrt(max(radius**2 - held @ held, EPSILON * radius**2))
            self._damping = _damping(values**2, pull, room)
            self.damped = bool(np.linalg.norm(pull / (values**2 + self._damping)) > 0.9 * room)
            wanted = held.copy()
            wanted[free] = -(pull / (values**2 + self._damping)) @ axes
            beyond = free & ((wanted < low) | (wanted > high))
            if not beyond.any():
                return wanted
            limits = np.clip(wanted, low, high)
            shares = np.where(beyond, (limits - step) / (wanted - step), np.inf)
            first = shares.argmin()
            step += shares[first] * (wanted - step)
            step[first], free[first] = limits[first], False
        return step

    def correction(self, error: Array) -> Array:
        """The change to the last step that best undoes this error in the residuals it foresaw."""
        change = np.zeros(len(self._free))
        if self._free.any():
            left, values, axes = self._parts
            pull = values * (error @ self._basis @ left)
            change[self._free] = -(pull / (values**2 + self._damping)) @ axes
        return change


def updated_curvature(curvature: Array, step: Array, change: Array, own: Array) -> Array:
    """S after a step, by the secant update of Dennis, Gay and Welsch (1981).

    Args:
        curvature: S before the step. It first shrinks if it is too large along the step.
        step: The step.
        change: That of half the gradient of the sum.
        own: The part of it that comes from the change in the Jacobian.
    """
    curvature = curvature * np.fmin(abs(step @ own / (step @ curvature @ step)), 1.0)
    if change @ step > 0:
        miss, along = own - curvature @ step, change / (change @ step)
        curvature += np.outer(miss, along) + np.outer(along, miss - (miss @ step) * along)
    return curvature if np.isfinite(curvature).all() else np.zeros_like(curvature)


def _damping(heights: Array, pull: Array, radius: float) -> float:
    """The least λ at which |pull / (heights + λ)| is about within the radius (Moré 1978)."""
    damping = max(EPSILON**2 * heights[0], (np.abs(pull) / radius - heights).max(), 1e-300)
    for _ in range(30):
        step = pull / (heights + damping)
        length = np.sqrt(step @ step)
        if not length > 1.02 * radius:
            break
        damping += (length / radius - 1) * length**2 / (step @ (step / (heights + damping)))
    return float(damping)
