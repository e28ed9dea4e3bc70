"""The suites that referees ask for, against their makers' data and published points."""

import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import batplug
from batplug.study import Block, dry_run


def problem(suite, function, dim=None):
    source = batplug.get_suite(suite)
    return source.problem(function, dim or source.dimension(function), 1, np.random.default_rng(0))


def at(function, point):
    return function(np.array([point], dtype=float))[0]


def organisers(year, name):
    home = Path(pytest.importorskip("minionpy").__file__).parent
    return np.loadtxt(home / f"cec_input_data/input_data_{year}/{name}.txt", ndmin=2)


OPTIMA = {
    2017: {k: 100 * k for k in range(1, 31) if k != 2},
    2020: dict(enumerate([100, 1100, 700, 1900, 1700, 1600, 2100, 2200, 2400, 2500], 1)),
    2022: dict(enumerate([300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700], 1)),
}
FILES_2020 = dict(enumerate([1, 2, 3, 7, 4, 16, 6, 22, 24, 25], 1))


@pytest.mark.parametrize("year", OPTIMA)
def test_each_cec_function_has_its_official_optimum_at_the_organisers_shift(year):
    assert batplug.get_suite(f"cec{year}").functions == tuple(f"f{k}" for k in OPTIMA[year])
    for k, optimum in OPTIMA[year].items():
        shift = organisers(year, f"shift_data_{FILES_2020[k] if year == 2020 else k}")[0, :10]
        made = problem(f"cec{year}", f"f{k}", 10)
        if (year, k) == (2020, 4):  # the organisers' code leaves this one unshifted
            shift = np.zeros(10)
        if (year, k) == (2017, 9):  # Levy's function is least at 1, before the rotation
            shift = shift + np.linalg.solve(organisers(year, "M_9_D10"), np.ones(10))
        assert made.optimum == optimum
        assert at(made.fun, shift) == pytest.approx(optimum, abs=1e-6), k


@pytest.mark.parametrize(("year", "dim"), [(2017, 30), (2020, 5), (2020, 20), (2022, 20)])
def test_cec_values_are_the_organisers_even_when_problems_take_turns(year, dim):
    native = getattr(pytest.importorskip("minionpy"), f"CEC{year}Functions")
    points = np.random.default_rng(1).uniform(-100, 100, (3, dim))
    numbers = [k for k in OPTIMA[year] if (dim, k) not in [(5, 6), (5, 7)]]
    expected = [native(k, dim)(points.tolist()) for k in numbers]
    problems = [problem(f"cec{year}", f"f{k}", dim) for k in numbers]
    assert [each.fun(points).tolist() for each in problems] == expected


def test_the_bent_cigar_and_zakharov_follow_their_formulas():
    x = np.linspace(-70, 90, 10)
    z = organisers(2017, "M_1_D10") @ (x - organisers(2017, "shift_data_1")[0, :10])
    cigar = z[0] ** 2 + 1e6 * z[1:] @ z[1:] + 100
    assert at(problem("cec2017", "f1", 10).fun, x) == pytest.approx(cigar, rel=1e-12)
    z = organisers(2022, "M_1_D10") @ (x - organisers(2022, "shift_data_1")[0, :10])
    s = 0.5 * np.arange(1, 11) @ z
    assert at(problem("cec2022", "f1", 10).fun, x) == pytest.approx(z @ z + s**2 + s**4 + 300)


def test_only_official_dimensions_exist():
    with pytest.raises(batplug.InputError, match="f1 of cec2022 exists in 10 or 20 variables"):
        problem("cec2022", "f1", 30)
    with pytest.raises(batplug.InputError, match="f6 of cec2020 exists in 10, 15 or 20"):
        problem("cec2020", "f6", 5)


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    with pytest.raises(batplug.InputError, match=r"pip install 'batplug\[suites\]'"):
        dry_run(Block("random", suite="cec2022"))


