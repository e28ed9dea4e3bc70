import functools
import os
import subprocess
import sys

import pytest

from batplug.evaluation.checkpoints.digest import digest
from batplug.study import Block, Objective
from batplug.study.planning.prepare import prepare

NOTEBOOK = """
import dataclasses, numpy as np, batplug
WEIGHTS = np.arange(3.0)
NAMES = {"a", "b", "c"}
def helper(x): return x ** 2
def f(x): return sum(helper(each) for each in x * WEIGHTS) + len(NAMES) + 1

@dataclasses.dataclass
class Law(batplug.Randomiser):
    scale: float = 1.0
    def draw(self, rng, shape): return rng.laplace(0, self.scale, shape)
"""


def cell(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return digest(names["f"], names["Law"]())


@pytest.mark.parametrize(
    ("old", "new"),
    [("+ 1", "+ 2"), ("** 2", "** 3"), ("arange(3.0)", "ones(3)"), ("laplace", "normal")],
)
def test_an_edit_in_a_notebook_shows(old, new):
    assert cell(NOTEBOOK.replace(old, new)) != cell(NOTEBOOK)


def test_other_lines_of_a_notebook_do_not_count():
    assert cell(f"# A comment\nruns = 30\n{NOTEBOOK}") == cell(NOTEBOOK)


def test_it_is_the_same_in_another_process():
    script = (
        f"{NOTEBOOK}\nfrom batplug.evaluation.checkpoints.digest import *\nprint(digest(f, Law()))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == cell(NOTEBOOK)


def test_closures_and_partial_arguments_count():
    def scaled(by):
        return lambda x: by * x

    things = [scaled(1), scaled(2), functools.partial(max, 1), functools.partial(max, 2)]
    assert len(set(map(digest, things))) == 4
    assert digest(scaled(1)) == digest(scaled(1))


def test_a_module_counts_by_its_code_unless_a_version_is_given(tmp_path):
    def key(source, bounds=(0, 1), **keywords):
        (tmp_path / "edited.py").write_text(source)
        objective = Objective("edited:f", bounds, folder=tmp_path, **keywords)
        return next(iter(prepare(Block("random", objective=objective)).outline.cells()))

    source = "K = 2\ndef f(x): return K * x[0]\n"
    edited = source.replace("2", "30")
    assert key(source) == key(f"# A comment\n\n{source}")
    assert key(source) != key(edited)
    assert key(source) != key(source, bounds=(0, 2))
    assert key(source, version=1) == key(edited, version=1) != key(edited, version=2)
