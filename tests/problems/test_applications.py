"""Each application against a published value, or against its physics worked out another way."""

import itertools
from math import cos, dist, pi, sin, sqrt

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, signal

import batplug
from batplug_problems.applications import antennas, control, dispatch, kepler, orbits

SUITE = batplug.get_suite("applications")
GOLDEN = (1 + sqrt(5)) / 2
ICOSAHEDRON = np.array(
    [np.roll([0, a, b], k) for k in range(3) for a in (-1, 1) for b in (-GOLDEN, GOLDEN)]
) / sqrt(1 + GOLDEN**2)


def value(name, x):
    return SUITE.build(name).fun(np.array([x], dtype=float)).item()


def limits(name, x):
    return SUITE.build(name).constraints(np.array([x], dtype=float))[0]


def somewhere(name):
    return np.random.default_rng(3).uniform(*SUITE.build(name).bounds.T)


def solve(slope, duration, state):
    path = integrate.solve_ivp(slope, (0, duration), state, "DOP853", rtol=1e-11, atol=1e-12)
    return path.y[:, -1]


@pytest.mark.parametrize("name", ["applications", "fits"])
def test_a_third_is_kept_for_reporting(name):
    suite = batplug.get_suite(name)
    tuning, reporting = suite.groups["tuning"], suite.groups["reporting"]
    assert (len(tuning), len(reporting)) == (16, 8)
    assert sorted([*tuning, *reporting]) == sorted(suite.functions)
    assert all(4 <= suite.dimension(each) <= 50 for each in suite.functions)


@pytest.mark.parametrize("name", SUITE.functions)
def test_a_batch_gives_what_its_points_give_alone(name):
    problem = SUITE.build(name)
    points = np.random.default_rng(1).uniform(*problem.bounds.T, (4, problem.dim))
    for function in filter(None, [problem.fun, problem.constraints]):
        alone = np.concatenate([function(point[None]) for point in points])
        assert function(points) == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "left_out", "energy"),
    [("argon-cluster", [], -44.326801), ("morse-cluster", [0, 2], -31.521880)],
)
def test_an_icosahedron_relaxes_to_the_known_least_energy(name, left_out, energy):
    """Thirteen atoms make a whole one with its centre, and eleven lack two neighbours."""
    atoms = np.vstack([np.delete(ICOSAHEDRON, left_out, axis=0), np.zeros(3)])
    relaxed = optimize.minimize(lambda x: value(name, x), 1.05 * atoms.ravel(), tol=1e-4)
    assert relaxed.fun == pytest.approx(energy, abs=1e-6)


def test_protein_folding():
    bends, chain, heading = 0.3 * somewhere("protein-folding"), [(0, 0), (1, 0)], 0
    for bend in bends:
        heading += bend
        chain.append((chain[-1][0] + cos(heading), chain[-1][1] + sin(heading)))
    shorter, sequence = "A", "B"  # the Fibonacci sequences of Stillinger and Head-Gordon (1995)
    while len(sequence) < 21:
        shorter, sequence = sequence, shorter + sequence
    energy = sum(1 - cos(bend) for bend in bends) / 4
    for i, j in itertools.combinations(range(21), 2):
        if j > i + 1:
            r, pull = dist(chain[i], chain[j]), {"AA": 1, "BB": 0.5}
            energy += 4 * (r**-12 - pull.get(sequence[i] + sequence[j], -0.5) * r**-6)
    assert value("protein-folding", bends) == pytest.approx(energy)


def fuel(units, outputs):
    return sum(
        units.linear[i] * p
        + units.quadratic[i] * p**2
        + abs(units.ripple[i] * sin(units.frequency[i] * (units.low[i] - p)))
        for i, p in enumerate(outputs)
    )


def test_valve_dispatch():
    units, x = dispatch.Generators(18, seed=1), somewhere("valve-dispatch")
    mismatch = abs(sum(x) - round(0.76 * sum(units.high)))
    assert value("valve-dispatch", x) == pytest.approx(fuel(units, x) + 40 * mismatch)


def test_ramp_dispatch():
    units, x = dispatch.Generators(6, seed=2), somewhere("ramp-dispatch")
    loads = [round(share * sum(units.high)) for share in (0.52, 0.61, 0.76, 0.84, 0.73, 0.6)]
    hours = [[*five, load - sum(five)] for five, load in zip(x.reshape(6, 5), loads, strict=True)]
    excesses = [each for *_, p in hours for each in (units.low[5] - p, p - units.high[5])]
    for before, after in itertools.pairwise(hours):
        excesses += [abs(after[i] - before[i]) - 0.3 * units.high[i] for i in range(6)]
    assert value("ramp-dispatch", x) == pytest.approx(sum(fuel(units, each) for each in hours))
    assert sorted(limits("ramp-dispatch", x)) == pytest.approx(sorted(excesses))


