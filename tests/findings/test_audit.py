import csv
import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

import batplug
from batplug.cli import main
from batplug.findings.audit import audit
from batplug.findings.audit.auditing import TESTS
from batplug.findings.audit.probes import NOISE_BOUNDS, Condition, Probes


def test_a_biased_toy_is_caught_by_each_test_and_random_search_by_none(tmp_path):
    @dataclasses.dataclass(kw_only=True, eq=False)
    class Toy(batplug.Algorithm):
        """Shrinks the best point towards the origin, or steps along an axis at a fixed scale."""

        name = "toy"

        def start(self, search, points, values):
            self.search = search

        def ask(self):
            rng, dim, best = self.search.rng, self.search.dim, self.search.best
            sizes = rng.normal(size=(60, 1)) * 10 ** rng.uniform(-3, 0.5, (60, 1))
            moved = best + sizes * np.eye(dim)[rng.integers(dim, size=60)]
            return np.arange(100), np.vstack([moved, best * rng.random((40, 1)) ** 4])

        def tell(self, members, points, values):
            pass

    findings = audit({"toy": Toy(), "random": "random"}, tmp_path)
    rows = csv.DictReader((tmp_path / "audit.csv").read_text(encoding="utf-8").splitlines())
    assert [(row["algorithm"], row["test"], row["flagged"]) for row in rows] == [
        (label, test, flagged)
        for label, flagged in (("toy", "true"), ("random", "false"))
        for test in ("shift", "structural", "rotation", "units")
    ]
    assert "at the origin" in findings[0].sentence
    assert "round the origin" in findings[1].sentence
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("<svg") == 8
    assert all(each.sentence in report for each in findings)


def test_the_shift_audit_flags_twba_and_neither_cs_nor_auto(tmp_path, capsys):
    assert main(["audit", "twba", "cs", "auto", "--tests", "shift", "--out", str(tmp_path)]) == 0
    rows = csv.DictReader((tmp_path / "audit.csv").read_text(encoding="utf-8").splitlines())
    assert [row["flagged"] for row in rows] == ["true", "false", "false"]
    assert "lower when the optimum is at the origin" in capsys.readouterr().out


@pytest.mark.parametrize(("test", "chances"), [("rotation", 1), ("shift", 2), ("units", 2 * 5)])
def test_p_allows_for_each_condition_and_direction_that_is_tried(test, chances):
    """Eight gaps all have the suspect sign in one of 2⁸ cases. Their mean is two decades."""
    gaps = np.linspace(1, 3, 8) * (-1 if test == "shift" else 1)
    assert TESTS[test]._measure(gaps)[:2] == pytest.approx((100, chances / 2**8))


def test_half_of_the_points_must_move_if_they_fill_half_of_the_box():
    points = np.linspace(NOISE_BOUNDS[0], np.mean(NOISE_BOUNDS), 1000, endpoint=False)
    runs = [SimpleNamespace(x=x) for x in points.reshape(100, 10)]
    block = SimpleNamespace(tasks=[None], runs=lambda label, task: runs)
    assert TESTS["structural"].judge(block, "half").value == pytest.approx(0.5)


def test_failed_runs_leave_a_test_unjudged(tmp_path):
    class Broken(batplug.Randomiser):
        def draw(self, rng, shape):
            raise RuntimeError("no draws")

    (finding,) = audit(batplug.get_variant("cs", Broken()), tmp_path, tests=["rotation"])
    assert not finding.flagged
    assert finding.sentence.startswith("Not judged, as 60 runs failed: RuntimeError: no draws")


@pytest.mark.parametrize(
    ("place", "at_centre", "at_origin"),
    [("elsewhere", False, False), ("centre", True, False), ("origin", False, True)],
)
def test_the_optimum_is_where_the_condition_says(place, at_centre, at_origin):
    suite = Probes(["sphere"], [Condition("it", optimum=place)])
    problem = suite.problem(suite.functions[0], 10, 1, None)
    values = problem.fun(np.array([problem.bounds.mean(axis=1), np.zeros(10)]))
    assert (values < 1e-20).tolist() == [at_centre, at_origin]


def test_other_units_are_the_same_problem():
    suite = Probes(["sphere"], TESTS["units"].conditions)
    shares = np.random.default_rng(0).random((4, 5))
    values = []
    for function, condition in zip(suite.functions, TESTS["units"].conditions, strict=True):
        problem = suite.problem(function, 5, 3, None)
        low, high = problem.bounds.T
        values.append(problem.fun(low + shares * (high - low)) / condition.values)
    assert np.array(values) == pytest.approx(np.tile(values[0], (6, 1)))
