import contextlib
import csv
import dataclasses
import os
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy.stats

import batplug
from batplug import InputError
from batplug.study import Block, Objective, Plan, dry_run, load, read_plan, run
from batplug.study.planning.problems import make_problem
from batplug.study.storage.curves import TARGETS, compact, error_at, even_counts, hitting_times

SMALL = Block(["lba", "random"], functions=["f1", "f8"], dims=2, budget=120, runs=2)
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "study-1.sqlite"


def stored(folder):
    with contextlib.closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        return set(connection.execute("SELECT * FROM runs"))


def test_a_stored_run_is_the_run_that_its_seed_gives(tmp_path):
    (block,) = run(SMALL, tmp_path).blocks
    second = block.runs("lba", block.task("f8"))[1]
    meter = batplug.Meter(make_problem("bbob", "f8", 2, instance=2, seed=second.seed), 120)
    batplug.get_contender("lba").run(meter, second.seed)
    assert (second.best, second.error, second.nfev) == (meter.best, meter.error, 120)
    assert second.x.tolist() == meter.x.tolist()
    assert f'"numpy": "{np.__version__}"' in second.versions

    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    (row,) = (r for r in rows if (r["algorithm"], r["problem"], r["run"]) == ("lba", "f8", "2"))
    assert len(rows) == 8
    assert (float(row["best"]), int(row["seed"]), row["status"]) == (meter.best, second.seed, "ok")


def test_a_grown_plan_adds_runs_and_other_settings_stay_apart(tmp_path):
    run(SMALL, tmp_path)
    before = stored(tmp_path)
    grown = dataclasses.replace(SMALL, contenders=["cs", "random", "lba"], runs=3)
    longer = dataclasses.replace(SMALL, budget=130)
    assert dry_run(grown, tmp_path).runs_left == 18 - 8
    results = run(Plan([grown, longer]), tmp_path)
    assert before < stored(tmp_path)  # timings and all, so none was made again
    assert len(stored(tmp_path)) == 18 + 8
    assert {r.nfev for _, _, runs in results["block 2"] for r in runs} == {130}
    assert load(tmp_path).outline == results.outline


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_study_resumes_to_the_same_results(stalling_plan, wait_for, outcomes):
    folder = stalling_plan.parent
    script = "import sys, batplug.cli; batplug.cli.main(sys.argv[1:])"
    arguments = ["run", stalling_plan, "--workers", "2", "--out", folder / "broken"]
    study = subprocess.Popen(
        [sys.executable, "-c", script, *arguments],
        env=os.environ | {"STALL_AFTER": "800"},
        stderr=subprocess.DEVNULL,
    )
    try:
        wait_for(lambda: len(list(folder.glob("stalled-*"))) == 2)
        wait_for(lambda: len(stored(folder / "broken")) == 10)
        workers = [psutil.Process(int(each.name[8:])) for each in folder.glob("stalled-*")]
        with pytest.raises(InputError, match="another study is running"):
            run(SMALL, folder / "broken")
    finally:
        study.send_signal(signal.SIGKILL)
        study.wait()
    wait_for(lambda: not any(map(is_alive, workers)))

    kept, plan = stored(folder / "broken"), read_plan(stalling_plan)
    assert load(folder / "broken").blocks[0].standings.finished == 10
    resumed = run(plan, folder / "broken", workers=1)
    assert kept < stored(folder / "broken")
    assert outcomes(resumed) == outcomes(run(plan, folder / "unbroken", workers=2))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_failures_are_recorded_with_their_causes_and_the_study_goes_on(tmp_path):
    def raises(x):
        raise ZeroDivisionError("no\nluck")

    def killed_once(x):
        if os.name == "posix" and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return int(os.environ["OPENBLAS_NUM_THREADS"])

    objectives = {
        "ZeroDivisionError: no luck": raises,
        "its worker crashed": lambda x: os._exit(3),
        "passed the timeout of 1.5 s": lambda x: time.sleep(600),
        "SystemExit": lambda x: sys.exit(),
        "no finite value in 5 evaluations": lambda x: np.nan,
        "must return one real number": lambda x: None,
        "": killed_once,
    }
    blocks = [
        Block("random", objective=Objective(f, (0, 1), version=cause), budget=5, runs=1)
        for cause, f in objectives.items()
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "8")
        results = run(Plan(blocks), tmp_path, timeout=1.5)
    runs = [block.runs("random", block.tasks[0])[0] for block in results.blocks]
    assert [each.status for each in runs] == ["failed"] * 6 + ["ok"]
    for cause, each in zip(objectives, runs, strict=True):
        assert cause in each.cause.partition("\n")[0]
    assert "in raises" in runs[0].cause
    assert runs[-1].best == 1

    assert dry_run(Plan(blocks), tmp_path, timeout=1.5).runs_left == 0
    assert dry_run(Plan(blocks), tmp_path, timeout=9).runs_left == 1
    assert dry_run(Plan(blocks), tmp_path, retry=True).runs_left == 6


