"""An `Optimizer` with a checkpoint outlives its process."""

import contextlib
import pickle
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import batplug
from batplug import FrontOptimizer, InputError, Optimizer

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 7)] * 2
NAMED = {"heat": batplug.Real(20, 90), "salt": batplug.Choice(["NaCl", "KCl"])}
FIXTURES = Path(__file__).parents[1] / "fixtures"


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def bowls(x):
    return np.column_stack([bowl(x), bowl(x - 2)])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lab.sqlite"


def untidy_day(search, rng, fun):
    """Ask for some, and tell some of what is open: out of order, rounded, moved or unasked."""
    search.ask(int(rng.integers(1, 7))) if rng.random() < 0.7 else search.ask_batch(5)
    asked = rng.permutation(search.pending)[: rng.integers(9)]
    kind = rng.integers(5)
    told = [asked, asked.astype(np.float32), asked.round(1), rng.random((2, 2)), asked][kind]
    more = {"asked": asked} if kind == 2 else {}
    search.tell(told, fun(told), inequalities=told[:, :1] - 5, **more)
    if kind == 4:
        search.recommend()
        search.tell([[0.5, 0.5]], fun(np.full((1, 2), 0.5)), violations=[0.25])


@pytest.mark.parametrize(
    ("kind", "fun", "more"),
    [
        (Optimizer, bowl, {}),
        (Optimizer, bowl, {"algorithm": "cs(pop_size=6)", "width": 4, "noisy": True}),
        (FrontOptimizer, bowls, {"directions": ["min", "max"], "options": {"horizon": 170}}),
    ],
)
def test_opening_it_anew_each_day_changes_nothing(kind, fun, more, path):
    call = {"budget": 50, "seed": 1, **more}
    unbroken, one, other = kind(BOX, **call), np.random.default_rng(1), np.random.default_rng(1)
    for day in range(18):
        search = kind(BOX, checkpoint=path, **call)
        if day == 9:
            search.budget = unbroken.budget = 110
        untidy_day(unbroken, one, fun)
        untidy_day(search, other, fun)
        assert search.pending.tolist() == unbroken.pending.tolist()
    again = kind(BOX, checkpoint=path, **call)
    assert again.result().evaluations == unbroken.result().evaluations
    assert batplug.load(path).evaluations == unbroken.result().evaluations
    assert (again.budget, again.ask(5).tolist()) == (110, unbroken.ask(5).tolist())


def test_pending_has_the_open_asks_as_they_were_given(path):
    plate = Optimizer(NAMED, checkpoint=path).ask(4)
    search = pickle.loads(pickle.dumps(Optimizer(NAMED, checkpoint=path)))
    assert search.pending == plate
    search.tell(plate[1], 3.0)
    assert Optimizer(NAMED, checkpoint=path).pending == [plate[0], *plate[2:]]
    assert (batplug.load(path).x, batplug.load(path).fun) == (plate[1], 3.0)
    assert Optimizer(NAMED).pending == []


