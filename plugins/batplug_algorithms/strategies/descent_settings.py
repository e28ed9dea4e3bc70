"""The chosen constants of the descents."""

from __future__ import annotations

from dataclasses import dataclass

from batplug_algorithms.strategies.setting import setting


@dataclass(frozen=True, kw_only=True)
class DescentSettings:
    """Each has its value, its range and a line that says what it does."""

    survey_shortest: float = setting(1e-7, 1e-9, 1e-5)
    """The first length at which a survey of the noise looks for a change, in sizes."""
    survey_longest: float = setting(1e-2, 1e-3, 0.1)
    """The longest line of a survey, in sizes."""
    survey_points: int = setting(6, 5, 12)
    """The points on that line."""
    survey_agreement: float = setting(2.0, 1.5, 10.0)
    """Errors count as noise if they shrink by less than this factor on a shorter line."""
    widening: float = setting(10.0, 3.0, 100.0)
    """What a length is multiplied by when the values change too little over it."""
    least_noise: float = setting(1e-12, 1e-14, 1e-9)
    """Errors below this share of a function's range are put down to floating-point arithmetic."""
    noise_change: float = setting(4.0, 2.0, 30.0)
    """The factor by which a survey must correct the noise for a descent to go on or begin anew."""
    clearance: float = setting(30.0, 3.0, 300.0)
    """A change of this many times the noise stands clear of it."""
    noisy_probe: float = setting(2.0, 0.5, 8.0)
    """Under noise, the length of a difference, in roots of the noise over the curvature."""
    widest_probe: float = setting(0.05, 0.005, 0.2)
    """The longest difference, in sizes."""
    first_noisy_probe: float = setting(0.01, 1e-3, 0.3)
    """Under noise, a difference before the curvature is known, as a share of the first step."""
    noise_floor: float = setting(1.0, 0.0, 10.0)
    """A descent has settled once its last steps gain less than this many times the noise."""
    noisy_reach: float = setting(0.03, 1e-3, 0.3)
    """Under noise, the first step from a point that is already good, in sizes."""
    most_for_a_model: int = setting(60, 10, 100)
    """With more variables than this, no descent fits a quadratic model."""
    ridge: float = setting(1.0, 0.0, 100.0)
    """How loosely the model fits each value, in variances of the noise."""
    pairs: int = setting(20, 3, 100)
    """The steps that a limited-memory descent remembers."""
    axis_probe: float = setting(1e-8, 1e-10, 1e-6)
    """The length of its differences, in sizes."""
    holding_rounds: int = setting(10, 2, 50)
    """How often it solves for a constrained step, holding more variables on their bounds."""
    least_curvature: float = setting(1e-6, 1e-10, 1e-2)
    """The share of the expected curvature below which it takes the Lagrangian for flat."""
    repricing: float = setting(1.1, 1.01, 2.0)
    """The factor by which a dilation's price of violation rises outside, and falls inside."""
    crease_sharpness: float = setting(20.0, 3.0, 1000.0)
    """A step shows a kink in a constraint only if it is this many times shorter than a size."""
    crease_cosine: float = setting(0.7, 0.0, 0.95)
    """It shows one if the cosine between the constraint's normals at its ends is below this."""
    crease_count: int = setting(3, 1, 10)
    """How many such steps a descent must take before the constraint counts as kinked."""
    share_for_creases: float = setting(6.0, 0.5, 12.0)
    """The share of the budget that dilations then get."""