def test_hydro_schedule():
    x, upper, lower, on_its_way, cost = somewhere("hydro-schedule"), 110, 90, 0, 0
    for hour, (first, second) in enumerate(zip(x[:12], x[12:], strict=True)):
        upper += 11 + 4 * cos(pi * hour / 6) - first
        lower += 3 + on_its_way - second
        on_its_way = first
        thermal = 700 + 160 * sin(pi * (hour - 3) / 6) + 50 * sin(pi * hour / 3)
        for release, stored, start in ((first, upper, 110), (second, lower, 90)):
            thermal -= release * (6 + 0.04 * stored - 0.1 * release)
            cost += 50 * (stored - start if hour == 11 else max(60 - stored, stored - 160, 0)) ** 2
        cost += 8 * thermal + 0.004 * thermal**2 + 220 * abs(sin(0.045 * thermal))
    assert value("hydro-schedule", x) == pytest.approx(cost)


def test_the_crane_follows_its_equations_of_motion():
    pushes, omega, state = somewhere("crane"), np.array([1.1, 3.7, 8.3]), np.zeros(8)
    for push, force in zip(pushes, itertools.cycle([1, -1])):
        state = solve(
            lambda _, s, a=force: [s[1], a, *(omega * s[5:]), *(omega * (a - s[2:5]))], push, state
        )
    sway = np.dot([1, 0.3, 0.1], state[2:5] ** 2 + state[5:] ** 2)
    expected = sum(pushes) + 20 * ((state[0] - 12) ** 2 + state[1] ** 2 + sway)
    assert value("crane", pushes) == pytest.approx(expected)


def test_the_car_follows_its_arcs():
    x, state, visited = somewhere("steering"), np.zeros(3), []
    for length, bend in zip(x[:8].repeat(4), x[8:].repeat(4), strict=True):
        state = solve(lambda _, s, k=bend: [cos(s[2]), sin(s[2]), k], length / 4, state)
        visited.append(complex(*state[:2]))
    expected = [radius - min(abs(p - at) for p in visited) for at, radius in control.OBSTACLES]
    expected += [dist(state[:2], (20, 7)) - 0.5, cos(0.2) - cos(state[2])]
    assert limits("steering", x) == pytest.approx(expected)
    assert value("steering", x) == pytest.approx(sum(x[:8] * (1 + 4 * x[8:] ** 2)))


def test_the_spin_follows_schrodingers_equation():
    x, stayed = somewhere("composite-pulse"), []
    for strength, detuning in itertools.product([0.75, 1, 1.25], [-0.8, -0.4, 0, 0.4, 0.8]):
        spin = np.array([1, 0j])
        for angle, phase in zip(x[:8], x[8:], strict=True):
            field = strength * np.exp(1j * phase)
            hamiltonian = np.array([[detuning, field.conjugate()], [field, -detuning]]) / 2
            spin = linalg.expm(-1j * angle * hamiltonian) @ spin
        stayed.append(abs(spin[0]) ** 2)
    assert value("composite-pulse", x) == pytest.approx(np.mean(stayed))


def fly(position, velocity, time):
    return tuple(solve(lambda _, s: [s[1], -s[0] / abs(s[0]) ** 3], time, [position, velocity]))


def place(orbit, time):
    """By Newton's laws, from the last passage of the periapsis."""
    axis, e, periapsis, longitude = orbit
    turn, period = np.exp(1j * periapsis), 2 * pi * axis**1.5
    since = (time + (longitude - periapsis) * axis**1.5) % period
    return fly(axis * (1 - e) * turn, 1j * turn * sqrt((1 + e) / (1 - e) / axis), since)


def arc(start, end, time):
    """Lambert's arc, once Newton's laws have shown that it arrives."""
    leaving, _ = kepler.lambert(start, end, time)
    reached, arriving = fly(start, leaving, time)
    assert reached == pytest.approx(end, abs=1e-6)
    assert (start.conjugate() * leaving).imag > 0
    return leaving, arriving


def greatest_turn(planet, speed):
    """Between the asymptotes of the hyperbola that skims it."""
    eccentricity = 1 + (29.785 * abs(speed) / planet.skim) ** 2
    return 2 * np.arccos(-1 / eccentricity) - pi


def test_hohmanns_transfer_is_a_lambert_arc():
    leaving, arriving = kepler.lambert(1, -4 + 1e-9j, pi * 2.5**1.5)
    assert (leaving, arriving) == pytest.approx((1j * sqrt(1.6), -1j * sqrt(0.1)), abs=1e-6)


