"""The rates of ordinary differential equations, through their exact solutions."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit


def reaction_chain(t: Array, *p: Array) -> Array:
    """B, then C, in A → B → C → D, starting from A alone."""
    start, k1, k2, k3 = p
    e1, e2, e3 = np.exp(-k1 * t), np.exp(-k2 * t), np.exp(-k3 * t)
    second = (e1 - e2) / (k2 - k1)
    third = k2 * (second - (e2 - e3) / (k3 - k2)) / (k3 - k1)
    return start * k1 * np.concatenate([second, third], axis=-1)


def enzyme_progress(t: Array, *p: Array) -> Array:
    """The substrate under s' = −V·s/(K + s), as the enzyme's V decays at a constant rate."""
    from scipy.special import wrightomega

    start, limit, michaelis, decay = p
    spent = -limit * np.expm1(-decay * t) / decay
    return michaelis * wrightomega(np.log(start / michaelis) + (start - spent) / michaelis)


def reversible_reaction(t: Array, *p: Array) -> Array:
    """The absorbance of A, then of B, in A ⇌ B → C, starting from A alone."""
    absorbs_a, absorbs_b, forward, back, onward = p
    mean = (forward + back + onward) / 2
    gap = np.sqrt(mean * mean - forward * onward)
    slow, fast = np.exp((gap - mean) * t), np.exp(-(gap + mean) * t)
    odd = (slow - fast) / (2 * gap)
    a = (slow + fast) / 2 + (mean - forward) * odd
    return np.concatenate([absorbs_a * a, absorbs_b * forward * odd], axis=-1)


def adoption(t: Array, *p: Array) -> Array:
    """The users of a product under Bass's equation, n' = (p + q·n/m)·(m − n)."""
    market, innovation, imitation, start = p
    ratio = (market - start) / (innovation * market + imitation * start)
    fading = ratio * np.exp(-(innovation + imitation) * t)
    return market * (1 - innovation * fading) / (1 + imitation * fading)


# fmt: off
FITS = (
    Fit("reaction-chain", reaction_chain, np.geomspace(2, 9000, 25), 2e-5, [
        (0.0125, 0, 0.2), (0.047, 0, 1), (3.8e-3, 0, 0.2), (5.2e-4, 0, 0.1),
    ]),
    Fit("enzyme-progress", enzyme_progress, np.linspace(0, 3600, 30), 0.4, [
        (850, 0, 1e4), (0.93, 0, 20), (140, 0, 5000), (4.1e-4, 0, 0.02),
    ]),
    Fit("reversible-reaction", reversible_reaction, np.geomspace(1e-4, 3, 25), 0.002, [
        (1.15, 0, 15), (0.38, 0, 10), (240, 0, 1e4), (95, 0, 5000), (1.8, 0, 200),
    ]),
    Fit("adoption", adoption, np.linspace(0, 120, 41), 1.5e4, [
        (6.3e6, 0, 1e9), (8e-4, 0, 0.1), (0.071, 0, 2), (1.2e5, 0, 2e6),
    ]),
)
# fmt: on
