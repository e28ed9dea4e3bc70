"""Small trials from end to end."""

import csv

import numpy as np
import pytest

import batplug
from batplug.cli import main
from batplug.findings.trial import trial


def test_a_law_against_itself_at_another_scale_is_no_different(tmp_path, capsys):
    command = ["trial", "cauchy(scale=1000)", "--against", "cauchy", "--algorithms", "cs"]
    command += ["--runs", "1", "--budget", "200", "--dim", "2", "--out", str(tmp_path)]
    stale = tmp_path / "export" / "step-sizes" / "rba.pdf"
    stale.parent.mkdir(parents=True)
    stale.touch()
    assert main(command) == 0
    assert "makes no difference that this trial can show, in cs." in capsys.readouterr().out
    with open(tmp_path / "trial.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["algorithm"], row["against"], row["verdict"]) == ("cs", "cauchy", "no difference")
    assert float(row["ratio_low"]) < 1 < float(row["ratio_high"])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("makes no difference") < page.index("<svg")
    for figure in ("error-ratios", "laws/tails", "laws/generations", "step-sizes/cs"):
        assert (tmp_path / "export" / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    assert "no difference" in (tmp_path / "export" / "verdicts.tex").read_text("utf-8")
    assert not stale.exists()

    # 32 problems at four step sizes: another law needs only its own half.
    assert main(["trial", "levy", *command[2:], "--dry-run"]) == 0
    assert "128 runs are stored, which leaves 128 runs" in capsys.readouterr().out


class Still(batplug.Randomiser):
    name = "<b>$still_1"

    def draw(self, rng, shape):
        return np.zeros(shape)


def test_a_broken_law_is_worse(tmp_path):
    with pytest.warns(UserWarning, match="fails the check of"):
        (found,) = trial(Still, tmp_path, algorithms="pso", runs=1, budget=240, dim=2)
    assert (found.against, found.verdict) == ("uniform", "worse")
    assert found.best.low > 1
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Most steps of &lt;b&gt;$still_1 are zero" in page
    assert Still.name not in page


def test_a_start_in_one_corner_is_worse_and_its_picture_is_a_population(tmp_path):
    command = ["trial", "gaussian(loc=-99)", "--start", "--algorithms", "fpa", "--runs", "1"]
    assert main([*command, "--budget", "60", "--out", str(tmp_path)]) == 0
    with open(tmp_path / "trial.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["against"], row["verdict"], row["step"]) == ("uniform", "worse", "")
    assert (tmp_path / "export" / "laws" / "starts.pdf").exists()
