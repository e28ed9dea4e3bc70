"""The papers' variants evaluate the points that they did in release 3ee8f00."""

import json
from pathlib import Path

import numpy as np
import pytest

import batplug

RELEASED = json.loads(Path(__file__).with_name("points.json").read_text("utf-8"))


def sample_of_points(spec):
    """Every 60th of 600 points, and the sum of them all."""
    seen = []

    def fun(x):
        seen.append(x)
        return float(np.sum((x - [1.0, -2.0, 0.5]) ** 2) + np.sum(np.sin(3 * x)))

    batplug.minimize(fun, [(-5, 5), (-4, 6), (0, 3)], algorithm=spec, budget=600, seed=7)
    return [*(point.tolist() for point in seen[59::60]), np.sum(seen, axis=0).tolist()]


@pytest.mark.parametrize("spec", RELEASED)
def test_seeded_points(spec):
    # Processors differ in the last digits of exp and pow, so this allows a little.
    np.testing.assert_allclose(sample_of_points(spec), RELEASED[spec], rtol=1e-8, atol=1e-10)
