"""A trust-region descent on a quadratic model, for when a gradient costs too much.

As in NEWUOA (Powell 2006), every new value corrects the model by the least change of its Hessian.
Far points are fitted only loosely, and distances are measured in the model's own metric.
"""

from __future__ import annotations

import math

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import RESOLUTION, Local
from batplug_algorithms.strategies.runs import EPSILON, Box, along_axes, measured

_POINTS_PER_TERM = 1.5  # the points in one fit, for each term of a quadratic
_MOST_POINTS = 130  # the most points in one fit
_STORED_FITS = 4  # the points that are remembered, in multiples of the most in one fit
_SECOND_STAR_ROOM = 3  # the evaluations per variable that a second point on each axis needs
_NEAR_POINTS = 2  # the nearest points, per variable, which set the scale of a fit
_CUBIC_WEIGHT = 0.03  # how much of the values cubic terms may explain, beside the quadratic ones
_FAR_SLACK = 1e-3  # how loosely a point is fitted, times the sixth power of its distance
_RIDGE = 0.5  # how loosely the model fits each value, in variances of the noise
_NOISY_RADIUS = 4.0  # under noise, the least radius, in roots of the noise over the mean curvature
_NOISY_GROWTH = 2.0  # the most by which one step raises the radius towards its floor under noise
_GOOD_RATIO = 0.7  # a step that keeps more than this share of its promise widens the trust region
_POOR_RATIO = 0.1  # a step that keeps no more than this share of its promise narrows the region
_GOOD_GROWTH = 3.0  # the radius after a good step, as a multiple of that step
_POOR_SHRINK = 0.9  # the radius after a poor step, as a share of that step
_KEPT_RADIUS = 0.5  # the least share of the radius that is kept after a step that is not poor
_LEAST_KEPT_RADIUS = 0.2  # the least share of the radius that is kept after a poor step
_COVER_REACH = 2.0  # points beyond this many radii count for little in covering a direction
_LEAST_COVER = 0.05  # after a poor step, a direction that is covered less than this is explored
_MOST_FAILURES = 4  # it ends once the model has promised nothing this many times
_SETTLED_RADIUS = 0.01  # it does not count as settled while the radius is above this
# Under noise, it has not settled above this multiple of the least radius.
_SETTLED_NOISY_RADIUS = 3.0
_RESHAPING = 0.3  # how fast the trust region takes the shape of the model
_LEAST_ROUNDNESS = 1e-3  # in reshaping, a curvature counts as at least this share of the greatest


