"""Swarm search with pluggable random steps."""

from batplug.asking.front_optimizer import FrontOptimizer
from batplug.asking.optimizer import Optimizer
from batplug.catalogue.lookup import (
    Variant,
    algorithms,
    either_spelling,
    get_randomiser,
    get_suite,
    get_variant,
    randomisers,
    suites,
)
from batplug.catalogue.registry import Entry, entries
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.algorithm import Algorithm, Preset, Search, later_option
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import (
    InputError,
    PluginWarning,
    check_count,
    check_number,
    choose,
    import_extra,
)
from batplug.contracts.evaluation import INFEASIBLE, Evaluation, violation_of
from batplug.contracts.hooks import hookimpl
from batplug.contracts.measurements import Measurements
from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.randomiser import Randomiser
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Members, Shape, Values
from batplug.contracts.variables import Bits, Choice, Integer, Permutation, Real
from batplug.evaluation.checkpoints.loading import load
from batplug.in_scipy import scipy_method
from batplug.plotting import plot
from batplug.search.contenders.contender import Contender, get_contender
from batplug.search.contenders.peer import Peer
from batplug.search.records.table import EvaluationTable
from batplug.search.surrogate.importance import importance
from batplug.solve import find_front, least_squares, maximize, minimize

__version__ = "0.1.0"

__all__ = [
    "INFEASIBLE",
    "Algorithm",
    "Array",
    "Baseline",
    "Bits",
    "BudgetSpentError",
    "Choice",
    "Contender",
    "Entry",
    "Evaluation",
    "EvaluationTable",
    "FrontOptimizer",
    "InputError",
    "Integer",
    "Measurements",
    "Members",
    "Meter",
    "Optimizer",
    "Peer",
    "Permutation",
    "PluginWarning",
    "Preset",
    "Problem",
    "Randomiser",
    "Real",
    "Search",
    "Shape",
    "Spec",
    "Steps",
    "Suite",
    "Values",
    "Variant",
    "algorithms",
    "check_count",
    "check_number",
    "choose",
    "either_spelling",
    "entries",
    "find_front",
    "get_contender",
    "get_randomiser",
    "get_suite",
    "get_variant",
    "hookimpl",
    "import_extra",
    "importance",
    "later_option",
    "least_squares",
    "load",
    "maximize",
    "minimize",
    "parse_spec",
    "plot",
    "randomisers",
    "scipy_method",
    "suites",
    "violation_of",
]
