"""`result.evaluations`, `load` and `plot`."""

import contextlib
import copy
import pickle
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import batplug
from batplug import Choice, Evaluation, InputError
from batplug.search.records.log import Log

BOX = [(-5, 5)] * 2
FIXTURES = Path(__file__).parents[1] / "fixtures"
VARIABLES = {"value": batplug.Real(0.1, 9, log=True), "$a_$": Choice(["$x^$", len, None])}


def fragile(v):
    if v["value"] > 2:
        raise OSError("no licence")
    return Evaluation(v["value"], [1 - v["value"], -3], [(v["$a_$"] is None and 1.0) or 0.0])


def failing_run(**arguments):
    return batplug.minimize(fragile, VARIABLES, budget=80, seed=1, on_error="skip", **arguments)


@pytest.mark.parametrize("batch", [False, True])
def test_there_is_a_row_for_each_evaluation(algorithm, spy, batch):
    result = batplug.minimize(fun := spy(), BOX, algorithm=algorithm, budget=130, batch=batch)
    frame = pd.DataFrame(result.evaluations)
    assert list(frame) == ["number", "x0", "x1", "value", "failure"]
    assert frame["number"].tolist() == list(range(1, 131))
    assert np.array_equal(frame[["x0", "x1"]], fun.points)
    assert np.array_equal(result.evaluations["value"], fun.fun(fun.points))


def test_rows_hold_limits_and_failures_and_give_way_to_the_users_names():
    table = failing_run().evaluations
    assert list(table.keys())[3:] == [
        *("value_", "inequality0", "inequality1", "equality0", "violation", "failure")
    ]
    assert {row["failure"] for row in table} == {None, "OSError: no licence"}
    for row in table:
        if row["failure"]:
            assert np.isnan([row["value_"], row["inequality0"], row["violation"]]).all()
        else:
            excess = max(1 - row["value"], 0) + (row["$a_$"] is None) * (1 - 1e-4)
            assert (row["value_"], row["violation"]) == (row["value"], pytest.approx(excess))


def test_a_result_prints_briefly_and_survives_copying():
    result = batplug.minimize(np.sum, [(0, 1)] * 40, algorithm="cs", budget=3000)
    assert "<a table of 3,000 evaluations>" in str(result)
    assert len(str(result).splitlines()) < 25
    assert pickle.loads(pickle.dumps(result)).evaluations == result.evaluations


def test_a_callbacks_table_and_a_copied_optimizer_keep_their_own_rows():
    tables = []
    batplug.minimize(
        np.sum, BOX, algorithm="cs", budget=90, callback=lambda r: tables.append(r.evaluations)
    )
    assert [len(each["value"]) for each in tables] == [30, 60, 90]
    search = batplug.Optimizer(BOX)
    search.tell([[0, 0]] * 3, [1, 2, 3], inequalities=[0, 0, 0])
    twin = copy.deepcopy(search)
    search.tell([1, 1], 4, inequalities=[7])
    twin.tell([2, 2], 5)
    assert search.result().evaluations[3]["inequality0"] == 7
    assert twin.result().evaluations["value"].tolist() == [1, 2, 3, 5]
    assert np.isnan(twin.result().evaluations[3]["inequality0"])


def test_a_long_run_is_thinned_evenly_says_so_and_keeps_its_best():
    count = iter(range(1, 10_001))

    def fun(rows):
        return [abs(next(count) - 4998) for _ in rows]

    call = {"algorithm": "cs", "batch": True, "budget": 10_000}
    table = batplug.minimize(fun, [(0, 1)] * 2000, **call).evaluations  # 160 MB in all
    assert (table.thinned, table.total) == (True, 10_000)
    assert "thinned from 10,000" in repr(table)
    assert table["number"].tolist() == sorted([*range(1, 10_001, 4), 4998])
    assert np.array_equal(table["value"], abs(table["number"] - 4998))


