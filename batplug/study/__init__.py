"""Studies: planning → running → storage → analysis → report."""

from batplug.study.analysis.results import BlockResults, Results, load
from batplug.study.planning.objective import Objective
from batplug.study.planning.outline import Task
from batplug.study.planning.plan import Block, Plan
from batplug.study.planning.planfile import read_plan
from batplug.study.running.runner import Size, dry_run, run
from batplug.study.storage.run import Run

__all__ = [
    "Block",
    "BlockResults",
    "Objective",
    "Plan",
    "Results",
    "Run",
    "Size",
    "Task",
    "dry_run",
    "load",
    "read_plan",
    "run",
]
