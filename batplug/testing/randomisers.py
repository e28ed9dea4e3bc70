"""The checks of a randomiser. Each takes a function that makes a fresh one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from batplug.contracts.randomiser import SUPPORTS, Randomiser
from batplug.contracts.types import Array
from batplug.testing.common import (
    require,
    require_declared_options,
    require_no_global_state,
    require_seeded,
    same,
    through_pickle,
)

Make = Callable[[], Randomiser]
_SOURCE = "the `rng` that draw is given"
_LONG, _WINDOW = 10_000, 100  # draws in a long run, and at its end


def _draws(law: Randomiser, seed: int, count: int = 3) -> Array:
    rng = np.random.default_rng(seed)
    return np.array([np.array(law.draw(rng, (40, 10))) for _ in range(count)])


def options(make: Make) -> None:
    require_declared_options(make())


def shape(make: Make) -> None:
    law, rng = make(), np.random.default_rng(0)
    for wanted in [(30, 4), (30, 1), (1, 4), (7,), (100, 50), (30, 4)]:
        steps = law.draw(rng, wanted)
        require(
            isinstance(steps, np.ndarray) and steps.shape == wanted and steps.dtype.kind in "fiu",
            f"asked for shape {wanted}, draw returned {type(steps).__name__} of shape "
            f"{np.shape(steps)}. Always return a numeric array of the shape asked for",
        )


def finiteness(make: Make) -> None:
    require(
        np.isfinite(_draws(make(), 0, 100)).all(),
        "some draws were NaN or infinite. Guard divisions and logarithms, or clip the result",
    )


def support(make: Make) -> None:
    law = make()
    steps = _draws(law, 0, 100)
    least, most = np.nanmin(steps), np.nanmax(steps)
    fitting = next(
        name for name, (low, high) in reversed(SUPPORTS.items()) if low <= least and most <= high
    )
    low, high = SUPPORTS[law.support]
    seen = f"its draws ran from {least:.3g} to {most:.3g}, but its support is {law.support!r}"
    require(low <= least and most <= high, f"{seen}. Declare support = {fitting!r}")
    require(
        law.support != "real" or least < 0,
        f"{seen}, so its steps would never be given a sign. Declare support = {fitting!r}",
    )


def long_run(make: Make) -> None:
    """In floating point, a chaotic map's orbit can end on a fixed point or in a cycle."""
    part = _LONG // 10  # where a draw may cost much more than its count of numbers
    for count, wanted in [(_LONG, (1, 1)), (part, (4, 3)), (1, (_LONG, 1)), (1, (1, part))]:
        law, rng = make(), np.random.default_rng(0)
        draws = np.array([np.array(law.draw(rng, wanted)).ravel() for _ in range(count)])
        for series in draws.T if count > 1 else draws:
            period = _period(series) if len(set(series[:30].tolist())) > 15 else 0
            fate = f"repeat every {period}" if period > 1 else f"stay at {series[-1]:g} for good"
            require(
                not period,
                f"its draws begin varied, but within {len(series):,} they {fate}. Rounding ends "
                "many orbits so; start one afresh from `rng` when it stalls, or add a little noise",
            )


def _period(series: Array) -> int:
    """The least period with which the end of the series repeats, or 0."""
    end = len(series) - _WINDOW
    earlier = np.flatnonzero(series[:end] == series[end])[::-1].tolist()
    return next((end - i for i in earlier if same(series[i : i + _WINDOW], series[end:])), 0)


def seeding(make: Make) -> None:
    require_seeded(lambda seed: _draws(make(), seed), _SOURCE)


def no_global_state(make: Make) -> None:
    require_no_global_state(lambda seed: _draws(make(), seed), _SOURCE)


def pickling(make: Make) -> None:
    law = make()
    _draws(law, 0)
    twin = through_pickle(law)
    require(
        same(_draws(law, 1), _draws(twin, 1)),
        "a pickled copy went on differently. Keep all state in the instance's attributes",
    )


def feedback(make: Make) -> None:
    law, rng = make(), np.random.default_rng(0)
    for payoff in ([0.0, 0.0, 0.0], [1.0, np.nan, 0.0], [np.inf, 1e-300, np.nan]):
        law.draw(rng, (3, 2))
        law.feedback(np.array(payoff))
        require(
            np.isfinite(law.draw(rng, (3, 2))).all(),
            f"after the feedback {payoff} its draws were not finite. Allow for 0, NaN and inf",
        )


CHECKS = [
    options,
    shape,
    finiteness,
    support,
    long_run,
    seeding,
    no_global_state,
    pickling,
    feedback,
]