def test_records_with_constraints_count_towards_the_bound():
    log = Log(dim=2, expected=10, limit=100_000)
    for before in range(5000):
        log.add(before, np.full(2, before), before, Evaluation(before, [before] * 10))
    rows = list(log)
    assert 50 < len(rows) < 100_000 / 900
    for i, (point, record) in enumerate(rows):
        assert point[0] == record.value == record.inequalities[0] == i * log.stride


def test_a_checkpoint_loads_while_its_run_goes_on_and_afterwards(tmp_path):
    path, counts = tmp_path / "run.sqlite", []
    result = failing_run(
        checkpoint=path,
        callback=lambda so_far: counts.append(batplug.load(path).nfev - so_far.nfev),
    )
    before, loaded = path.read_bytes(), batplug.load(path)
    assert set(counts) == {0}
    for name in ("fun", "nfev", "nfail", "success", "message", "seed", "history", "nit"):
        np.testing.assert_equal(loaded[name], result[name])
    assert set(loaded.evaluations["$a_$"]) == {"$x^$", "len", None}
    np.testing.assert_equal(loaded.evaluations["violation"], result.evaluations["violation"])
    assert path.read_bytes() == before
    assert failing_run(known=loaded).fun <= result.fun


# Those of format 4, a front and a campaign, are opened beside the tests of those.
@pytest.mark.parametrize(
    "fixture", sorted(FIXTURES.glob("checkpoint-[123]*")), ids=lambda p: p.stem
)
def test_a_checkpoint_of_any_format_loads_whole(tmp_path, fixture):
    path = shutil.copy(fixture, tmp_path)
    result = batplug.load(path)
    with contextlib.closing(sqlite3.connect(path)) as db:
        rows = db.execute("SELECT point, value FROM evaluations ORDER BY number").fetchall()
        (least,) = db.execute("SELECT min(value) FROM evaluations WHERE IFNULL(violation, 0) = 0")
    frame = pd.DataFrame(result.evaluations)
    assert frame.filter(regex=r"^x\d").to_numpy().tobytes() == b"".join(row[0] for row in rows)
    np.testing.assert_equal(frame["value"].to_numpy(), np.array([row[1] for row in rows], float))
    assert (result.fun if result.success else None) == least[0]


def test_a_noisy_checkpoint_loads_with_its_estimate(tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "run"
    result = batplug.maximize(
        lambda x: rng.normal() - x @ x, BOX, noisy=True, checkpoint=path, seed=1
    )
    loaded = batplug.load(path)
    assert (loaded.x.tolist(), loaded.fun) == (result.x.tolist(), result.fun)


def test_a_missing_checkpoint_is_named_and_not_made(tmp_path):
    with pytest.raises(InputError, match=r"no checkpoint at .*absent"):
        batplug.load(tmp_path / "absent")
    assert not list(tmp_path.iterdir())


def test_the_picture_shows_the_progress_and_each_variable(tmp_path):
    result = failing_run()
    figure = batplug.plot(result)
    figure.savefig(tmp_path / "run.png")  # text that is bad mathematics must still be drawn
    progress, real, choice, _ = figure.axes
    lines = {each.get_label(): each for each in progress.lines}
    assert lines["best so far"].get_ydata()[-1] == result.fun
    assert len(lines["no value"].get_xdata()) == result.nfail
    assert sum(len(each.get_xdata()) for each in real.lines) == result.nfev + 1
    assert (real.get_xscale(), choice.get_xlabel()) == ("log", "$a_$")
    assert [each.get_text() for each in choice.get_xticklabels()] == ["$x^$", "len", "None"]
    pyplot.close("all")


def test_a_picture_of_nothing_or_of_many_variables():
    assert len(batplug.plot(batplug.Optimizer(VARIABLES).result()).axes) == 4
    many = batplug.minimize(lambda x: np.nan, [(0, 1)] * 99, budget=5)
    assert len(batplug.plot(many).axes) == 26
    assert batplug.plot(many, ["x70"]).axes[1].get_xlabel() == "x70"
    pyplot.close("all")