def test_an_edited_objective_is_run_afresh_and_a_retry_replaces_a_failure(tmp_path):
    block = Block(
        "random", objective=Objective("mine:f", (0, 1), folder=tmp_path), budget=3, runs=1
    )
    source = f"def f(x): return float(open({str(tmp_path / 'data')!r}).read())"
    (tmp_path / "mine.py").write_text(source)
    assert run(block, tmp_path).blocks[0].errors.item() == np.inf
    (tmp_path / "data").write_text("4")
    assert run(block, tmp_path, retry=True).blocks[0].errors.item() == 4
    (tmp_path / "mine.py").write_text(f"{source} + 1")
    with pytest.warns(UserWarning, match="definition of f has changed"):
        assert run(block, tmp_path).blocks[0].errors.item() == 5
    assert len(stored(tmp_path)) == 2


def test_local_classes_distributions_targets_and_global_noise(tmp_path):
    @dataclasses.dataclass
    class Laplace(batplug.Randomiser):
        def draw(self, rng, shape):
            return rng.laplace(size=shape)

    noisy = Objective(lambda x: np.random.random(), (0, 1))
    grid = Block(
        {"mine": batplug.get_variant("cs", Laplace())},
        algorithms="cs",
        randomisers=[scipy.stats.t(3)],
        functions="f1",
        dims=2,
        budget=10**6,
        runs=2,
        target=0.1,
    )
    first, second = run(
        Plan([grid, Block("ba", objective=noisy, budget=1, runs=1)]), tmp_path
    ).blocks
    assert first.labels == ["mine", "cs+t(3)"]
    assert all(r.error <= 0.1 and r.nfev < 10**4 for _, _, runs in first for r in runs)
    (only,) = second.runs("ba", second.tasks[0])
    _, *fresh = np.random.RandomState(only.seed % 2**32).random(6)  # five score the first
    assert only.best == pytest.approx(np.mean(fresh))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "has format 99, and this batplug reads up to"),
        ("PRAGMA application_id = 0", "is not a batplug study"),
        (None, "not a database"),
    ],
)
def test_a_store_that_is_not_ours_is_left_alone(tmp_path, statement, message):
    path = tmp_path / "results.sqlite"
    path.write_bytes(FORMAT_1.read_bytes() if statement else b"Notes, not a database. " * 50)
    if statement:
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.execute(statement)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        run(SMALL, tmp_path)
    assert path.read_bytes() == before


def test_a_compact_curve_keeps_every_target_and_checkpoint():
    nfev = np.arange(1, 50_001)
    errors = 1e3 * 10 ** (-nfev / 5000 + 1e-9)
    curve = compact(nfev, errors, 50_000)
    assert len(curve) <= 51 + 41 + 40
    expected = [nfev[errors <= target].min(initial=10**9) for target in TARGETS]
    assert np.minimum(hitting_times(curve), 10**9).tolist() == expected
    counts = even_counts(50_000).astype(int)
    assert error_at(curve, counts).tolist() == errors[counts - 1].tolist()
