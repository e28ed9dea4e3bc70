"""Stores and plans of every format open. Release 3ee8f00 wrote those of format 1."""

import contextlib
import dataclasses
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import batplug
from batplug.study import Block, dry_run, load, read_plan, run
from batplug.study.report import write_report
from batplug.study.storage.store import writing

FIXTURES = Path(__file__).parents[2] / "fixtures"


def copy(name, folder):
    return shutil.copy(FIXTURES / f"{name}.sqlite", folder / "results.sqlite")


def layout(folder):
    with contextlib.closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        questions = (
            "PRAGMA user_version",
            *(f"PRAGMA table_info({t})" for t in ("runs", "objectives", "fronts", "true_fronts")),
        )
        return [connection.execute(each).fetchall() for each in questions]


def test_a_store_of_format_1_is_read_and_resumed(tmp_path):
    copy("study-1", tmp_path)
    (block,) = load(tmp_path).blocks
    first = block.runs("random", block.tasks[0])[0]
    assert (first.nfev, first.x.shape, first.curve[-1, 1]) == (20, (2,), first.error)
    plan = Block("random", functions="f1", dims=2, budget=20, runs=3)
    assert dry_run(plan, tmp_path).runs_left == 1
    assert next(block.race.cells()).seed(1) == first.seed


def test_reading_leaves_format_1_alone_and_writing_migrates_it(tmp_path, outcomes):
    path = copy("study-1-auto", tmp_path)
    before, results = path.read_bytes(), load(tmp_path)
    found = outcomes(results)
    assert results.blocks[0].errors.tolist() == [
        [[0, 0]],
        [[0.7558282399247753, 0.2041965684695537]],
    ]
    assert "A plan of format 1" in write_report(results).read_text("utf-8")
    assert path.read_bytes() == before

    with writing(tmp_path), writing(tmp_path / "new"):
        pass
    assert layout(tmp_path) == layout(tmp_path / "new")
    assert layout(tmp_path)[0] == [(4,)]
    assert outcomes(load(tmp_path)) == found
    assert not load(tmp_path).blocks[0].violations.any()


def test_runs_of_the_released_auto_are_never_ranked_with_a_later_ones(
    tmp_path, monkeypatch, outcomes
):
    copy("study-1-auto", tmp_path)
    released = outcomes(load(tmp_path))
    monkeypatch.setattr(type(batplug.get_variant("auto").algorithm), "revision", lambda _: 99)
    plan = read_plan(FIXTURES / "plan-1.toml")
    with pytest.warns(UserWarning, match="auto is now revision 99, .* by revision 1"):
        assert dry_run(plan, tmp_path).runs_left == 2  # and lba's are kept
    with pytest.warns(UserWarning, match=r"plan=1\)"):
        (later,) = run(plan, tmp_path).blocks
    assert later.race.contenders[0].revision == 99
    assert later.errors.shape == (2, 1, 2)
    assert outcomes(load(tmp_path, plan=1)) == released


def test_a_store_and_a_plan_of_format_2(tmp_path):
    copy("study-2", tmp_path)
    (block,) = load(tmp_path).blocks
    (task,) = block.tasks
    assert (task.maximize, task.constrained, task.precision) == (True, True, 1e-3)
    assert (block.race.reference, task.instance(1)) == ("random", 4)
    runs = [each for _, _, runs in block for each in runs]
    assert {each.feasible for each in runs} == {True, False}
    for each in runs:
        whole, real = each.x
        assert (each.best, each.violation) == pytest.approx((whole + real, max(whole * real, 0)))
    (plan,) = read_plan(FIXTURES / "plan-2.toml").blocks
    assert dry_run(dataclasses.replace(plan, runs=4), tmp_path).runs_left == 2


def test_the_runs_of_release_d2ca182_open_whole_and_those_of_the_papers_are_kept(tmp_path):
    copy("study-2-auto", tmp_path)
    errors = load(tmp_path).blocks[0].errors.tolist()
    assert errors == [[[0, 0]], [[0.3732447597797659, 0.396452548732384]]]
    with pytest.warns(UserWarning, match="auto is now revision"):
        assert dry_run(read_plan(FIXTURES / "plan-2-auto.toml"), tmp_path).runs_left == 2


def test_a_store_and_a_plan_of_format_3(tmp_path):
    copy("study-3", tmp_path)
    (block,) = load(tmp_path).blocks
    (task,) = block.tasks
    assert task.named(block.runs("random", task)[0].x) == {"gauge": 0.75, "alloy": "brass"}
    assert dry_run(read_plan(FIXTURES / "plan-3.toml"), tmp_path).runs_left == 0


@pytest.mark.parametrize("name", ["study-3", "study-4"])
def test_an_objective_keeps_its_runs_when_a_store_is_written_to(tmp_path, name, outcomes):
    copy(name, tmp_path)
    before = outcomes(load(tmp_path))
    results = run(read_plan(FIXTURES / "plan-3.toml"), tmp_path)
    assert [each[2:] for each in outcomes(results)] == [each[2:] for each in before]
    with contextlib.closing(sqlite3.connect(tmp_path / "results.sqlite")) as db:
        assert db.execute("SELECT count(*) FROM runs").fetchone() == (len(before),)


def test_a_store_and_a_plan_of_format_4_with_fronts(tmp_path):
    copy("study-4-fronts", tmp_path)
    (block,) = load(tmp_path).blocks
    (first,) = block.runs("random", block.tasks[0])
    assert first.front.tolist() == (-first.front_x).tolist()
    assert first.error == pytest.approx(np.linalg.norm(first.front - [-1, 0], axis=1).min())
    assert dry_run(read_plan(FIXTURES / "plan-4.toml"), tmp_path).runs_left == 0