def test_looking_or_a_refusal_leaves_the_file_alone(path):
    search = Optimizer(BOX, checkpoint=path)
    points, before = search.ask(3), path.read_bytes()
    assert not Optimizer(BOX, budget=9, checkpoint=path).result().success
    with pytest.raises(InputError, match="values must be"):
        search.tell(points, [1, 2])
    for kind, bounds in [(Optimizer, NAMED), (FrontOptimizer, BOX)]:
        with pytest.raises(InputError, match="different settings"):
            kind(bounds, checkpoint=path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_after_an_upgrade_it_goes_on_from_the_values(path, monkeypatch):
    search = Optimizer(BOX, budget=80, seed=1, checkpoint=path)
    search.tell(points := search.ask(20), bowl(points))
    plate, best = search.ask(4), search.result().fun
    auto = type(batplug.get_variant("auto").algorithm)
    monkeypatch.setattr(auto, "revision", lambda _: 99)
    monkeypatch.setattr(auto, "default_pop_size", lambda *_: 11)
    with pytest.warns(UserWarning, match="auto has been revised.*All 20 recorded"):
        later = Optimizer(BOX, budget=80, seed=1, checkpoint=path)
    assert (later.nfev, later.result().fun, later.pending.tolist()) == (20, best, plate.tolist())
    later.tell(plate, bowl(plate))
    while not (later := Optimizer(BOX, budget=80, seed=1, checkpoint=path)).done:
        later.tell(points := later.ask(), bowl(points))
    table = later.result().evaluations
    assert (len(set(zip(table["x0"], table["x1"], strict=True))), len(later.pending)) == (80, 0)
    assert later.result().fun < 1e-6


@pytest.mark.filterwarnings("ignore:the replay")
def test_minimize_and_an_optimizer_share_a_file(path):
    first = batplug.minimize(bowl, BOX, budget=30, seed=1, checkpoint=path)
    search = Optimizer(BOX, budget=40, checkpoint=path)
    assert (search.nfev, search.result().fun) == (30, first.fun)
    search.tell(points := search.ask(10), bowl(points))
    assert Optimizer(BOX, budget=40, checkpoint=path).done
    last = batplug.minimize(bowl, BOX, budget=50, checkpoint=path)
    assert last.evaluations[:40] == search.result().evaluations[:]
    assert Optimizer(BOX, budget=60, checkpoint=path).nfev == 50


def test_a_deleted_evaluation_is_open_again_and_a_damaged_call_is_refused(path):
    search = Optimizer(BOX, checkpoint=path)
    search.tell(points := search.ask(3), bowl(points))
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM evaluations WHERE number = 1")
    assert Optimizer(BOX, checkpoint=path).pending.tolist() == points[1:2].tolist()
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE calls SET amount = 7 WHERE number = 1")
    with pytest.raises(InputError, match="call 2 is not as written"):
        Optimizer(BOX, checkpoint=path)


def test_a_tell_that_cannot_be_stored_changes_nothing(path, monkeypatch):
    search = Optimizer(BOX, checkpoint=path)
    points = search.ask(3)
    monkeypatch.setattr("batplug.evaluation.checkpoints.checkpoint._WAIT_SECONDS", 0.01)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="cannot write the checkpoint"):
            search.tell(points, bowl(points))
    assert (search.nfev, len(search.pending)) == (0, 3)
    search.tell(points, bowl(points))
    assert batplug.load(path).nfev == 3


def test_two_live_processes_take_turns_on_one_file(path):
    script = f"""if True:
        import sys, batplug
        search = batplug.Optimizer({BOX}, "csw", checkpoint=sys.argv[1])
        print(flush=True), input()
        for _ in range(15):
            points = search.ask(2)
            search.tell(points, points.sum(axis=1))
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    both = [subprocess.Popen([sys.executable, "-c", script, path], **pipes) for _ in range(2)]
    assert [each.stdout.readline().strip() for each in both] == [b"", b""]
    for each in both:
        each.stdin.write(b"\n"), each.stdin.flush()
    assert [(each.communicate(), each.returncode)[1] for each in both] == [0, 0]
    search = Optimizer(BOX, "csw", checkpoint=path)
    table = search.result().evaluations
    assert (search.nfev, len(search.pending)) == (60, 0)
    assert table["value"].tolist() == (table["x0"] + table["x1"]).tolist()


def test_a_campaign_of_format_4_goes_on(path):
    shutil.copy(FIXTURES / "checkpoint-4-campaign.sqlite", path)  # 6 were asked, and 4 told
    with pytest.warns(UserWarning, match="auto has been revised"):
        search = Optimizer(NAMED, budget=48, checkpoint=path)
    assert search.result().evaluations["value"].tolist() == [4, 3, 2, 1]
    search.tell(search.pending, [0, 5])
    assert (search.nfev, search.pending, batplug.load(path).fun) == (6, [], 0)
