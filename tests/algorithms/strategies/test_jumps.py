"""The signs of a jump, on a plane that rises by 7 where its second variable reaches 1."""

from types import SimpleNamespace

import numpy as np
import pytest

from batplug_algorithms.strategies.local.discontinuity import Lookout


def cost(points):
    return points @ [-2, -10] + 7 * (points[..., 1] >= 1)


def lookout_after(*places):
    """One that has seen the differences about each of these points, without noise."""
    lookout = Lookout(SimpleNamespace(noise=SimpleNamespace(level=lambda value: 0.0)))
    for x in places:
        points = x + np.vstack([np.zeros(2), 1e-6 * np.eye(2)])
        values = cost(points)
        lookout.measured(points, values, (values[1:] - values[0]) / 1e-6)
    return lookout


def after_failures(x, step):
    lookout = lookout_after(x)
    for length in (1, 0.5):
        point = np.add(x, np.multiply(length, step))
        search = lookout.failed(point, cost(point), length)
    return search


@pytest.mark.parametrize(
    "sign",
    [
        lambda: after_failures([0, 0.9], [0.1, 0.4]),
        lambda: lookout_after([1, 0], [2, 2]).crossed,
        lambda: after_failures([0, 1 - 1e-9], [0, -0.01]),
    ],
    ids=["steps fail", "a step leaps it and gains", "a difference crosses it"],
)
def test_each_sign_leads_to_the_threshold(sign):
    search = sign()
    assert search.height == pytest.approx(7, abs=1e-4)
    while len(search.points):
        search.tell(cost(search.points))
    assert search.axis == 1
    assert 1 - 1e-9 <= search.near < 1 <= search.far < 1 + 1e-9
