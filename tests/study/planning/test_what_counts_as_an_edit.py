"""Stored runs of a plugin's law outlive every edit to its module that cannot affect it."""

import importlib
import sys
import warnings

import pytest

import batplug
from batplug.study import Block, dry_run, run
from batplug.study.planning.prepare import prepare

MODULE = """
from dataclasses import dataclass
import batplug

WIDTHS = {"usual": 2.0}

def width():
    return WIDTHS["usual"]

@dataclass
class First(batplug.Randomiser):
    name = "first"

    def draw(self, rng, shape):
        return rng.laplace(0, width(), shape)

@batplug.hookimpl
def batplug_randomisers():
    return [First]
"""
SECOND = """
import math
DEGREES = math.sqrt(9)

@dataclass
class Second(batplug.Randomiser):
    name = "second"

    def draw(self, rng, shape):
        return rng.standard_t(DEGREES, shape)
"""


@pytest.fixture
def block(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def make(source):
        (tmp_path / "two_laws.py").write_text(source)
        sys.modules.pop("two_laws", None)
        importlib.invalidate_caches()
        variant = batplug.get_variant("cs", importlib.import_module("two_laws").First)
        return Block([variant], functions="f1", dims=2, budget=60, runs=2)

    yield make
    sys.modules.pop("two_laws", None)


def test_a_second_law_keeps_the_runs_of_the_first(block, tmp_path):
    before = run(block(MODULE), tmp_path / "out").blocks[0].errors
    grown = block(MODULE.replace("[First]", "[First, Second]") + SECOND)
    with warnings.catch_warnings(action="error"):
        assert dry_run(grown, tmp_path / "out").runs_left == 0
        assert (run(grown, tmp_path / "out").blocks[0].errors == before).all()


@pytest.mark.parametrize(
    "edited",
    [
        MODULE.replace("2.0", "3.0"),
        MODULE.replace('return WIDTHS["usual"]', "return 1"),
        MODULE + 'WIDTHS["usual"] = 3',
        MODULE + '_ = WIDTHS.pop("usual")',
        MODULE + "def width(): return 3",
        MODULE + "def wider(f): WIDTHS.update(usual=3)\n@wider\ndef other(): pass",
        MODULE + "First.draw = lambda self, rng, shape: rng.random(shape)",
    ],
)
def test_an_edit_that_reaches_the_law_counts(block, edited):
    old, new = (prepare(block(each)).outline.cells() for each in (MODULE, edited))
    assert old.keys() != new.keys()
