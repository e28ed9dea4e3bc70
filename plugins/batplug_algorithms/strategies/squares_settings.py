"""The chosen constants of the Gauss–Newton descent."""

from __future__ import annotations

from dataclasses import dataclass

from batplug_algorithms.strategies.setting import setting


@dataclass(frozen=True, kw_only=True)
class SquaresSettings:
    """Each has its value, its range and a line that says what it does."""

    squares_difference: float = setting(1e-7, 1e-8, 1e-5)
    """The length of a difference, as a share of its variable's size, until rounding is seen."""

    squares_least_size: float = setting(1e-2, 1e-4, 1.0)
    """The size of a variable near zero, as a share of the change in it that would matter."""

    squares_mismatch: float = setting(3e-3, 1e-3, 0.1)
    """Differences that fail to add up by this share are taken again, with another length."""

    squares_radius: float = setting(0.7, 0.05, 2.0)
    """The least radius of the first trust region, in the variables' units."""

    squares_least_unit: float = setting(0.03, 1e-3, 1.0)
    """The unit of a variable near zero, as a share of the change in it that would matter."""

    squares_poor: float = setting(0.25, 0.05, 0.5)
    """A step is poor if it gains less than this share of what the model promised."""

    squares_good: float = setting(0.6, 0.5, 0.95)
    """A step is good if it gains more than this share."""

    squares_shrink: float = setting(0.45, 0.1, 0.7)
    """The radius after a poor step, as a multiple of that step."""

    squares_grow: float = setting(2.0, 1.5, 5.0)
    """The radius after a good step, as a multiple of that step."""

    squares_corrections: float = setting(3, 0, 5)
    """The most times that one step is corrected for the curvature that it has met."""

    squares_bend: float = setting(0.5, 0.1, 2.0)
    """The longest correction, as a multiple of its step."""

    squares_worth: float = setting(0.1, 0.0, 2.0)
    """An updated Jacobian must promise this share of the recent gain for each evaluation."""

    squares_approach: float = setting(0.7, 0.5, 1.0)
    """The share of the way to a bound that a step may go, unless the last one was held too."""

    squares_slow: float = setting(0.2, 0.0, 0.5)
    """The residuals' own curvature is modelled once a Jacobian gains less than this share."""

    squares_tolerance: float = setting(1e-9, 1e-15, 1e-6)
    """A descent ends with a step whose fresh Jacobian promises under this share of the sum."""

    squares_log_unit: float = setting(0.1, 0.02, 1.0)
    """The unit of a variable that is searched as its logarithm, in sides of the box."""

    squares_hopeless: float = setting(0.05, 0.0, 0.5)
    """A descent ends when a whole step promises less than this share of its gap to the best."""

    squares_opening: float = setting(25, 1, 100)
    """For how many Jacobians' worth of evaluations a run opens with descents alone."""
