"""Meeting a demand for power at least cost, when each steam valve puts a ripple in the cost."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box
from batplug_problems.fixed import separate


class Generators:
    """Thermal units with seeded limits and costs. Power is in megawatts, and cost is per hour."""

    def __init__(self, count: int, seed: int) -> None:
        uniform = np.random.RandomState(seed).uniform  # numpy never changes this stream
        self.high = np.sort(uniform(120, 600, count)).round()
        self.low = (self.high * uniform(0.15, 0.35, count)).round()
        self.linear = uniform(7, 11, count)
        self.quadratic = uniform(0.4, 1.6, count) / self.high
        self.ripple = self.high * uniform(0.4, 0.8, count)
        self.frequency = np.pi * uniform(3, 7, count) / (self.high - self.low)

    def cost(self, power: Array) -> Array:
        """The cost of each unit, where the last axis runs over the units."""
        valves = np.abs(np.sin(self.frequency * (power - self.low)))
        return power * (self.linear + self.quadratic * power) + self.ripple * valves


def valve_dispatch() -> Problem:
    """Eighteen units for one hour. Any surplus or shortfall is charged at 40 per megawatt."""
    units = Generators(18, seed=1)
    demand = round(0.76 * units.high.sum())

    def cost(power: Array) -> Array:
        return units.cost(power).sum(axis=1) + 40 * np.abs(power.sum(axis=1) - demand)

    return Problem("valve-dispatch", cost, np.column_stack([units.low, units.high]))


def hydro_schedule() -> Problem:
    """The releases from two dams on one river in 12 periods. A thermal unit makes up the rest.

    Power is the release times a head that rises with the water stored. Each reservoir should
    hold 60 to 160 units of water and end as it began; the square of any excess is charged.
    """
    hours = np.arange(12)
    demand = 700 + 160 * np.sin(np.pi * (hours - 3) / 6) + 50 * np.sin(np.pi * hours / 3)
    inflow = np.array([11 + 4 * np.cos(np.pi * hours / 6), np.full(12, 3.0)])
    start = np.array([[110.0], [90.0]])

    def cost(points: Array) -> Array:
        release = points.reshape(-1, 2, 12)
        gain = inflow - release
        gain[:, 1, 1:] += release[:, 0, :-1]  # the water takes a period to reach the lower dam
        stored = start + gain.cumsum(axis=2)
        thermal = demand - (release * (6 + 0.04 * stored - 0.1 * release)).sum(axis=1)
        fuel = thermal * (8 + 0.004 * thermal) + 220 * np.abs(np.sin(0.045 * thermal))
        excess = np.maximum(np.abs(stored - 110) - 50, 0)
        excess[:, :, -1] = stored[:, :, -1] - start[:, 0]
        return fuel.sum(axis=1) + 50 * np.vecdot(excess, excess).sum(axis=1)

    return Problem("hydro-schedule", cost, box((12, 2, 26), (12, 3, 34)))


def ramp_dispatch() -> Problem:
    """Six units for six hours. None may move by more than 30% of its capacity in an hour.

    The variables are the outputs of five units, hour by hour. The largest makes up the rest.
    """
    units = Generators(6, seed=2)
    demand = (units.high.sum() * np.array([0.52, 0.61, 0.76, 0.84, 0.73, 0.6])).round()

    def model(points: Array) -> tuple[Array, Array]:
        power = np.empty((len(points), 6, 6))
        power[:, :, :-1] = points.reshape(-1, 6, 5)
        power[:, :, -1] = rest = demand - power[:, :, :-1].sum(axis=2)
        ramps = np.abs(power[:, 1:] - power[:, :-1]) - 0.3 * units.high
        limits = [units.low[-1] - rest, rest - units.high[-1], ramps.reshape(-1, 30)]
        return units.cost(power).reshape(-1, 36).sum(axis=1), np.concatenate(limits, axis=1)

    cost, constraints = separate(model, 2)
    bounds = np.tile(np.column_stack([units.low, units.high])[:-1], (6, 1))
    return Problem("ramp-dispatch", cost, bounds, constraints=constraints)


PROBLEMS = (valve_dispatch, hydro_schedule, ramp_dispatch)