class ModelDescent(Local):
    """Pays for one point a step: the model's minimum, or a point where it knows too little.

    Attributes:
        reach: The radius of the trust region.
    """

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        dim = len(self.x)
        self._points, self._values = np.empty((0, dim)), np.empty(0)
        terms = (dim + 1) * (dim + 2) // 2
        self._most = min(int(_POINTS_PER_TERM * terms), _MOST_POINTS)
        self._axes = np.diag(self.sizes)  # rows; the trust region is a ball in their coordinates
        self._hessian = np.zeros((dim, dim))  # in those coordinates
        self._unit = 0.0  # values are divided by this, so that their scale does not matter
        self._promise = self._length = 0.0  # of the step that is out; no promise if it explores
        self._failures = self._wait = 0
        self._narrow = _SETTLED_RADIUS  # above this radius, it has not settled
        if box.noise.rough:  # it stands in for a descent on differences, which would look for kinks
            self.slopes = []
        self._next = self._star(self.x, np.ones(dim), with_centre=True)

    def recall(self, points: Array, values: Array) -> None:
        """Begin from points that are evaluated already, if enough of them share its integers."""
        box, dim = self.box, len(self.x)
        alike = (np.abs(points - self.start) < box.grain / 2)[:, box.integer].all(axis=1)
        distances = np.linalg.norm((points[:, box.real] - self.x) / self.sizes, axis=1)
        rows = np.flatnonzero(alike & measured(values) & (distances > RESOLUTION**0.5))
        if len(rows) > dim:
            self._points, self._values = points[rows][:, box.real], values[rows]
            self.reach = min(self.reach, np.sort(distances[rows])[dim])
            self._next = self.x[None]

    def propose(self) -> Array:
        return self._next

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        first, usable = not len(self._values), measured(values)
        stored = _STORED_FITS * _MOST_POINTS
        self._points = np.vstack([self._points, points[usable]])[-stored:]
        self._values = np.concatenate([self._values, values[usable]])[-stored:]
        if first and not usable.all():
            self.done = True
            return
        dim = len(self.x)
        if first and self.box.room > _SECOND_STAR_ROOM * dim:
            self._next = self._star(self.x, np.where(values[1:] < values[0], 2.0, -1.0))
            return
        self._unit = self._unit or float(np.ptp(self._values))
        if not 0 < self._unit < np.inf:  # a plateau
            self.done = True
            return
        least = values[usable].min(initial=np.inf)
        ratio = (self.value - least) / self._unit / self._promise if self._promise else np.nan
        best = self._values.argmin()
        self.x, self.value = self._points[best], self._values.item(best)
        self._wait += 1
        if self._wait > dim:  # as often as a descent on gradients would
            self._wait = 0
            self.arrive(self.x, self.value)
            self.done = bool(self.settled() and self.reach < self._narrow)
        try:
            self.done = not self._plan(ratio) or self.done
        except np.linalg.LinAlgError:
            self.done = True

    def resume(self) -> None:
        super().resume()
        self._failures = 0

    def _star(self, centre: Array, multiples: Array, with_centre: bool = False) -> Array:
        """A point along each axis. Where there is no room, it lies on the other side."""
        steps = self.reach * np.where(centre - self.low < self.high - centre, 1, -1) * self.sizes
        positions = centre + multiples * steps
        outside = (positions < self.low) | (positions > self.high)
        positions[outside] = (centre + np.where(multiples < 0, 2, 0.5) * steps)[outside]
        points = self.clip(along_axes(centre, np.arange(len(centre)), positions))
        return np.vstack([centre, points]) if with_centre else points

    def _plan(self, ratio: float) -> bool:
        """Refit, resize the trust region, and choose the next point."""
        offsets = np.linalg.solve(self._axes.T, (self._points - self.x).T).T
        squares = np.vecdot(offsets, offsets)
        near = squares.argsort()[1 : 1 + self._most]
        offsets, squares = offsets[near], squares[near]
        slope = self._fit(offsets, (self._values[near] - self.value) / self._unit)
        if self.slopes is not None and not self._wait:
            free = ~np.logical_or(*self.on_bounds())
            self.slopes.append(float(np.abs(np.linalg.solve(self._axes, slope)) @ free))
        self._resize(ratio)
        step = None
        if ratio <= _POOR_RATIO:
            step = self._gap(offsets, squares, _LEAST_COVER)
        if step is None:
            step = self._step(slope)
            self._promise = -float(slope @ step + step @ self._hessian @ step / 2)
            self._length = math.sqrt(step @ step)
            if not self._promise > EPSILON / 2 * abs(self.value / self._unit):
                self.reach *= _LEAST_KEPT_RADIUS
                self._failures += 1
                step, self._promise = self._gap(offsets, squares, np.inf), 0.0
        else:
            self._promise = 0.0
        assert step is not None
        if not self._promise and slope @ step > 0:
            step = -step
        self._next = self.clip(self.x + step @ self._axes)[None]
        blocked = np.abs(self._next - self.x).sum() < np.abs(step @ self._axes).sum() / 2
        if blocked and not self._promise:
            self._next = self.clip(self.x - step @ self._axes)[None]
        self._reshape()
        hopeful = self._failures < _MOST_FAILURES and self.reach > RESOLUTION
        return bool(hopeful and np.isfinite(self._next).all())

    def _resize(self, ratio: float) -> None:
        """Set the radius by this share of the last step's promise, which is NaN if it explored.

        Under noise, steps fail by chance. The radius then stays where the curvature still shows.
        """
        before = self.reach
        if ratio > _POOR_RATIO:
            growth = _GOOD_GROWTH if ratio > _GOOD_RATIO else 1.0
            self.reach = max(before * _KEPT_RADIUS, growth * self._length)
        elif ratio <= _POOR_RATIO:
            least = before * _LEAST_KEPT_RADIUS
            self.reach = max(least, _POOR_SHRINK * self._length)
        if noise := self.noise / self._unit:
            floor = _NOISY_RADIUS * np.sqrt(noise / np.abs(self._hessian.diagonal()).mean())
            self.reach = max(self.reach, min(floor, _NOISY_GROWTH * before))
            self._narrow = _SETTLED_NOISY_RADIUS * floor

    def _fit(self, offsets: Array, rises: Array) -> Array:
        """Correct the Hessian, and return the slope. Higher terms explain what they can."""
        count, dim = offsets.shape
        near = min(_NEAR_POINTS * dim, count - 1)
        unit = np.sqrt(np.sort(np.vecdot(offsets, offsets))[near])
        u = offsets / unit
        residuals = rises - np.vecdot(offsets @ self._hessian, offsets) / 2
        products = u @ u.T
        squares = products.diagonal()
        kernel = products * products * (1 + _CUBIC_WEIGHT * products)
        kernel.flat[:: count + 1] += _FAR_SLACK * squares**3 + 1e-12 * squares
        if noise := self.noise / self._unit:
            typical = np.sort(np.abs(rises))[near]
            blur = _RIDGE * (noise / max(typical, noise)) ** 2
            kernel += blur * (1 + np.eye(count))  # every rise shares the centre's error
        scales = 1 / np.sqrt(kernel.diagonal() + squares)
        system = np.zeros((count + dim, count + dim))
        system[:count, :count] = kernel * scales * scales[:, None]
        system[:count, count:] = u * scales[:, None]
        system[count:, :count] = system[:count, count:].T
        system.flat[count * (count + dim + 1) :: count + dim + 1] = -1e-12
        solution = np.linalg.solve(system, np.concatenate([residuals * scales, np.zeros(dim)]))
        self._hessian += 2 / unit**2 * (u.T * (solution[:count] * scales)) @ u
        return solution[count:] / unit

    def _gap(self, offsets: Array, squares: Array, enough: float) -> Array | None:
        """A step in the direction that the near points cover least, unless they cover it enough."""
        far = _COVER_REACH * self.reach
        weights = 1 / (self.reach**2 + squares * squares / far**2)
        cover, directions = np.linalg.eigh((offsets.T * weights) @ offsets)
        return self.reach * directions[:, 0] if cover[0] < enough else None

    def _step(self, slope: Array) -> Array:
        """The model's minimum within the trust region, holding the variables that meet a bound."""
        step: Array = np.zeros(len(slope))
        free: Array = np.eye(len(slope))
        held = np.zeros(len(slope), dtype=bool)
        while free.shape[1] and step @ step < self.reach**2:
            tilt = (slope + self._hessian @ step) @ free
            radius = math.sqrt(self.reach**2 - step @ step)
            trial = step + free @ _within(free.T @ self._hessian @ free, tilt, radius)
            point = self.x + trial @ self._axes
            inside = self.clip(point)
            beyond = (inside != point) & ~held
            if not beyond.any():
                return trial
            held |= beyond
            normals = self._axes[:, held]
            step = np.linalg.lstsq(normals.T, (inside - self.x)[held])[0].astype(float)
            free = np.linalg.qr(normals, "complete")[0][:, held.sum() :]
        return step * min(1.0, self.reach / math.sqrt(step @ step + 1e-300))

    def _reshape(self) -> None:
        """Stretch the coordinates a little, towards those in which the model is round."""
        curvatures, directions = np.linalg.eigh(self._hessian)
        sizes = np.abs(curvatures)
        if not sizes.max() > 0:
            return
        logs = np.log(sizes + _LEAST_ROUNDNESS * sizes.max())
        stretch = np.exp(-_RESHAPING / len(sizes) * (logs - logs.mean()))
        self._axes = (directions * stretch).T @ self._axes
        self._hessian = np.diag(curvatures * stretch * stretch)


def _within(hessian: Array, slope: Array, radius: float) -> Array:
    """The minimum of a quadratic in a ball, by Newton's method (Moré and Sorensen 1983)."""
    curvatures, directions = np.linalg.eigh(hessian)
    tilts = slope @ directions
    shift = max(0.0, float((np.abs(tilts) / radius - curvatures).max()))
    for _ in range(20):
        shifted = np.maximum(curvatures + shift, 1e-300)
        step = -tilts / shifted
        length = math.sqrt(step @ step)
        if length <= 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / shifted))
    return directions @ step
