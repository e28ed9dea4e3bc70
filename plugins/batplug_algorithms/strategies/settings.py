"""Every constant of `auto` and its runs that was chosen and not derived."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from batplug import check_number


def setting(default: float, low: float, high: float) -> Any:
    """A field with its value, and the range in which other values make sense."""
    return field(default=default, metadata={"range": (low, high)})


def check_ranges(settings: Settings) -> None:
    """Refuse a setting that has been moved out of its range."""
    for each in fields(settings):
        if "range" in each.metadata and (value := getattr(settings, each.name)) != each.default:
            low, high = each.metadata["range"]
            check_number(each.name, value, at_least=low, at_most=high)


@dataclass(kw_only=True, eq=False)
class Settings:
    """Each has its value, its range and a line that says what it does.

    A length is in *sides* of the box, or in *sizes*: how far each variable is expected to move,
    which is its side unless the user's start says less.
    """

    # Sharing the budget
    lead_share: float = setting(14.0, 2.0, 30.0)
    """The share of the move that leads. The hops and sweeps may have as much besides."""
    usual_share: float = setting(1.0, 0.02, 3.0)
    """That of the options, and of any move that names no other."""
    strategy_share: float = setting(1.0, 0.05, 3.0)
    """That of CMA-ES while it does not lead."""
    hop_share: float = setting(1.0, 0.1, 3.0)
    """That of the hops while they do not lead."""
    wide_hop_share: float = setting(4.0, 0.3, 6.0)
    """The same, where the first descent has travelled far."""
    sweep_part: float = setting(0.5, 0.0, 1.5)
    """The share of the sweeps, as a multiple of the hops' share."""
    descent_part: float = setting(0.3, 0.02, 1.0)
    """The share of descents from the best point, likewise."""
    kink_share: float = setting(2.5, 0.05, 6.0)
    """That of dilations, where descents stall."""
    bowl_kink_share: float = setting(0.3, 0.05, 3.0)
    """The same in a bowl, where a population has more to gain."""
    trend_share: float = setting(4.0, 0.5, 10.0)
    """That of the trend, while it keeps finding lower points."""
    idle_trend_share: float = setting(0.1, 0.0, 1.0)
    """That of a trend that has stopped doing so."""
    neighbour_share: float = setting(1.0, 0.1, 3.0)
    """That of the search of neighbouring integers."""
    small_budget_neighbour_share: float = setting(20.0, 1.0, 50.0)
    """The same on a small budget."""
    lattice_share: float = setting(2.0, 0.2, 3.0)
    """That of the lattice."""
    discrete_lattice_share: float = setting(7.0, 1.0, 10.0)
    """The same, where most variables have few values."""
    reward: float = setting(4.0, 0.0, 15.0)
    """A move that has just lowered the best value adds this multiple of its share."""
    reward_life: float = setting(100.0, 20.0, 500.0)
    """The evaluations per variable over which that fades by a factor of e."""
    rival_reward: float = setting(0.8, 0.3, 1.0)
    """What a gain multiplies the other moves' rewards by."""
    longest_hold: float = setting(0.2, 0.05, 0.5)
    """The part of the budget for which a move waits for the findings of an urgent one."""

    # Reading the problem
    small_budget: int = setting(100, 30, 300)
    """A budget is small up to this many evaluations per variable."""
    model_budget: int = setting(35, 10, 100)
    """Up to this many, descents use a model even on exact values."""
    modelled_budget: int = setting(150, 30, 1000)
    """The evaluations per variable after which no descent on a model begins."""
    ample_budget: int = setting(3000, 1000, 30_000)
    """From this many evaluations per variable, differential evolution follows a bowl's search."""
    dilation_budget: int = setting(10, 2, 50)
    """Dilations need this many evaluations, times the squared number of variables."""
    few_values: int = setting(50, 3, 200)
    """An integer has few values if it has fewer than this."""
    far_travel: float = setting(0.1, 0.04, 0.2)
    """A descent has travelled far if a typical variable has moved this many sides."""
    magnitude_part: float = setting(0.33, 0.1, 0.9)
    """A curve fit has at least this part of its variables on one side of zero."""
    magnitude_range: float = setting(7.0, 2.0, 100.0)
    """Its worst first point is this many times as far above the best value as its lowest."""
    magnitude_gain: float = setting(1e-6, 1e-12, 1e-2)
    """Its first descent gains at least this part of the range of the first values."""
    scale_doubt: float = setting(0.1, 0.0, 0.25)
    """The least chance that a hop uses the even scale and not logarithms."""
    magnitude_doubt: float = setting(4.0, 1.0, 4.0)
    """In a curve fit, the least chance of logarithms, as a multiple of that."""
    same_minimum: float = setting(1e-3, 1e-6, 0.05)
    """Values are one minimum within this part of the gap from the best to a typical one."""
    remembered_minima: int = setting(50, 10, 200)
    """How many minima that typical one is taken from."""
    sloping_steps: int = setting(3, 2, 10)
    """The steps after which a descent has shown that there are slopes."""
    telling_steps: int = setting(20, 5, 50)
    """The steps after which a later descent that has ended shows whether they stall."""
    telling_unended_steps: int = setting(70, 20, 200)
    """The same, for one that has not ended."""
    settling_steps: int = setting(20, 5, 60)
    """The steps of a descent that fits the real variables to new integers."""
    nearby_reach: float = setting(0.01, 1e-3, 0.1)
    """The first step of that descent, and of one from the bottom of the trend."""

    # Differential evolution
    differences_size: float = setting(0.3, 0.1, 0.8)
    """Its first size, in roots of the evaluations left times the number of variables."""
    differences_end: float = setting(0.95, 0.7, 1.3)
    """The part of the budget left over which it shrinks."""
    haste: float = setting(2.0, 1.0, 4.0)
    """Its size falls as this power of the budget left."""
    pressure: float = setting(0.7, 0.0, 2.5)
    """How strongly its first partner is drawn from the better members."""
    elite: float = setting(0.11, 0.03, 0.3)
    """The part of its members towards which trials move."""
    archive: float = setting(1.0, 0.0, 3.0)
    """How many replaced members it keeps as partners, per living member."""
    first_factor: float = setting(0.45, 0.2, 0.8)
    """The first mean of its scale factor."""
    first_crossover: float = setting(0.8, 0.3, 1.0)
    """The first mean of its crossover rate."""
    parameter_spread: float = setting(0.07, 0.02, 0.15)
    """The spread of both about their means."""
    inertia: float = setting(0.5, 0.0, 0.9)
    """The weight that a mean keeps when it is updated."""
    tries: int = setting(4, 1, 12)
    """The trials that are bred for each one that is evaluated."""
    screen_points: int = setting(200, 50, 400)
    """The latest points, from which the screen predicts which trial is best."""
    screen_renewal: float = setting(0.15, 0.05, 0.6)
    """It is fitted again once this part of them is new."""
    screen_width: float = setting(2.5, 0.5, 8.0)
    """The squared width of its kernel, in mean squared distances from their centre."""
    screen_ridge: float = setting(0.02, 1e-3, 0.3)
    """How loosely it fits them."""
    narrowing_time: float = setting(0.2, 0.05, 1.0)
    """The part of its time after which it gives up, unless some variable has narrowed."""
    least_narrowing: float = setting(0.72, 0.3, 1.0)
    """A variable has narrowed if its spread is this part of what it was."""
    differences_tolerance: float = setting(0.3, 0.05, 0.6)
    """The part of a generation whose violation of the constraints is overlooked."""

    # CMA-ES
    bowl_part: float = setting(1.15, 0.5, 2.0)
    """The part of the budget left for which its first run in a bowl is sized."""
    leading_part: float = setting(1.0, 0.4, 2.0)
    """The same, where it leads without a bowl."""
    trailing_part: float = setting(0.35, 0.1, 1.0)
    """The same, for any other run."""
    generations: int = setting(14, 5, 40)
    """The generations per variable that a first run is expected to need."""
    fixed_generations: int = setting(50, 0, 150)
    """Those that it is expected to need besides."""
    restart_generations: float = setting(0.55, 0.2, 1.0)
    """Those of a restart, as a part of that."""
    largest_first_size: int = setting(10, 2, 30)
    """The largest first population, in multiples of the usual one."""
    largest_size: int = setting(1024, 64, 4096)
    """The largest of any."""
    width_size: float = setting(0.75, 0.25, 1.0)
    """The least population, as a part of the points that the caller keeps in flight."""
    first_spread: float = setting(0.2, 0.1, 0.3)
    """The spread of the first run, in sides."""
    bowl_spread: float = setting(0.35, 0.1, 1.0)
    """The same in a bowl, as a part of the spread of the trend's samples."""
    restart_spread: float = setting(0.25, 0.1, 0.3)
    """That of a run from a new point, in sides."""
    narrow_spread: float = setting(3e-3, 1e-4, 0.03)
    """That of a run from a new best point, and the one at which a descent takes over."""
    slow_spread: float = setting(5e-3, 1e-4, 0.05)
    """The typical spread at which a descent takes over from a slow run."""
    dilation_pace: int = setting(80, 20, 300)
    """A run is slow if it takes more evaluations per variable to narrow tenfold."""
    smooth_calming: float = setting(1.6, 1.1, 1.95)
    """A minimum is smooth if the values' scatter falls as this power of the spread."""
    finishing_budget: int = setting(50, 10, 150)
    """The evaluations per variable for a descent from a population or a trend."""
    dilation_reach: float = setting(2.0, 0.5, 8.0)
    """The first stride of a dilation from a population, in its spreads."""
    bowl_agreement: float = setting(1e-6, 1e-10, 1e-3)
    """A bowl is dropped if a run in it gains under this part of the first descent's gain."""
    most_at_right_angles: int = setting(20, 2, 60)
    """With more variables than this, random samples are near enough to right angles."""
    bend: float = setting(0.02, 0.005, 0.1)
    """How far from a side the samples begin to fold back, in sides."""
    widest_spread: float = setting(0.3, 0.2, 1.0)
    """The widest spread, in sides."""
    plateau_growth: float = setting(1.3, 1.05, 2.0)
    """What a generation on a plateau multiplies the spread by."""
    integer_spread: float = setting(0.2, 0.05, 0.5)
    """The least spread of an integer in a large population, in its steps."""
    strategy_tolerance: float = setting(0.4, 0.05, 0.6)
    """The part of a generation whose violation of the constraints is overlooked."""
    trailing_scatter: float = setting(0.1, 0.01, 1.0)
    """A run gives up once its values differ by this part of what it trails the best by."""
    trailing_spread: float = setting(0.05, 0.01, 0.3)
    """It does so only once its spread is below this, in sides."""

    # Hops and sweeps
    short_hop: float = setting(0.05, 0.005, 0.3)
    """What a draw of 1 first moves a variable by in a short hop, in sides."""
    shortest_hop: float = setting(1e-3, 1e-5, 5e-3)
    """The least that this may become."""
    long_hop: float = setting(0.3, 0.1, 1.0)
    """The same in a long hop or a sweep, and the most that a short one may become."""
    least_long_hop: float = setting(0.1, 0.0, 0.3)
    """A long hop that moves less than this is not tried."""
    hop_longer: float = setting(2.0, 1.1, 4.0)
    """What short hops are multiplied by when they lead back to the best point."""
    hop_shorter: float = setting(0.8, 0.5, 0.99)
    """What they are multiplied by otherwise."""
    short_chance: float = setting(0.5, 0.1, 0.9)
    """The chance that a hop is short. It is halved while some variables have no effect."""
    together_chance: float = setting(0.7, 0.0, 1.0)
    """The chance that a long hop then moves all of those."""
    together_others: float = setting(0.3, 0.0, 1.0)
    """How many other variables move with them, on average."""
    everywhere_chance: float = setting(0.5, 0.0, 1.0)
    """The chance that any other long hop moves every variable, and not only a few."""
    looks: int = setting(2, 1, 10)
    """The long hops per variable from which one is chosen."""
    together_looks: int = setting(10, 2, 30)
    """The same, when variables without effect move together."""
    landing_reach: float = setting(0.1, 0.01, 0.3)
    """The first step of a descent from a new point, and the longest after a hop."""
    landing_steps: int = setting(100, 20, 300)
    """The most steps of such a descent."""
    first_sweep: int = setting(10, 4, 30)
    """The hops with which a sweep begins."""
    longest_sweep: int = setting(60, 20, 200)
    """It stops doubling them beyond this many."""
    resolved_dips: float = setting(0.15, 0.05, 0.3)
    """It stops earlier if less than this part of its points are dips."""
    plain_weight: float = setting(0.35, 0.05, 0.9)
    """What a variable's chance of a sweep is multiplied by if its line is plain."""
    kink_reserve: float = setting(0.08, 0.03, 0.3)
    """The last part of the budget, in which a dilation polishes the best point."""

    # The scan
    scan_budget: int = setting(40, 10, 200)
    """The evaluations per variable without which there is no scan."""
    scan_agreement: float = setting(1e-6, 1e-10, 1e-3)
    """A variable is separable if its effects at two points agree within this part."""
    scan_rounds: int = setting(250, 50, 500)
    """The most points on one line."""
    plain_patience: int = setting(30, 5, 100)
    """The points without a gain that end a line with at most one dip."""
    rugged_patience: int = setting(100, 20, 250)
    """The same, for other lines."""
    scan_gain: float = setting(1e-4, 1e-8, 1e-2)
    """A gain counts if it is this part of the line's mean height."""
    scan_depth: float = setting(1e-3, 1e-5, 0.1)
    """How far below the best a line is split to find, in median heights."""
    scan_promise: float = setting(1e-5, 1e-9, 1e-2)
    """How far below it a parabola must promise to go."""
    splitting_period: int = setting(4, 2, 10)
    """In one round of this many, lines are split whatever a parabola promises."""

    # The trend
    most_terms: int = setting(600, 100, 2000)
    """The most coefficients of its quadratic."""
    room_per_term: int = setting(12, 5, 50)
    """The evaluations for each that must be left."""
    room_on_trust: int = setting(100, 12, 300)
    """The same, for cross terms before it has shown any gain."""
    trend_turn: int = setting(10, 4, 30)
    """The evaluations per coefficient in one turn, or twice that without cross terms."""
    trend_part: float = setting(0.33, 0.05, 0.5)
    """The greatest part of the budget left for one turn."""
    trend_points: int = setting(40, 10, 100)
    """The points per coefficient that it remembers."""
    first_trend_spread: float = setting(0.25, 0.1, 0.4)
    """The first spread of its samples, in sides."""
    trend_rise: float = setting(2.0, 0.5, 8.0)
    """Later ones spread until the quadratic rises by this many times the scatter about it."""
    least_trend_spread: float = setting(0.005, 1e-3, 0.05)
    """The least spread, in sides."""
    trend_reach: float = setting(0.2, 0.05, 0.4)
    """The greatest spread, and the longest step."""
    least_trend_curvature: float = setting(0.01, 1e-4, 0.2)
    """A curvature counts as at least this part of the greatest."""
    trend_weighting: float = setting(1.5, 0.5, 3.0)
    """A point's weight falls as this power of its height."""
    least_usable: float = setting(0.7, 0.3, 1.0)
    """It ends if a smaller part of its samples has values."""
    least_explained: float = setting(0.35, 0.1, 0.8)
    """It ends if the quadratic explains a smaller part of their variance."""
    least_bowl_gain: float = setting(0.3, 0.0, 2.0)
    """A bowl's bottom beats the first descent by this many times the scatter."""
    surely_explained: float = setting(0.8, 0.5, 1.0)
    """Any gain is enough if the quadratic explains this part of the variance."""

    # Integers and choices
    most_steps: int = setting(400, 50, 2000)
    """The most single steps that one survey of neighbours tries."""
    core_steps: int = setting(14, 6, 18)
    """The steps whose every combination is worked out under constraints."""
    shuffle_points: int = setting(6, 2, 20)
    """The points per integer in one walk among neighbours."""
    shuffle_batch: int = setting(16, 4, 64)
    """The most of them at once, unless the caller keeps more in flight."""
    third_step_chance: float = setting(0.5, 0.0, 1.0)
    """The chance that a third integer steps with two others."""
    fourth_step_chance: float = setting(0.2, 0.0, 1.0)
    """The same, for a fourth."""
    options_part: float = setting(0.7, 0.1, 0.9)
    """The part of a small budget, or of as many evaluations, that opens with the options."""
    option_steps: int = setting(3, 1, 10)
    """The evaluations of a descent from an option, for each real variable and one more."""
    most_for_a_lattice: int = setting(24, 4, 40)
    """With more variables than this, there is no lattice."""
    lattice_room: int = setting(10, 4, 50)
    """The evaluations that it needs for each coefficient."""
    lattice_beam: int = setting(200, 20, 1000)
    """The partial points that its search of the grid keeps."""
    lattice_patience: int = setting(8, 2, 30)
    """The fits without a gain that end it."""
    lattice_gain: float = setting(0.03, 0.003, 0.3)
    """A gain counts if it is this part of the range of its better values."""
    lattice_floor: float = setting(0.3, 0.05, 2.0)
    """A point's weight falls with its height, in median heights, plus this."""
    lattice_ridge: float = setting(0.01, 1e-4, 1.0)
    """How strongly its quadratic is drawn to a round one."""
    least_lattice_curvature: float = setting(0.02, 1e-3, 0.3)
    """A curvature counts as at least this part of the mean."""
    lattice_batches: int = setting(8, 2, 20)
    """The batches that renew all its points."""
    lattice_scatter: float = setting(0.3, 0.05, 1.0)
    """How far it scatters real variables, in lengths that cost one median height."""
    lattice_spread: float = setting(0.15, 0.03, 0.4)
    """The spread of its first points about the best one, in sides."""
    least_lattice_spread: float = setting(0.6, 0.3, 2.0)
    """The least such spread of an integer, in its steps."""

    # With `noisy=True`
    pooling_size: int = setting(3, 1, 10)
    """The first population, in multiples of the usual one."""
    pooling_signal: float = setting(1.2, 0.5, 3.0)
    """Noise holds a run back if its values' quartiles differ by less than this many times it."""
    pooling_growth: float = setting(1.4, 1.05, 2.0)
    """What the spread is then multiplied by."""
    pooling_generations: int = setting(25, 5, 100)
    """The population then grows too, while this many generations are left."""
    pooling_advance: float = setting(1.5, 0.5, 5.0)
    """The average begins anew once the values fall by this many times the noise."""
    pooling_rate: float = setting(0.15, 0.03, 0.5)
    """The weight of a generation in how often the run is held back."""
    pooling_free: float = setting(0.02, 1e-3, 0.2)
    """It counts as free of noise if it is held back less often than this."""
    pooling_warm_up: float = setting(0.4, 0.0, 0.8)
    """The earlier part of its means, which the average leaves out."""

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
    noise_floor: float = setting(0.3, 0.0, 10.0)
    """A descent has settled once its last steps gain less than this many times the noise."""
    dwindled: float = setting(1e-6, 1e-10, 1e-3)
    """It has converged if its last step made less than this share of its whole gain."""
    fading: float = setting(0.3, 0.05, 0.9)
    """It has stalled if its slope stays above this share of its median slope."""
    faded: float = setting(1e-5, 1e-9, 1e-3)
    """Below this part of its steepest, a slope has faded, and only rounding is left."""
    returning: float = setting(1e-3, 1e-5, 0.1)
    """It is heading for a known minimum at this share of its first squared distance."""

    # Noise
    survey_shortest: float = setting(1e-7, 1e-9, 1e-5)
    """The first length at which a survey of the noise looks for a change, in sizes."""
    survey_longest: float = setting(1e-2, 1e-3, 0.1)
    """The longest line of a survey, in sizes."""
    survey_finest: float = setting(3e-12, 1e-13, 1e-9)
    """Errors that keep shrinking with the line are not noise, once it is shorter than this."""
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
    constraint_kink_sharpness: float = setting(20.0, 3.0, 1000.0)
    """A step shows a kink in a constraint only if it is this many times shorter than a size."""
    constraint_kink_cosine: float = setting(0.7, 0.0, 0.95)
    """It shows one if the cosine between the constraint's normals at its ends is below this."""
    constraint_kink_count: int = setting(3, 1, 10)
    """How many such steps a descent must take before the constraint counts as kinked."""
    share_for_constraint_kinks: float = setting(6.0, 0.5, 12.0)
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
    ridge: float = setting(0.5, 0.0, 100.0)
    """How loosely the model fits each value, in variances of the noise."""
    noisy_radius: float = setting(4.0, 1.0, 15.0)
    """Under noise, the least radius, in roots of the noise over the mean curvature."""
    noisy_growth: float = setting(2.0, 1.1, 5.0)
    """The greatest factor by which one step raises the radius towards that."""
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
    settled_noisy_radius: float = setting(3.0, 1.1, 10.0)
    """The same under noise, as a multiple of the least radius."""
    reshaping: float = setting(0.3, 0.0, 1.0)
    """How fast the trust region takes the shape of the model."""
    least_roundness: float = setting(1e-3, 1e-8, 0.1)
    """For that, a curvature counts as at least this share of the greatest."""

    # Gauss–Newton descents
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
    squares_corrections: int = setting(3, 0, 5)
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
    squares_opening: int = setting(25, 1, 100)
    """For how many Jacobians' worth of evaluations a run opens with descents alone."""
    refit_doubt: float = setting(0.15, 0.0, 0.25)
    """The least chance that one of those uses the even scale and not logarithms."""
