"""The checkpoint and the study store that each release wrote with its default algorithm open."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import batplug
from batplug import study

FIXTURES = Path(__file__).parents[1] / "fixtures"
LIMITS = [LinearConstraint([[1, 1, 0, 0]], ub=1, keep_feasible=True)]
LIMITS += [NonlinearConstraint(np.sum, 1, 1)]


@pytest.mark.filterwarnings("ignore:the replay")
@pytest.mark.parametrize(("version", "limits"), [(1, []), (2, LIMITS), (3, LIMITS)])
def test_a_checkpoint_opens_whole_and_goes_on(version, limits, tmp_path):
    path = shutil.copy(FIXTURES / f"checkpoint-{version}-auto.sqlite", tmp_path)
    stored = batplug.load(path).evaluations
    points = np.column_stack([stored[f"x{i}"] for i in range(4)])
    evaluated = np.isfinite(stored["value"])  # the others broke the guard
    assert stored["value"][evaluated] == pytest.approx(rosen(points[evaluated].T))
    call = {"budget": 300, "seed": 1, "constraints": limits, "checkpoint": path}
    result = batplug.minimize(rosen, [(-2.0, 2.0)] * 4, **call)
    assert 50 < len(stored) < result.nfev == 300
    np.testing.assert_array_equal(result.evaluations["value"][: len(stored)], stored["value"])


@pytest.mark.parametrize(
    ("version", "errors"),
    [
        (1, [0.7558282399247753, 0.2041965684695537]),
        (2, [0.3732447597797659, 0.396452548732384]),
        (3, [0.3732447597797659, 0.396452548732384]),
    ],
)
def test_a_store_opens_whole(version, errors, tmp_path):
    shutil.copy(FIXTURES / f"study-{version}-auto.sqlite", tmp_path / "results.sqlite")
    assert study.load(tmp_path).blocks[0].errors.tolist() == [[[0, 0]], [errors]]


@pytest.mark.filterwarnings("ignore:auto is now revision")
def test_the_stored_runs_of_a_papers_variant_are_not_made_again(tmp_path):
    shutil.copy(FIXTURES / "study-3-auto.sqlite", tmp_path / "results.sqlite")
    size = study.dry_run(study.read_plan(FIXTURES / "plan-3-auto.toml"), tmp_path)
    assert (size.runs, size.runs_left <= 2) == (4, True)
