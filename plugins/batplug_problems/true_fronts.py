"""Points spread over the true fronts of ZDT, DTLZ and WFG, from their formulas.

pymoo downloads some of its own, and draws others at random.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from batplug import Array

_ON_A_CURVE, _ON_A_SURFACE = 500, 1000  # the most points of a front
_DENSE = 10_000  # about as many places, from which those are chosen
_CONCAVE_WFG = ("wfg4", "wfg5", "wfg6", "wfg7", "wfg8", "wfg9")
_ZDT6_LEAST = 0.2807753188  # of 1 − exp(−4x)·sin⁶(6πx)


@functools.cache
def true_front(name: str, count: int) -> Array:
    """Rows of `count` values. For DTLZ5, DTLZ6 and WFG3 it is the curve that their authors meant.

    That curve is not the whole front of DTLZ5 and DTLZ6 above three objectives, nor of WFG3 above
    two, but it is what papers measure from.
    """
    scales = 2.0 * np.arange(1, count + 1) if name.startswith("wfg") else 1.0
    if name == "dtlz1":
        return _simplex(count) / 2
    if name in ("dtlz2", "dtlz3", "dtlz4") or name in _CONCAVE_WFG:
        return scales * _simplex(count) / np.linalg.norm(_simplex(count), axis=1, keepdims=True)
    curve = count == 2 or name in ("dtlz5", "dtlz6", "wfg3")
    places = _grid(1 if curve else count - 1)
    places = np.hstack([places, np.full((len(places), count - 1 - places.shape[1]), 0.5)])
    return scales * _spread(_values(name, places), _ON_A_CURVE if curve else _ON_A_SURFACE)


def _values(name: str, places: Array) -> Array:
    """The objectives at these places, with the distance from the front at its least."""
    first, angles = places[:, 0], places * np.pi / 2
    match name:
        case "zdt1" | "zdt4":
            return np.column_stack([first**2, 1 - first])
        case "zdt2":
            return np.column_stack([first, 1 - first**2])
        case "zdt3":
            first = _on_the_pieces(first, _zdt3_gain)
            return np.column_stack([first, 1 - _zdt3_gain(first)])
        case "zdt6":
            first = _ZDT6_LEAST + (1 - _ZDT6_LEAST) * first
            return np.column_stack([first, 1 - first**2])
        case "dtlz5" | "dtlz6":
            return _products(np.cos(angles), np.sin(angles))
        case "dtlz7":
            places = _on_the_pieces(places, _dtlz7_gain)
            last = 2 * (places.shape[1] + 1) - _dtlz7_gain(places).sum(axis=1)
            return np.column_stack([places, last])
        case "wfg3":
            return _products(places, 1 - places)
    if name == "wfg2":
        first = _on_the_pieces(first, _wfg2_gain)
        angles[:, 0], gain = first * np.pi / 2, _wfg2_gain(first)
    else:
        gain = first - np.sin(10 * np.pi * first) / (10 * np.pi)
    values = _products(1 - np.cos(angles), 1 - np.sin(angles))
    values[:, -1] = 1 - gain
    return values


def _zdt3_gain(x: Array) -> Array:
    return np.sqrt(x) + x * np.sin(10 * np.pi * x)


def _dtlz7_gain(x: Array) -> Array:
    return x * (1 + np.sin(3 * np.pi * x))


def _wfg2_gain(x: Array) -> Array:
    return x * np.cos(5 * np.pi * x) ** 2


def _on_the_pieces(shares: Array, gain: Callable[[Array], Array]) -> Array:
    """Places from 0 to 1, spread over those at which the last objective gains more than before."""
    places = np.linspace(0, 1, 20 * _DENSE + 1)
    gains = gain(places)
    pieces = places[gains >= np.maximum.accumulate(gains)]
    return pieces[np.rint(shares * (len(pieces) - 1)).astype(int)]


def _products(along: Array, across: Array) -> Array:
    """The pattern of DTLZ's and WFG's shapes: the first objective is the product of all `along`."""
    ones = np.ones((len(along), 1))
    return (np.hstack([ones, along]).cumprod(axis=1) * np.hstack([across, ones]))[:, ::-1].copy()


def _grid(size: int) -> Array:
    """About `_DENSE` places in a unit cube, with its corners."""
    side = np.linspace(0, 1, round(_DENSE ** (1 / size)))
    return np.stack(np.meshgrid(*[side] * size), axis=-1).reshape(-1, size)


def _simplex(count: int) -> Array:
    """The finest lattice of Das and Dennis (1998) that is not too large."""
    from pymoo.util.reference_direction import das_dennis

    most = _ON_A_CURVE if count == 2 else _ON_A_SURFACE
    parts = next(p for p in itertools.count(1) if math.comb(p + count, count - 1) > most)
    return np.asarray(das_dennis(parts, count))


def _spread(values: Array, size: int) -> Array:
    """Each objective's ends, and then always the row that is farthest from those chosen."""
    columns = np.ascontiguousarray((values / np.ptp(values, axis=0)).T)
    ends = np.unique([values.argmin(axis=0), values.argmax(axis=0)]).tolist()
    chosen, gaps = [], np.full(len(values), np.inf)
    for _ in range(size):
        chosen.append(row := ends.pop() if ends else gaps.argmax())
        gaps = np.minimum(gaps, np.square(columns - columns[:, [row]]).sum(axis=0))
    return np.unique(values[chosen].round(14), axis=0)