@pytest.mark.parametrize("speed", [0.6, sqrt(2), 3.0])
def test_a_coast_on_an_ellipse_a_parabola_and_a_hyperbola(speed):
    velocity = speed * np.exp(1.2j)
    assert kepler.coast(1, velocity, 7) == pytest.approx(fly(1, velocity, 7), rel=1e-7)


def test_flyby_tour():
    days = somewhere("flyby-tour")
    times = days.cumsum() * 2 * pi / 365.25
    planets = [orbits.EARTH, orbits.VENUS, orbits.EARTH, orbits.MARS, orbits.EARTH]
    places, speeds = zip(
        *map(place, [*(each.orbit for each in planets), orbits.COMET], times), strict=True
    )
    arcs = list(map(arc, places, places[1:], np.diff(times)))
    total = abs(arcs[0][0] - speeds[0]) + abs(arcs[4][1] - speeds[5])
    for k in range(1, 5):
        before, after = arcs[k - 1][1] - speeds[k], arcs[k][0] - speeds[k]
        free = (greatest_turn(planets[k], before) + greatest_turn(planets[k], after)) / 2
        unmet = max(abs(np.angle(after / before)) - free, 0)
        total += sqrt(abs(before) ** 2 + abs(after) ** 2 - 2 * abs(before * after) * cos(unmet))
    assert value("flyby-tour", days) == pytest.approx(29.785 * total)


def test_deep_space():
    x, day = somewhere("deep-space"), 2 * pi / 365.25
    time, total = x[0] * day, x[1] / 29.785
    position, velocity = place(orbits.EARTH.orbit, time)
    velocity += total * np.exp(1j * (np.angle(velocity) + x[2]))
    for k, planet in enumerate([orbits.MARS, orbits.EARTH, None]):
        leg, share = x[3 + k] * day, x[6 + k]
        burn, before = fly(position, velocity, share * leg)
        position, theirs = place(planet.orbit if planet else orbits.ASTEROID, time := time + leg)
        after, arriving = arc(burn, position, (1 - share) * leg)
        total, relative = total + abs(after - before), arriving - theirs
        if planet:
            velocity = theirs + relative * np.exp(1j * x[9 + k] * greatest_turn(planet, relative))
    assert value("deep-space", x) == pytest.approx(29.785 * (total + abs(relative)))


def test_rendezvous():
    x, total = somewhere("rendezvous"), 0
    position, velocity = place((1, 0.02, 0, 0), x[0])
    for time, burn in zip(x[1:4], x[5::2] + 1j * x[6::2], strict=True):
        position, velocity = fly(position, velocity + burn * np.exp(1j * np.angle(position)), time)
        total += abs(burn)
    meeting, theirs = place((2.2, 0.45, 2.4, 5.1), sum(x[:5]))
    leaving, arriving = arc(position, meeting, x[4])
    total += abs(leaving - velocity) + abs(theirs - arriving)
    assert value("rendezvous", x) == pytest.approx(sqrt(398600.4 / 7000) * total, rel=1e-4)


@pytest.mark.parametrize("gap", [0.5, 0.83])
def test_an_evenly_spaced_array_has_the_textbook_pattern(gap):
    angle = pi * gap * np.linspace(0.06, 1, 150)
    level = np.abs(np.sin(25 * angle) / (25 * np.sin(angle))).max()
    assert value("sparse-array", [gap] * 12) == pytest.approx(20 * np.log10(level))


def test_the_yagis_gain_is_its_forward_power_over_what_it_radiates_and_loses():
    assert antennas.mutual_impedance(np.array(0.5)) == pytest.approx(-12.5 - 29.9j, abs=0.05)
    x = somewhere("yagi")
    places = np.append(0, x[:7].cumsum())
    apart = np.abs(places - places[:, None]) + np.eye(8)
    own = np.diag(74.13 + 1j * np.insert(x[7:], 1, 42.54))
    currents = np.linalg.inv(antennas.mutual_impedance(apart) * (1 - np.eye(8)) + own)[1]
    heights, weights = np.polynomial.legendre.leggauss(40)  # the cosine of the angle from the wires
    across, around = np.sqrt(1 - heights**2)[:, None], np.linspace(0, 2 * pi, 80, endpoint=False)
    array = np.exp(2j * pi * places * (across * np.cos(around))[..., None]) @ currents
    intensity = 15 / pi * np.abs(np.cos(pi / 2 * heights)[:, None] / across * array) ** 2
    power = 2 * pi * weights @ intensity.mean(axis=1) + np.sum(np.abs(currents) ** 2) / 2
    forward = 15 / pi * abs(currents @ np.exp(2j * pi * places)) ** 2
    assert value("yagi", x) == pytest.approx(10 * np.log10(4 * pi * forward / power), abs=1e-3)