PUBLISHED = {  # the best point, the unit of its last digit, and its value as printed
    "spring": ([0.051689061, 0.356717736, 11.28896595], 1e-8, "0.012665"),
    "welded-beam": ([0.20572964, 3.47048867, 9.03662391, 0.20572964], 1e-8, "1.724852"),
    "speed-reducer": ([3.5, 0.7, 17, 7.3, 7.71531991, 3.35021467, 5.28665446], 1e-8, "2994.4711"),
    "three-bar-truss": ([0.78867513, 0.40824830], 1e-8, "263.89584"),
    "gear-train": ([16, 19, 43, 49], 0, "0.000000000002700857"),
    "pressure-vessel": ([13, 7, 42.0984456, 176.6365958], 1e-7, "6059.7143"),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_designs_published_point_is_feasible_and_has_its_value(name):
    point, last_digit, printed = PUBLISHED[name]
    made = problem("designs", name)
    for value in (at(made.fun, point), made.optimum):
        assert f"{value:.{len(printed.partition('.')[2])}f}" == printed
    assert ((made.bounds[:, 0] <= point) & (point <= made.bounds[:, 1])).all()
    if made.constraints:
        limits = at(made.constraints, point)
        rounding = np.abs(made.constraints(point + last_digit * np.eye(made.dim)) - limits)
        assert (limits <= rounding.sum(axis=0)).all()


@pytest.mark.parametrize("name", [each for each in PUBLISHED if each != "gear-train"])
def test_a_descent_from_the_published_point_ends_at_the_declared_optimum(name):
    made, point = problem("designs", name), np.array(PUBLISHED[name][0])
    bounds = np.where(made.integer[:, None], 1.0, made.bounds / point[:, None])
    sizes = 1 + np.abs(at(made.constraints, 1.1 * point))
    found = optimize.minimize(
        lambda u: at(made.fun, u * point) / made.optimum,
        np.ones(made.dim),
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": lambda u: -at(made.constraints, u * point) / sizes},
        options={"ftol": 1e-15},
    )
    assert found.fun == pytest.approx(1, abs=1e-9)


def test_g17_follows_its_report():
    x = [201.784467214523659, 99.9999999999999005, 383.071034852773266, 420]
    x += [-10.9076584514292652, 0.0731482312084287128]
    made = problem("cec2006", "g17")
    assert np.abs(at(made.equalities, x)).max() == pytest.approx(1e-4, rel=1e-6)
    assert at(made.fun, x) == pytest.approx(30 * x[0] + 28 * x[1], rel=1e-15)
    assert 0 < at(made.fun, x) - made.optimum < 2e-4
    for first, second, value in [(299, 100, 8970 + 2900), (300, 200, 9300 + 6000)]:
        assert at(made.fun, [first, second, *x[2:]]) == value


class TestCUTEst:
    """Only problems of the open half are loaded."""

    @pytest.fixture(autouse=True)
    def library(self):
        pytest.importorskip("optiprofiler")

    def test_the_groups_split_the_whole_in_two_ways(self):
        suite = batplug.get_suite("cutest")
        kinds = ["unconstrained", "bounded", "constrained", "least-squares"]
        for split in (kinds, ["open", "reserved"]):
            assert sorted(e for group in split for e in suite.groups[group]) == sorted(
                suite.functions
            )
        assert not any(zlib.crc32(name.encode()) % 2 for name in suite.groups["open"])
        assert {"MISRA1A", "MISRA1ALS", "THURBER", "KOWOSB"} <= set(suite.groups["reserved"])
        assert {"ROSENBR", "HS4", "HS14", "HS21", "BOOTH"} <= set(suite.groups["open"])

    def test_values_at_the_start_are_those_of_the_formulas(self):
        rosenbrock, booth = problem("cutest", "ROSENBR"), problem("cutest", "BOOTH")
        assert rosenbrock.x0.tolist() == [-1.2, 1]
        assert at(rosenbrock.fun, rosenbrock.x0) == pytest.approx(24.2)
        assert not booth.constrained
        assert booth.fun(np.array([[0.0, 0], [1, 3]])).tolist() == [7**2 + 5**2, 0]

    def test_constraints_keep_their_kinds_and_signs(self):
        made = problem("cutest", "HS14")  # x − 2y + 1 = 0, inside the ellipse x²/4 + y² ≤ 1
        assert at(made.equalities, [4, 1]).tolist() == [3]
        assert at(made.constraints, [4, 1]).tolist() == [4]

    @pytest.mark.parametrize("spec", ["auto", "cma:IPOP", "scipy:L-BFGS-B", "nlopt:BOBYQA"])
    def test_a_bound_on_one_side_holds(self, spec):
        made = problem("cutest", "HS4")  # (x + 1)³/3 + y, for x ≥ 1 and y ≥ 0
        assert made.reach.tolist() == [[1, np.inf], [0, np.inf]]
        meter = batplug.Meter(made, 600)
        batplug.get_contender(spec).run(meter, 1)
        assert 0 <= meter.best - 8 / 3 < 1e-5


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["auto", "cma:IPOP", "scipy:Nelder-Mead", "nlopt:BOBYQA"])
def test_a_search_leaves_the_box_for_the_limits_and_goes_no_further(spec):
    seen = []

    def fun(points):
        seen.append(points.copy())
        return ((points - [30, -30, 2]) ** 2).sum(axis=1)

    box, limits = [[0, 1], [0, 1], [2, 2]], [[0, np.inf], [-4, 1], [2, 2]]
    made = batplug.Problem("far", fun, box, x0=[0.5, 0.5, 2], unbounded=True, limits=limits)
    batplug.get_contender(spec).run(meter := batplug.Meter(made, 1500), 1)
    assert meter.x == pytest.approx([30, -4, 2], abs=1e-2)
    assert (np.vstack(seen).min(axis=0) >= [0, -4, 2]).all()
    with pytest.raises(batplug.InputError, match="holds its bounds"):
        batplug.Problem("tight", fun, box, unbounded=True, limits=[[0.5, 1]] * 3)
