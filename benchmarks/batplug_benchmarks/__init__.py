"""The suites and rivals that only our own races need. `pip install -e benchmarks` adds them."""

import batplug
from batplug_benchmarks import choices, squares
from batplug_benchmarks.field import Field
from batplug_benchmarks.fronts import Fronts
from batplug_benchmarks.pairwise import Pairwise
from batplug_benchmarks.plants import Plants
from batplug_benchmarks.tuners import TPE, NGOpt


@batplug.hookimpl
def batplug_suites() -> list[batplug.Suite]:
    return [Field(), choices.Choices(), Fronts(), Plants()]


@batplug.hookimpl
def batplug_algorithms() -> list[type[batplug.Algorithm]]:
    return [Pairwise]


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [
        TPE.baseline("choices:TPE", "Optuna's TPE, told which variables are choices"),
        NGOpt.baseline("choices:NGOpt", "nevergrad's NGOpt, told the same"),
        *squares.BASELINES,
    ]