def test_shaped_beam():
    phases, u = somewhere("shaped-beam"), np.arange(-99, 100, 2) / 100
    field = np.abs(signal.freqz(np.exp(1j * phases), worN=-pi * u)[1])
    field /= sqrt(np.sum(field**2) / 20)  # as if all the power fell on the beam's 20 directions
    errors = np.append(field[(u > 0.1) & (u < 0.5)] - 1, field[(u < 0) | (u > 0.6)])
    assert value("shaped-beam", phases) == pytest.approx(np.mean(errors**2))


def reflected(thicknesses, pair, wavelengths):
    """By Fresnel's coefficients and Airy's sum, from the glass outwards."""
    indices = [1, *np.resize(pair, len(thicknesses))]
    amplitude = (indices[-1] - 1.52) / (indices[-1] + 1.52)
    for thickness, (outer, inner) in zip(
        thicknesses[::-1], [*itertools.pairwise(indices)][::-1], strict=True
    ):
        echo = amplitude * np.exp(-4j * pi * inner * thickness / wavelengths)
        surface = (outer - inner) / (outer + inner)
        amplitude = (surface + echo) / (1 + surface * echo)
    return np.abs(amplitude) ** 2


def test_antireflection():
    x, wavelengths = somewhere("antireflection"), 1000 / np.linspace(1, 2.5, 24)
    expected = 100 * reflected(x, (1.38, 2.35), wavelengths).mean()
    assert value("antireflection", x) == pytest.approx(expected)
    assert value("antireflection", [0] * 12) == pytest.approx(4.258, abs=1e-3)  # bare glass


def test_dichroic_mirror():
    x = somewhere("dichroic-mirror")
    blue, green, red = reflected(
        x, (2.35, 1.46), np.linspace([410, 510, 610], [480, 570, 720], 8).T
    )
    expected = sqrt(np.mean(np.square([blue, 1 - green, red])))
    assert value("dichroic-mirror", x) == pytest.approx(expected)


def test_digital_filter():
    x = somewhere("digital-filter")
    zeros, poles = ([*half, *half.conj()] for half in np.split(x[:8] * np.exp(1j * x[8:16]), 2))
    omega = pi * np.linspace([0, 0.2, 0.43, 0.62, 0.84], [0.12, 0.35, 0.55, 0.76, 1], 10)
    response = np.abs(signal.freqz_zpk(zeros, poles, x[16], omega.ravel())[1]).reshape(10, 5)
    expected = sqrt(np.mean((response - [0, 1, 0, 0.5, 0]) ** 2))
    assert value("digital-filter", x) == pytest.approx(expected)


def test_square_packing():
    grid = [each for point in itertools.product([0, 0.5, 1], repeat=2) for each in point]
    assert value("square-packing", [*grid, 0.25, 0.25]) == pytest.approx(sqrt(2) / 4)


def test_cable_bundle():
    """In a row, the wires touch, and the first and the last touch a sheath of radius 36."""
    row = [*(each for k in range(1, 9) for each in (k * k - 36, 0)), 36]
    assert value("cable-bundle", row) == 36
    assert limits("cable-bundle", row).max() == 0
    assert np.count_nonzero(limits("cable-bundle", row) == 0) == 7 + 2


def test_sphere_packing():
    """A thirteenth point in the middle of an icosahedron's face is 37.377° from its corners."""
    x, y, z = np.vstack([ICOSAHEDRON, np.ones(3) / sqrt(3)]).T
    angles = [*np.arccos(z), *np.arctan2(y, x) % (2 * pi)]
    assert value("sphere-packing", angles) == pytest.approx(37.377368)


@pytest.mark.parametrize(
    ("name", "design", "best", "tightest"),
    [
        # The sections 33.5, 1.62, 22.9, 14.2, 1.62, 1.62, 7.97, 22.9, 22 and 1.62 sag by 1.9989.
        ("truss", [41, 0, 38, 31, 0, 0, 27, 38, 37, 0], 5490.738, 1.9989 / 2 - 1),
        (
            "redundancy",
            [3, 3, 2, 4, 1, 0.828087, 0.857805, 0.914241, 0.648146, 0.704162],
            0.99988964,
            0,
        ),
        ("pressure-vessel", [13, 7, 42.0984456, 176.6365958], 6059.7143, 0),
    ],
)
def test_a_published_design_has_its_published_value(name, design, best, tightest):
    assert value(name, design) == pytest.approx(best, rel=1e-7 if best > 1 else 1e-8)
    assert limits(name, design).max() == pytest.approx(tightest, abs=5e-5 if best > 1 else 1e-3)
