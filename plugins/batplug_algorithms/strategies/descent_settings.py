"""The chosen constants of the descents."""

from __future__ import annotations

from dataclasses import dataclass

from batplug_algorithms.strategies.setting import setting


@dataclass(frozen=True, kw_only=True)
class DescentSettings:
    """Each has its value, its range and a line that says what it does.

    Lengths are in *sizes*: how far each variable is expected to move, by default the box's side.
    """

    # Which kind of descent
    most_for_a_matrix: int = setting(300, 50, 1000)
    """With more real variables than this, a descent keeps no square matrix."""
    most_for_a_model: int = setting(60, 10, 65)
    """With more variables than this, no descent fits a quadratic model."""

    # Descents from the best point
    first_reach: float = setting(0.2, 0.02, 0.5)
    """The first step of the first descent, in sizes."""
    first_model_reach: float = setting(0.3, 0.02, 0.5)
    """The same, for a descent on a model."""
    polishing_reach: float = setting(1e-3, 1e-5, 0.1)
    """The first step from a point that is already good, in sizes."""
    noisy_reach: float = setting(0.03, 1e-3, 0.3)
    """The same, under noise."""
    polishing_scaling: float = setting(50.0, 1.0, 1000.0)
    """How much flatter than the first direction these descents take the others to be."""
    start_sizes: float = setting(10.0, 1.0, 100.0)
    """How far a variable is expected to move from the user's start, in multiples of itself."""
    step_overhead: int = setting(3, 1, 6)
    """The evaluations that a step takes beyond one for each variable."""
    turn_steps: int = setting(4, 1, 20)
    """The steps that such a descent takes in one turn."""
    opening_steps: int = setting(12, 4, 40)
    """The steps after which the first descent must show that it is worth more."""
    opening_evaluations: int = setting(120, 40, 400)
    """The evaluations per variable that it may then have in all."""
    opening_part: float = setting(0.1, 0.02, 0.3)
    """The part of the budget left that it may have instead, if that is more."""
    closing_steps: int = setting(25, 5, 100)
    """The steps that are kept for the last descent."""
    finishing_part: float = setting(0.125, 0.02, 0.3)
    """The greatest part of the budget for the last digits of the first descent, or the last."""

    # When a descent ends
    recent_steps: int = setting(4, 3, 10)
    """The last steps, over which its gain is judged."""
    least_gain: float = setting(1e-14, 1e-16, 1e-10)
    """It has settled once they gain less than this share of the value."""
    catching_up: float = setting(0.1, 0.01, 1.0)
    """It gives up once they gain less than this share of what it trails the best by."""
    noise_floor: float = setting(1.0, 0.0, 10.0)
    """A descent has settled once its last steps gain less than this many times the noise."""
    dwindled: float = setting(1e-6, 1e-10, 1e-3)
    """It has converged if its last step made less than this share of its whole gain."""
    fading: float = setting(0.3, 0.05, 0.9)
    """It has stalled if its slope stays above this share of its median slope."""
    returning: float = setting(1e-3, 1e-5, 0.1)
    """It is heading for a known minimum at this share of its first squared distance."""

    # Noise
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
    first_noisy_probe: float = setting(0.01, 1e-3, 0.3)
    """Under noise, a difference before the curvature is known, as a share of the first step."""
    widest_probe: float = setting(0.05, 0.005, 0.2)
    """The longest difference, in sizes."""

    # Line searches
    second_trial: float = setting(0.4, 0.1, 0.8)
    """The length that is tried beside the whole step. Longer trials grow by its inverse."""
    far_trial: float = setting(6.0, 3.0, 20.0)
    """The second of two longer trials, as a multiple of the longest so far."""
    near_trial: float = setting(0.3, 0.05, 0.8)
    """The second of two shorter trials, as a share of the first."""
    least_cut: float = setting(1e-3, 1e-5, 0.1)
    """The least share of a failed length that a parabola may propose."""
    blind_cut: float = setting(0.1, 0.01, 0.5)
    """The share of it that is tried if no parabola fits."""
    ladder_width: int = setting(8, 6, 32)
    """From this many points at once, a line search begins with a ladder of lengths."""
    ladder_longest: float = setting(8.0, 3.0, 30.0)
    """The longest on that ladder."""
    ladder_shortest: float = setting(0.02, 1e-3, 0.09)
    """The shortest on it."""
    most_shorter: int = setting(8, 4, 20)
    """A line search that has not gained ends after about this many trials."""
    most_longer: int = setting(20, 6, 50)
    """One that keeps gaining ends after this many."""

    # Quasi-Newton descents
    probe_of_step: float = setting(3e-4, 1e-6, 1e-2)
    """The longest difference on exact values, as a share of the last step."""
    first_probe: float = setting(1e-7, 1e-9, 1e-5)
    """The longest one before the curvature is known, in sizes."""
    rounding_probe: float = setting(30.0, 2.0, 300.0)
    """The longest one afterwards, in roots of the arithmetic's error over the curvature."""
    rounding_range: float = setting(0.2, 0.02, 1.0)
    """That error follows the range of the values over this distance, in sizes."""
    least_magnitude: float = setting(1e-6, 1e-12, 1e-3)
    """A variable nearer to zero than this many sizes takes differences as if it were there."""
    probe_roundings: float = setting(64.0, 4.0, 1e4)
    """The shortest difference, in multiples of the variable's own rounding."""
    most_growth: float = setting(100.0, 2.0, 1e4)
    """The greatest factor by which one step rescales the inverse Hessian."""

    # Descents in many variables
    pairs: int = setting(20, 3, 100)
    """The steps that a limited-memory descent remembers."""
    axis_probe: float = setting(1e-8, 1e-10, 1e-6)
    """The length of its differences, in sizes."""
    axis_roundings: float = setting(1e4, 64.0, 1e6)
    """The shortest of them, in multiples of the variable's own rounding."""
    holding_rounds: int = setting(10, 2, 50)
    """How often it solves for a constrained step, holding more variables on their bounds."""
    least_curvature: float = setting(1e-6, 1e-10, 1e-2)
    """The share of the expected curvature below which it takes the Lagrangian for flat."""

    # Descents under constraints
    sqp_probe: float = setting(3e-8, 1e-9, 1e-6)
    """The longest difference on exact values, in sizes."""
    sqp_least_probe: float = setting(1e-9, 1e-12, 1e-8)
    """The shortest one."""
    short_probe: float = setting(1e-3, 1e-5, 1e-2)
    """Between those, a difference's share of the last step. A dilation's has the same share."""
    price_margin: float = setting(1.5, 1.05, 5.0)
    """The least price of a violation, in multipliers."""
    sufficient_fall: float = setting(0.05, 1e-4, 0.4)
    """A step is accepted if the merit falls by this share of what was promised."""
    sqp_least_cut: float = setting(0.05, 1e-3, 0.4)
    """The least share of a failed step that is tried next."""
    most_trials: int = setting(10, 4, 30)
    """The trials in one line search."""
    most_corrections: int = setting(3, 0, 6)
    """The corrections of one step for the constraints' curvature."""
    bent: float = setting(0.9, 0.3, 0.99)
    """A step is corrected if it removed less than this share of the violation that it should."""
    correction_gain: float = setting(0.5, 0.1, 0.9)
    """It is corrected again if the violation has fallen to this share."""
    longest_correction: float = setting(2.0, 1.1, 10.0)
    """The longest corrected step, as a multiple of the plain one."""
    sqp_most_growth: float = setting(10.0, 1.0, 100.0)
    """The greatest factor by which one step rescales the inverse Hessian."""
    give: float = setting(0.03, 1e-3, 1.0)
    """How far contradictory constraints yield, for the cost of a step of unit length."""
    nearly_feasible: float = setting(1e-4, 1e-7, 1e-2)
    """A point is all but feasible within this distance of its limits, in sizes."""
    approach_steps: int = setting(8, 3, 30)
    """Until then, the steps over which the approach is judged."""
    approach_gain: float = setting(0.9, 0.5, 0.99)
    """The descent ends unless they bring the violation below this share."""
    most_restarts: int = setting(2, 0, 5)
    """How often a failed step may lead to a new start without the curvature."""
    restart_reach: float = setting(0.01, 1e-4, 0.2)
    """The first step of such a start, in sizes."""
    most_restorations: int = setting(5, 1, 10)
    """The steps back to the feasible side at the end."""
    overshoot: float = setting(0.1, 0.01, 1.0)
    """They aim past the limit by this share of the violation, times the growth below."""
    overshoot_growth: float = setting(3.0, 1.0, 10.0)
    """The factor by which that share grows at each of them."""
    margin_roundings: float = setting(4.0, 2.0, 16.0)
    """A step stays this many roundings inside a limit, and each step back as many times more."""
    jump_agreement: float = setting(0.05, 0.01, 0.3)
    """Two trials show a jump if their forecasts miss by amounts within this share."""
    least_jump: float = setting(1e-9, 1e-13, 1e-5)
    """The lowest jump that is looked for, as a share of the value."""
    crease_sharpness: float = setting(20.0, 3.0, 1000.0)
    """A step shows a kink in a constraint only if it is this many times shorter than a size."""
    crease_cosine: float = setting(0.7, 0.0, 0.95)
    """It shows one if the cosine between the constraint's normals at its ends is below this."""
    crease_count: int = setting(3, 1, 10)
    """How many such steps a descent must take before the constraint counts as kinked."""
    share_for_creases: float = setting(6.0, 0.5, 12.0)
    """The share of the budget that dilations then get."""

    # Descents by dilation
    dilation: float = setting(4.0, 1.5, 8.0)
    """The factor by which a step shortens the axis across a kink."""
    least_turn: float = setting(1e-3, 1e-6, 0.1)
    """The least change of slope, as a share of the slope, that shows a kink."""
    noisy_stride_probe: float = setting(0.03, 1e-3, 0.3)
    """Under noise, the length of a difference, in strides."""
    stride_shorter: float = setting(0.8, 0.5, 1.0)
    """What the stride is multiplied by after a line of one stride."""
    stride_longer: float = setting(1.1, 1.0, 2.0)
    """What it is multiplied by after each few strides on one line."""
    strides_alike: int = setting(3, 1, 10)
    """How many those few are."""
    strides_at_once: int = setting(4, 1, 16)
    """The most strides that are evaluated at once."""
    most_strides: int = setting(100, 10, 1000)
    """The most along one line."""
    dilation_patience: int = setting(10, 3, 50)
    """The lines, beyond one a variable, over which its gain is judged."""
    least_scatter: float = setting(1e-13, 1e-15, 1e-9)
    """It has settled once their values differ by less than this share."""
    dilation_catching_up: float = setting(0.3, 0.03, 1.0)
    """It gives up once they differ by less than this share of what it trails the best by."""
    dilation_roundings: float = setting(10.0, 2.0, 1e3)
    """It ends once a difference is this many times the variables' own rounding."""
    repricing: float = setting(1.1, 1.01, 2.0)
    """The factor by which a dilation's price of violation rises outside, and falls inside."""

    # Descents on a model
    points_per_term: float = setting(1.5, 1.0, 4.0)
    """The points in one fit, for each term of a quadratic."""
    most_points: int = setting(130, 70, 400)
    """The most points in one fit."""
    stored_fits: int = setting(4, 1, 20)
    """The points that are remembered, in multiples of that."""
    second_star_room: int = setting(3, 1, 20)
    """The evaluations per variable that must be left for a second point on each axis."""
    near_points: int = setting(2, 1, 4)
    """The nearest points, per variable, which set the scale of a fit."""
    cubic_weight: float = setting(0.03, 0.0, 1.0)
    """How much of the values cubic terms may explain, beside the quadratic ones."""
    far_slack: float = setting(1e-3, 1e-6, 0.1)
    """How loosely a point is fitted, times the sixth power of its distance."""
    ridge: float = setting(1.0, 0.0, 100.0)
    """How loosely the model fits each value, in variances of the noise."""
    good_ratio: float = setting(0.7, 0.4, 0.95)
    """A step that keeps more than this share of its promise widens the trust region."""
    poor_ratio: float = setting(0.1, 0.0, 0.35)
    """One that keeps no more than this narrows it."""
    good_growth: float = setting(3.0, 1.2, 5.0)
    """The radius after a good step, as a multiple of that step."""
    poor_shrink: float = setting(0.9, 0.3, 0.95)
    """The radius after a poor step, as a share of that step."""
    kept_radius: float = setting(0.5, 0.2, 1.0)
    """The least share of the radius that is kept after a step that is not poor."""
    least_kept_radius: float = setting(0.2, 0.05, 0.8)
    """The least share that is kept after any other."""
    cover_reach: float = setting(2.0, 1.0, 10.0)
    """Points beyond this many radii count for little in covering a direction."""
    least_cover: float = setting(0.05, 1e-3, 0.5)
    """After a poor step, a direction that is covered less than this is explored."""
    most_failures: int = setting(4, 1, 10)
    """It ends once the model has promised nothing this many times."""
    settled_radius: float = setting(0.01, 1e-4, 0.3)
    """It does not count as settled while the radius is above this."""
    reshaping: float = setting(0.3, 0.0, 1.0)
    """How fast the trust region takes the shape of the model."""
    least_roundness: float = setting(1e-3, 1e-8, 0.1)
    """For that, a curvature counts as at least this share of the greatest."""
