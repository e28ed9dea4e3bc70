import csv
import html

import pytest

from batplug.cli import main

RACE = "compare lba csw random --functions f1-f2 --dim 2 --budget 100*D --runs 2 --out"


def column(path, name):
    return [row[name] for row in csv.DictReader(path.read_text().splitlines())]


def test_compare_leaves_its_files_and_report_rebuilds_them(tmp_path, capsys):
    assert main([*RACE.split(), str(tmp_path), "--workers", "2"]) == 0
    printed = capsys.readouterr().out
    assert "Mean rank" in printed
    assert "Too few runs to decide" in printed
    assert column(tmp_path / "runs.csv", "nfev") == ["200"] * 12

    files = {name: (tmp_path / name).read_bytes() for name in ("runs.csv", "report.html")}
    for name in files:
        (tmp_path / name).unlink()
    assert main(["report", str(tmp_path), "--export", "latex,markdown"]) == 0
    assert {name: (tmp_path / name).read_bytes() for name in files} == files
    assert {each.suffix for each in (tmp_path / "export").iterdir()} == {".tex", ".md"}


def test_a_study_in_which_every_run_fails_says_why_and_fails(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "broken.py").write_text("def f(x):\n    return {}['speed']")
    (tmp_path / "mine.toml").write_text(
        'contenders = "cs"\nruns = 2\n[objective]\nfunction = "broken.py:f"\nbounds = [0, 1]'
    )
    assert main(["run", "mine.toml"]) == 1
    cause = "KeyError: 'speed' (broken.py, line 2)"
    assert f"cs, 2 failed: {cause}" in capsys.readouterr().out
    assert cause in html.unescape((tmp_path / "mine-results" / "report.html").read_text("utf-8"))
    assert column(tmp_path / "mine-results" / "runs.csv", "status") == ["failed"] * 2


def test_compare_races_on_ones_own_function_and_prints_the_best_point(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stall.py").write_text(
        "def profit(x): return 3 * x[0] + 2 * x[1]\ndef room(x): return 2 * x[0] + x[1] - 6.5"
    )
    flags = "--bounds 0:3,0:4 --integer all --constraint stall:room --maximize --budget 80 --runs 2"
    assert main(f"compare csw random --objective stall:profit {flags}".split()) == 0
    printed = capsys.readouterr().out
    assert "The greatest feasible value found is 11" in printed
    assert "x = [1, 4]" in printed
    assert "random cannot take constraints, and so ran with a penalty" in printed
    best = tmp_path / "batplug-results" / "best.csv"
    assert [column(best, name)[0] for name in ("best", "x0", "x1")] == ["11.0", "1.0", "4.0"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("compare", "2,016 runs, 2,016,000 evaluations"),
        (
            "compare ba cs random --randomizer levy(alpha=1.5,scale=2),kent --functions 1,f3 "
            "--dim 2,4 --runs 1 --budget 10*D",
            "20 runs, 600 evaluations",
        ),
        ("audit cs --tests structural", "100 runs, 100,000 evaluations"),
    ],
)
def test_dry_runs(arguments, expected, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*arguments.split(), "--dry-run"]) == 0
    assert capsys.readouterr().out.strip() == expected
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare lbaa", "did you mean lba"),
        ("compare cs(paa=1)", "did you mean pa"),
        ("compare cs --suite bob", "did you mean bbob"),
        ("compare cs --budget 0", "budget must be at least 1"),
        ("compare cs --budget lots", "budget must be a number"),
        ("compare cs --dim ten", "'ten' is not a whole number"),
        ("compare cs --workers 0", "workers must be at least 1"),
        ("compare cs --timeout -1", "timeout must be above 0"),
        ("compare cs --workers 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("compare random --randomiser levy", "baselines take none"),
        ("compare cauchy", "race cs+cauchy, say, or try it in many algorithms with `batplug trial"),
        ("compare cs(pop_size=1000000000) --dry-run", "for memory's sake"),
        ("compare cs --maximize", "give --objective too"),
        ("compare cs --objective math:fsum", "needs --bounds"),
        ("compare cs --objective math:fsum --bounds 0:1,2", "a low and a high for each"),
        ("compare cs --objective math:fsum --bounds 0:1,0:1 --integer 2", "from 0 to 1, and has 2"),
        ("compare cs --objective math:fsum --bounds 0:1 --log all", "bounds must be above 0"),
        ("compare cs --objective math:fsum --bounds 0:1 --suite bbob", "not both"),
        ("compare cs --reference lba", "unknown reference 'lba'"),
        ("run absent.toml", "cannot read absent.toml"),
        ("report", "there is no study in batplug-results"),
        ("audit cs --tests shfit", "did you mean shift"),
    ],
)
def test_a_mistake_costs_one_line_and_leaves_nothing(
    arguments, message, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    (line,) = (printed.out + printed.err).splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())
