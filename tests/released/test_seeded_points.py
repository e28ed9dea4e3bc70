"""The variants evaluate the points that they did in each release, which wrote `points.json`."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import batplug

RELEASED = {
    f"{path.parent.name} {case}": points
    for path in sorted(Path(__file__).parent.glob("*/points.json"))
    for case, points in json.loads(path.read_text("utf-8")).items()
}
FORMS = {
    "": {},
    "limits": {"constraints": [lambda x: x[0] + x[1] + 2, LinearConstraint([[1, 0, 1]], -4, 3)]},
    "equality": {"constraints": NonlinearConstraint(lambda x: x @ x, 9, 9)},
    "guard": {"constraints": LinearConstraint([[1, 1, 0]], ub=-2, keep_feasible=True)},
    "scales": {"integrality": [True, False, False], "x0": [2, 1, 1]},
    "noisy": {"noisy": True},
}


def sample_of_points(case):
    """Every tenth of the way through 600 evaluations, the point; and the sum of them all."""
    spec, _, form = case.partition(" under ")
    seen = []

    def fun(x):
        seen.append(x)
        return float(np.sum((x - [1.0, -2.0, 0.5]) ** 2) + np.sum(np.sin(3 * x)))

    bounds = [(-5, 5), (-4, 6), (0, 3)]
    batplug.minimize(fun, bounds, algorithm=spec, budget=600, seed=7, **FORMS[form])
    return [*(point.tolist() for point in seen[59::60]), np.sum(seen, axis=0).tolist()]


@pytest.mark.parametrize("case", RELEASED)
def test_seeded_points(case):
    # Processors differ in the last digits of exp and pow, so this allows a little.
    found = sample_of_points(case.partition(" ")[2])
    np.testing.assert_allclose(found, RELEASED[case], rtol=1e-8, atol=1e-10)
