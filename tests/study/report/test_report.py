import csv
import json
import re
from html.parser import HTMLParser

import ioh
import numpy as np
import pytest

from batplug.study import Block, Objective
from batplug.study.report import export, progress, write_report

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


def test_the_report_answers_first_and_needs_nothing_else(invented):
    grid = block([], algorithms=["ba", "cs"], randomisers=["levy", "cauchy"])
    results = invented(grid, lambda label, run: run * (1e-3 if label == "cs+levy" else len(label)))
    page = Page(write_report(results))
    order = [
        *("cs+levy wins.", "Ranking", "Critical difference", "Targets reached", "Convergence"),
        *("Algorithms × randomisers", "Medians", "Results by problem", "How to repeat this study"),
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
        rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        assert {row[column] for row in rows} == {AWKWARD[0], "'=1+1", AWKWARD[2]}
    assert (
        r"\_50\% \$\textbackslash{}frac\{\$ \& \#1 \textasciitilde{}\textasciicircum{}\textbar{}"
        in (folder / "ranking.tex").read_text(encoding="utf-8")
    )
    markdown = (folder / "ranking.md").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in markdown
    assert r"\_50% &#36;\\frac{&#36; &amp; #1 &#126;^\|\*\[x\]\*" in markdown
    figures = sorted(folder.rglob("*.pdf"))
    assert [each.stem for each in figures] == ["f1-d-2", "critical-difference", "targets-reached"]
    assert all(each.read_bytes().startswith(b"%PDF") for each in figures)


def test_the_table_holds_the_figures_of_the_runs(invented):
    results = invented(block(["ba", "cs"]), lambda label, run: run + 100 * (label == "ba"))
    table = export(results, "csv") / "results-by-problem.csv"
    worse, _ = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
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
