"""`progress=True`, where standard error is a file and where it is a terminal."""

import re
import types

import numpy as np
import pytest

import batplug
from batplug.evaluation.running import display


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)


def test_a_file_gets_plain_lines_while_the_run_goes_on(capsys):
    printed = []

    def fun(x):
        printed.append(capsys.readouterr().err)
        return 2.5

    batplug.minimize(fun, [(0, 1)], algorithm="cs(pop_size=5)", budget=30, progress=True)
    assert re.fullmatch(r"5/30 evaluations after \d:\d\d:\d\d, best 2.5\n", printed[5])
    assert capsys.readouterr().err.startswith("30/30 evaluations")


def test_the_lines_come_ever_more_rarely_up_to_one_a_minute(capsys, monkeypatch):
    clock = types.SimpleNamespace(monotonic=lambda: second)
    monkeypatch.setattr(display, "time", clock)
    second = 0
    with display.counter("runs", 200) as show:
        for second in range(201):
            show(second, "")
    lines = capsys.readouterr().err.splitlines()
    assert [int(each.partition("/")[0]) for each in lines] == [
        0,
        1,
        3,
        7,
        15,
        31,
        63,
        123,
        183,
        200,
    ]
    assert lines[-1] == "200/200 runs after 0:03:20"


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    batplug.minimize(np.sum, [(0, 1)], algorithm="cs", budget=30, progress=True)
    printed = capsys.readouterr().err
    assert ("━" in printed, "30/30" in printed, "after" in printed) == (True, True, False)
