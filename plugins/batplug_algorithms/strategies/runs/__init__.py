"""What every search in this family stands on: the box, the contract of a run, and the batches."""

from batplug_algorithms.strategies.runs.box import EPSILON, Box, along_axes, measured
from batplug_algorithms.strategies.runs.run import SearchRun
from batplug_algorithms.strategies.runs.runner import Runner
from batplug_algorithms.strategies.runs.tolerance import Tolerance

__all__ = ["EPSILON", "Box", "Runner", "SearchRun", "Tolerance", "along_axes", "measured"]
