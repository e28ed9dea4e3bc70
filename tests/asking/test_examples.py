"""The examples that outlive a process."""

import contextlib
import runpy
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import batplug

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_front_of_a_child_process_is_killed_and_then_resumed(tmp_path):
    command, path = [sys.executable, EXAMPLES / "simulator_front.py"], tmp_path / "front.sqlite"
    first, count = subprocess.Popen(command, cwd=tmp_path), 0
    while count < 30 and first.poll() is None:
        time.sleep(0.02)
        with contextlib.suppress(batplug.InputError):
            count = batplug.load(path).nfev
    first.kill()
    first.wait()
    before = batplug.load(path).evaluations
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = batplug.load(path)
    assert 30 <= len(before) < result.nfev == 150
    assert (result.success, len(result.x)) == (True, 12)
    assert set(before["value0"]) <= set(result.evaluations["value0"])
    runs = len((tmp_path / "solver.log").read_text().splitlines())
    assert 150 < runs <= 150 + 2 + 5  # two were in flight, and up to five check the record


def test_a_campaign_of_plates_goes_through_a_spreadsheet(tmp_path, monkeypatch, capsys):
    def run_here():  # it shares nothing with earlier runs, and is quicker than a new process
        with pytest.raises(SystemExit) if broken else contextlib.nullcontext():
            runpy.run_path(str(EXAMPLES / "plates.py"), run_name="__main__")

    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, EXAMPLES / "plates.py"], check=True, capture_output=True)
    yields = []
    for number in range(1, 7):
        plate = pd.read_csv(sheet := tmp_path / f"plate-{number}.csv")
        plate["yield"] = (90 - abs(plate.temperature - 62) - abs(plate.minutes - 40) / 3).round(1)
        yields += plate["yield"].tolist()
        for broken, rows in [
            (True, plate),
            (False, plate[::2]),
            (False, plate.sort_values("yield")),
        ]:
            separator = ";" if broken else ","
            rows.to_csv(
                sheet, sep=separator, index=False, encoding="utf-8-sig", lineterminator="\r\n"
            )
            run_here()
    result = batplug.load("lab.sqlite")
    assert (sorted(result.evaluations["value"]), result.fun) == (sorted(yields), max(yields))
    assert "4 experiments are waiting in plate-6.csv" in capsys.readouterr().out
    assert not (tmp_path / "plate-7.csv").exists()
