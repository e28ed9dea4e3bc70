import csv
import errno
import json
import math
import re
import shutil
import subprocess
from html.parser import HTMLParser

import ioh
import numpy as np
import pytest

from batplug import InputError
from batplug.cli import main
from batplug.study import Block, Objective, Run
from batplug.study.analysis.runtimes import expected_running_times
from batplug.study.report import export, progress, write_report
from batplug.study.report.page import Gallery
from batplug.study.report.sections import block_parts
from batplug.study.storage.curves import TARGETS

AWKWARD = ["<script>alert(1)</script>", "=1+1", r"_50% $\frac{$ & #1 ~^|*[x]*"]


class Page(HTMLParser):
    """The tags, links and text of a report."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data.strip())


def block(contenders, **changes):
    return Block(contenders, **{"functions": "f1", "dims": 2, "budget": 100, "runs": 9} | changes)


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def crowd(invented, **changes):
    """25 contenders, of which the nth is in place n, and the 20th is the reference."""
    labels = {f"cs λ={i}": f"cs(pop_size={i + 5})" for i in range(1, 26)}
    plan = block(labels, reference="cs λ=20", runs=7, **changes)
    return invented(plan, lambda label, run: (10 * int(label[5:]) + run) * 1.2345e-6)


def test_the_report_answers_first_and_needs_nothing_else(invented):
    grid = block(
        [], algorithms=["ba", "cs"], randomisers=["levy", "cauchy"], functions=[*range(1, 9)]
    )
    results = invented(grid, lambda label, run: run * (1e-3 if label == "cs+levy" else len(label)))
    page = Page(write_report(results))
    order = [
        *("cs+levy wins.", "Ranking", "Critical difference", "Targets reached"),
        *("Targets by group", "separable (5)", "Convergence", "Algorithms × randomisers"),
        *("Medians", "Expected running times", "Results by problem", "How to repeat this study"),
    ]
    places = [page.texts.index(text) for text in order]
    assert places == sorted(places)
    assert results.outline.text.strip() in page.texts
    assert "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert not re.search(r"\bnan\b", page.text, re.IGNORECASE)


def test_failed_and_unfinished_runs_are_shown(invented):
    def error(label, run):
        return None if run > 5 or label == "cs" else np.inf if label == "ba" else -run

    own = Block(["ba", "lba"], objective=Objective(sum, (0, 1)), budget=1, runs=6, name="own")
    page = Page(write_report(invented([own, block("cs"), block("ba")], error)))
    for text in [
        "10 of 12 runs are done",
        "5 runs failed: ba (5)",
        "ValueError: <i>no</i>",
        "block 2: Too few runs have finished",
        "block 3: Every run failed",
    ]:
        assert text in page.text


def test_labels_stay_text_everywhere(invented):
    labelled = dict(zip(AWKWARD, ["ba", "cs", "random"], strict=True))
    results = invented(block(labelled), lambda label, run: run * len(label), title=AWKWARD[0])
    page = Page(write_report(results))
    assert "script" not in page.tags
    assert all(page.texts.count(label) >= 4 for label in AWKWARD)

    folder = export(results)
    for path, column in [(results.write_csv(), "algorithm"), (folder / "ranking.csv", "Contender")]:
        assert {row[column] for row in read_csv(path)} == {AWKWARD[0], "'=1+1", AWKWARD[2]}
    assert (
        r"\_50\% \$\textbackslash{}frac\{\$ \& \#1 \textasciitilde{}\textasciicircum{}\textbar{}"
        in (folder / "ranking.tex").read_text(encoding="utf-8")
    )
    markdown = (folder / "ranking.md").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in markdown
    assert r"\_50% &#36;\\frac{&#36; &amp; #1 &#126;^\|\*\[x\]\*" in markdown
    figures = sorted(folder.rglob("*.pdf"))
    assert [each.stem for each in figures] == [
        "f1-d-2",
        "spread-of-final-values",
        "targets-reached",
    ]
    assert all(each.read_bytes().startswith(b"%PDF") for each in figures)


def test_the_table_holds_the_figures_of_the_runs(invented):
    results = invented(block(["ba", "cs"]), lambda label, run: run + 100 * (label == "ba"))
    table = export(results, "csv") / "results-by-problem.csv"
    worse, _ = read_csv(table)
    figures = [float(worse[name]) for name in ("Best", "Worst", "Mean", "Median", "Std", "Effect")]
    assert figures == pytest.approx([101, 109, 105, 105, np.sqrt(7.5), -1])
    assert (worse["Against first"], float(worse["p"])) == ("−", pytest.approx(2 / 48620))


def test_curves_become_quartiles_and_shares_of_targets(invented):
    (found,) = invented(block("ba", runs=5), lambda label, run: [1, 1, 1, 10, 100][run - 1]).blocks
    nfev, quartiles = progress.quartiles(found, ["ba"], found.tasks[0])
    assert quartiles[0, :, nfev.tolist().index(50)].tolist() == [1, 1, 10]
    assert quartiles[0, :, 0].tolist() == [1001, 1001, 1010]
    effort, shares, _ = progress.target_shares(found, ["ba"], found.tasks)
    assert shares[0] == pytest.approx(np.where(effort >= 50, (3 * 11 + 6 + 1) / (5 * 51), 0))


def test_the_iohanalyzer_export_has_the_layout_of_iohs_own_logger(invented, tmp_path):
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="theirs")
    problem = ioh.get_problem(8, 1, 2)
    problem.attach_logger(logger)
    problem([0.0, 0.0])
    problem.reset()
    logger.close()
    folder = export(invented(block("ba", functions="f8", runs=2), lambda _, run: run / 4), "ioh")

    def read(home):
        (path,) = home.glob("IOHprofiler_f8_*.json")
        info = json.loads(path.read_text())
        return info, (home / info["scenarios"][0]["path"]).read_text().splitlines()

    def shape(data):
        if isinstance(data, dict):
            return {key: shape(value) for key, value in data.items()}
        return shape(data[0]) if isinstance(data, list) else isinstance(data, str)

    ours, lines = read(folder / "iohanalyzer" / "1-ba")
    theirs, (header, *_) = read(tmp_path / "theirs")
    assert shape(ours) == shape(theirs)
    assert lines[:5] == [header, "1 1000.25", "50 0.25", "100 0.25", header]


def test_the_csv_of_medians_holds_numbers_and_marks_apart(invented):
    plan = block(["ba", "cs"], functions=["f1", "f2"])
    results = invented(plan, lambda label, run: run / 70 * (label == "ba"))
    row = read_csv(export(results, "csv") / "medians.csv")[0]
    assert float(row.pop("ba p")) == pytest.approx(2 / math.comb(18, 9))
    assert row == {
        "Problem": "f1, D=2",
        "cs": "0.0",
        "ba": repr(5 / 70),
        "ba against cs": "−",
    }


def test_expected_running_times_charge_for_the_runs_that_fall_short():
    runs = [
        Run(1, 0, "ok", 1000, curve=np.array([[1, 500], [100, 0.9], [400, 0.0]])),
        Run(2, 0, "ok", 1000, curve=np.array([[1, 500], [300, 0.9]])),
        Run(3, 0, "ok", 700, violation=1.0),
        Run(4, 0, "failed", 2, curve=np.array([[1, 0.0]])),
    ]
    times, reached = expected_running_times(runs, 1000)
    assert (times[TARGETS == 1], reached[TARGETS == 1]) == ((100 + 300 + 700 + 1000) / 2, 2)
    assert (times[-1], reached[-1]) == (400 + 1000 + 700 + 1000, 1)
    assert expected_running_times(runs[1:], 1000)[0][-1] == np.inf


def test_the_table_of_running_times(invented):
    results = invented(block("ba", runs=4), lambda _, run: [0.05, 0.5, 0.5, 5][run - 1])
    folder = export(results, ["csv", "markdown"])
    text = (folder / "expected-running-times.md").read_text(encoding="utf-8")
    assert "| Problem | Contender | 10 | 1 | 0.1 | 0.01 | 0.001 | 1e-05 | 1e-07 | 1e-08 |" in text
    assert "| ba | **50** | **83 (3/4)** | **350 (1/4)** | – |" in text
    row = read_csv(folder / "expected-running-times.csv")[1]
    assert [float(row[name]) for name in ("Target", "ERT", "Successes")] == [1, 250 / 3, 3]


def test_figures_of_many_contenders_bring_out_the_leaders_and_the_reference(invented):
    parts = block_parts(crowd(invented).blocks[0])
    galleries = [part for part in parts if isinstance(part, Gallery) and part.featured]
    assert len(galleries) == 2
    for gallery in galleries:
        on = [label for i, label in enumerate(gallery.series) if gallery.is_on(i)]
        assert on == [*(f"cs λ={i}" for i in range(1, 6)), "cs λ=20 (reference)"]


def test_a_wide_table_is_split_and_compiles_within_the_margins(invented):
    folder = export(crowd(invented, functions=["f1", "f2"]), "latex")
    medians = (folder / "medians.tex").read_text(encoding="utf-8")
    assert medians.count("f2, D=2") == medians.count(r"\begin{tabular}") > 1
    assert all(medians.count(rf"& cs $\lambda$={i} ") == 1 for i in range(1, 26))
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    assert rb"Overfull \hbox" not in log


def test_exports_can_be_limited_to_chosen_contenders(invented):
    results = crowd(invented)
    export(results, "ioh")
    arguments = ["--export", "csv,ioh", "--contenders", "cs λ=3,cs λ=20"]
    assert main(["report", str(results.folder), *arguments]) == 0
    folder = results.folder / "export"
    first, reference = read_csv(folder / "ranking.csv")
    assert (first["Contender"], reference["Contender"]) == ("cs λ=3", "cs λ=20")
    assert float(first["p"]) == pytest.approx(2 / 3432)
    assert len(list((folder / "iohanalyzer").iterdir())) == 2
    with pytest.raises(InputError, match="unknown contender 'lba'"):
        export(results, contenders="lba")


def test_a_read_only_folder_is_reported_elsewhere(invented, tmp_path_factory, monkeypatch, capsys):
    folder = invented(block("ba", runs=1), lambda *_: 1.0).folder
    out, opened = tmp_path_factory.mktemp("out"), type(folder).open

    def open_unless_writing(path, mode="r", *args, **kwargs):  # permissions do not stop root
        if "w" in mode and path.is_relative_to(folder):
            raise OSError(errno.EROFS, "Read-only file system")
        return opened(path, mode, *args, **kwargs)

    monkeypatch.setattr(type(folder), "open", open_unless_writing)
    assert main(["report", str(folder)]) == 2
    assert f"cannot write in {folder}: Read-only file system. Give --out" in capsys.readouterr().err
    assert main(["report", str(folder), "--out", str(out), "--export", "csv"]) == 0
    assert {each.name for each in out.iterdir()} == {
        "report.html",
        "runs.csv",
        "best.csv",
        "export",
    }
