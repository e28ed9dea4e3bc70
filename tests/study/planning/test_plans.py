import codecs
import re
from pathlib import Path

import pytest

from batplug import InputError
from batplug.findings.tune.tuning import rehearse
from batplug.study import Block, Objective, Plan, dry_run, read_plan
from batplug.study.planning.budget import read_budget
from batplug.study.planning.planfile import read_tuning
from batplug.study.planning.prepare import prepare

ROOT = Path(__file__).parents[3]
RACES = [  # but for those that need the plugin in benchmarks/, or the slow problems of CUTEst
    path
    for path in ROOT.glob("benchmarks/**/*.toml")
    if re.search(r"^format", text := path.read_text("utf-8"), re.MULTILINE)
    and not re.search('-e benchmarks|"cutest"', text)
]
EXAMPLES = sorted([*ROOT.glob("examples/**/plans/*.toml"), *RACES])

GRID = """
title = "Lévy\N{NO-BREAK SPACE}steps"
seed = 7
functions = ["f1", 8]
runs = 3

[[block]]
name = "grid"
contenders = [{ "Plain bats" = "ba" }]
algorithms = ["rba(pop_size=9)", "CS"]
randomizers = ["levy(alpha=1.5)", "cauchy"]
options = { pop_size = [10, 20] }
dims = [2, 5]
budget = "100*D"

[[block]]
contenders = "random"
suite = "shan2016"
functions = "sphere"
dim = 4
budget = 50
shift = true
"""


@pytest.fixture
def outline_of(tmp_path):
    def read(content):
        path = tmp_path / "plan.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return prepare(read_plan(path)).outline

    return read


def test_a_grid_crosses_algorithms_options_and_randomisers(outline_of):
    grid, single = outline_of(GRID).races
    assert [each.label for each in grid.contenders] == ["Plain bats"] + [
        f"{algorithm}(pop_size={size})+{law}"
        for algorithm in ("rba", "cs")
        for size in (10, 20)
        for law in ("levy(alpha=1.5)", "cauchy")
    ]
    assert [(t.function, t.dim, t.budget) for t in grid.tasks] == [
        ("f1", 2, 200),
        ("f8", 2, 200),
        ("f1", 5, 500),
        ("f8", 5, 500),
    ]
    assert (single.name, single.runs, single.tasks[0].shift) == ("block 2", 3, True)


def test_a_dry_run_counts_and_writes_nothing(tmp_path):
    (tmp_path / "plan.toml").write_text(GRID, encoding="utf-8")
    size = dry_run(read_plan(tmp_path / "plan.toml"), tmp_path / "out")
    assert (size.runs, size.evaluations) == (9 * 4 * 3 + 3, 9 * 1400 * 3 + 150)
    assert not (tmp_path / "out").exists()


def test_a_baseline_joins_a_grid_once():
    block = Block(algorithms=["cs", "random"], randomisers=["levy", "kent"], functions="f1")
    (race,) = prepare(block).outline.races
    assert [each.label for each in race.contenders] == ["cs+levy", "cs+kent", "random"]


def test_the_plan_in_the_report_asks_for_the_same_runs(outline_of):
    first = outline_of(GRID)
    assert outline_of(first.text) == first


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GRID.encode(),
        codecs.BOM_UTF16_LE + GRID.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + GRID.replace("\n", "\r\n").encode("utf-16-be"),
        GRID.encode("utf-16-le"),
        GRID.encode("utf-32"),
        GRID.replace("\n", "\r\n").encode(),
        GRID.replace("\n", "\r").encode(),
    ],
    ids=["bom", "utf16le", "utf16be-crlf", "utf16-unmarked", "utf32", "crlf", "cr"],
)
def test_a_plan_reads_the_same_however_it_was_saved(outline_of, saved):
    assert outline_of(saved) == outline_of(GRID)


@pytest.mark.parametrize(
    "pasted",
    [
        re.sub(r'"([^"]*)"', r"“\1”", GRID),
        re.sub(r'"([^"]*)"', r"‘\1’", GRID),
        GRID.replace("true", "True"),
        GRID.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"),
        f"```toml{GRID}```\n",
    ],
    ids=["curly", "curly-single", "True", "no-break-space", "fence"],
)
def test_a_plan_reads_the_same_however_it_was_pasted(outline_of, pasted):
    assert outline_of(pasted) == outline_of(GRID)


def test_what_is_inside_a_string_is_left_as_it_is(outline_of):
    title = "True “curly” −1 a.b.c.d.e.f.g.h.i.j # ```"
    assert outline_of(f"contenders = 'cs'\ntitle = '{title}'").title == title


@pytest.mark.parametrize("part", ["a.", '"a" . '])
def test_a_key_of_vast_depth_is_refused_before_it_is_parsed(outline_of, part):
    with pytest.raises(InputError, match="line 1 has a key of more than 8 dotted parts"):
        outline_of(part * 200_000 + "a = 1")


def test_a_population_that_uses_up_the_budget_is_warned_of():
    block = Block(algorithms="cs(pop_size=500)", randomisers=["levy", "cauchy"], budget=200)
    with pytest.warns(UserWarning, match="never gets past its first population") as caught:
        dry_run(block)
    assert len(caught) == 2


def test_a_suite_of_real_problems_gives_each_its_own_dimension(outline_of):
    text = "contenders = 'cs'\nsuite = 'cec2006'\nfunctions = [1, 'g06']\n"
    (race,) = outline_of(text).races
    assert [(t.function, t.dim, t.budget) for t in race.tasks] == [
        ("g01", 13, 13_000),
        ("g06", 2, 2000),
    ]
    with pytest.raises(InputError, match="g01 has 13 variables"):
        outline_of(f"{text}dims = 2")


