import pytest

import batplug
from batplug.cli import main


def test_list_describes_everything_and_names_its_source(capsys):
    assert main(["list"]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line}
    baselines = ["random", "pymoo:DE", "ng:CMA", "niapy:ABC", "scipy:DE", "cma:IPOP"]
    for name in [*batplug.algorithms(), *batplug.randomisers(), *batplug.suites(), *baselines]:
        assert lines[name].endswith("[batplug]")
        assert len(lines[name].split()) > 3
    assert "origin" in lines["twba"]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("CSW", ["alpha=0.01 The scale of a flight.", "weibull(scale=4.0, shape=0.3)", "cs.py"]),
        ("pareto", ["b=4.5 The least step.", "Wei et al. 2019", "Support: positive"]),
        ("bbob", ["Group separable: f1, f2, f3, f4, f5", "bbob.py, line"]),
        ("random", ["(baseline)", "random_search.py"]),
    ],
)
def test_list_shows_the_options_and_source_of_a_name(capsys, name, shown):
    assert main(["list", name]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert [each for each in shown if each not in text] == []


@pytest.mark.parametrize(("name", "magic"), [("a/b.png", b"\x89PNG"), ("b.pdf", b"%PDF")])
def test_sample_draws_a_picture(tmp_path, name, magic):
    arguments = ["sample", "levy(alpha=1.5)", "kent", "--draws", "500"]
    assert main([*arguments, "--out", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_check_fails_on_a_broken_contract(capsys):
    assert main(["check", "sobol", "cs+kent"]) == 0
    assert main(["check", "gaussian(loc=100)"]) == 1
    assert "FAIL  support" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("lsit", "did you mean list"),
        ("list suits", "did you mean suites"),
        ("list levi", "did you mean levy"),
        ("sample levi", "did you mean levy"),
        ("sample levy --out a.docx", "png, pdf, svg"),
        ("sample levy --drwas 5", "--draws"),
        ("check sobel", "did you mean sobol"),
    ],
)
def test_a_mistake_costs_one_line(capsys, arguments, hint):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert hint in line