def test_a_legacy_code_page_is_refused_by_line(outline_of):
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        outline_of(GRID.encode("cp1252"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("budjet = 5", "unknown key 'budjet'; did you mean budget"),
        ("[[block]]\nrnus = 5", "unknown block key 'rnus'; did you mean runs"),
        ("[[block]]\nseed = 5", "'seed'; move it above"),
        ("algorithms = ['cs(']", "cannot read the spec"),
        ("algorithms = ['cs']\nrandomisers = ['levi']", "did you mean levy"),
        ("algorithms = ['cs']\noptions = { popsise = [5] }", "did you mean pop_size"),
        ("algorithms = ['cs']\noptions = { pa = [] }", "options.pa has no values"),
        ("randomisers = ['levy']", "crossed with algorithms"),
        ("suite = 'bob'", "did you mean bbob"),
        ("functions = ['f25']", "unknown bbob function 'f25'"),
        ("functions = []", "functions is empty"),
        ("dims = [0]", "dims must be at least 1"),
        ("dims = 1000000", "dims may be 1,000 at most"),
        ("dim = 2\ndims = 3", "dims is given twice"),
        ("budget = 'D**D'", "budget must be a number or a formula"),
        ("budget = '1e99*D'", "budget may be 1e+12 at most"),
        ("budget = true", "budget must be a whole number"),
        ("runs = 2.5", "runs must be a whole number"),
        ("runs = 1000000000000", "a plan may have 5,000,000 runs"),
        ("shift = 'yes'", "shift must be true or false"),
        ('title = "two\\nlines"', "title must be one line of text"),
        ("seed = -1", "seed must be at least 0"),
        ("format = 5", "reads formats 1 to 4"),
        ("reference = 'randon'", "did you mean random"),
        ("precision = -1", "precision must be at least 0"),
        ("runs: 5", "with = and not a colon"),
        ("target = None", "leave the key out"),
        ("dims = (2, 3)", "in square brackets"),
        ("target = .5", "a digit on each side"),
        ("budget = 100*D", "put text in quotes"),
        ("algorithms = ['cs(pop_size=1000000000)']", "pop_size may be 10,000,000 at most"),
        ("runs = five", "line 2"),
        ("objective = 'm:f'", "objective must be a table"),
        ("objective = { function = 'math:sqrt' }", "objective needs the key bounds"),
        ("objective = { function = 'math:sqr', bounds = [0, 1] }", "did you mean sqrt"),
        ("objective = { function = 'math:pi', bounds = [0, 1] }", "not a function"),
        ("objective = { function = 'absent:f', bounds = [0, 1] }", "cannot import absent"),
        ("objective = { function = 'math:fsum', bounds = [1, 0] }", "low 1.0 above high 0.0"),
        ("dims = 3\nobjective = { function = 'math:fsum', bounds = [[0, 1]] }", "bounds for 1"),
        ("[[block]]\n[[block]]\nruns = 0", "block 2: runs must be at least 1"),
    ],
)
def test_a_mistake_is_named_in_one_line(outline_of, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        outline_of(f"contenders = ['random']\n{text}")
    assert "\n" not in str(caught.value)


def test_a_vast_grid_is_refused_before_it_is_spread_out():
    values = list(range(10_000))
    block = Block(algorithms="cs", options={"pop_size": values, "pa": values, "alpha": values})
    with pytest.raises(InputError, match="1,000 contenders, and this has 1,000,000,000,000"):
        dry_run(block)


def test_a_vast_file_is_refused(outline_of):
    with pytest.raises(InputError, match="may have 4 MB"):
        outline_of("#" * 5_000_000)


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        (500, 500),
        (1e4, 10_000),
        ("1000*D", 30_000),
        ("D * 1e3", 30_000),
        ("10_000d", 300_000),
        ("100*D^2 + 50", 90_050),
        ("2*D**2", 1800),
        ("0.1*D", 3),
        ("min(1000*D, 15000)", 15_000),
        ("10*D, at least 500", 500),
    ],
)
def test_budget_formulas(budget, expected):
    assert read_budget(budget, 30) == expected


def test_a_seed_depends_on_the_run_and_on_nothing_else_in_the_plan():
    def seed(contenders, run=1, study_seed=1, **changes):
        block = Block(contenders, **{"functions": "f1", "dims": 2, "budget": 9} | changes)
        *_, cell = prepare(Plan(block, seed=study_seed)).outline.races[0].cells()
        return cell.seed(run)

    same = seed(["random", {"renamed": "L-BA"}], functions=["f2", "f1"], runs=99, name="other")
    assert seed("lba") == same
    others = [seed("lba", run=2), seed("lba", study_seed=2), seed("nba"), seed("lba", dims=3)]
    assert len({same, *others}) == 5


def test_an_objective_that_cannot_travel_is_refused():
    opened = (each for each in range(3))
    with pytest.raises(InputError, match="cannot send <lambda> to a worker"):
        dry_run(Block("random", objective=Objective(lambda x: next(opened), (0, 1))))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_example_plans_are_sound(path):
    if path.name == "tune.toml":
        plan, table = read_tuning(path)
        said = "At most 2,000 runs: 1,520 to race on 16 problems, and 480 to judge on 8"
        assert rehearse(plan, **table) == said
    else:
        assert dry_run(read_plan(path)).runs > 0
