"""What a study should run, as a caller writes it. The fields are also the keys of a plan file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from batplug.contracts.problem import Suite
from batplug.study.planning.objective import Objective


@dataclass(frozen=True)
class Block:
    """Contenders that race each other on the same problems. A list of one may be written bare.

    Attributes:
        contenders: Specs, `Algorithm`s, `Variant`s, `Baseline`s or `Peer`s. A mapping gives them
            labels.
        algorithms: More contenders, each crossed with `randomisers` and `options`. A baseline
            takes no randomiser, and is crossed with the options alone.
        randomisers: Specs, `Randomiser`s or frozen scipy distributions.
        options: For each option, the values to try. A law's own is named as `randomiser.alpha`.
        suite: A suite's name, or a `Suite`. The default is `bbob`.
        functions: Those of the suite's functions, or groups of them, to run. The default is all.
        objective: Your own function, in place of a suite.
        dims: The numbers of variables. The default is each function's own, or else 10.
        budget: Evaluations per run: a number, or a formula such as `"min(1000*D, 15000)"`.
        runs: Runs per contender and problem.
        shift: Move the optimum to a random place, the same for all contenders.
        rotate: Turn the function about its optimum.
        target: End a run once its error is this or less or, with no optimum, its value this good.
        name: The block's heading in the report.
        reference: The label of the contender that the others are tested against.
        precision: The error below which runs tie. The default is 1e-8.
        first_instance: The instance that run 1 meets. Each later run meets the next.
        digits: Round the values that contenders see to this many significant digits.
        roughness: Give those values a repeatable relative error of up to this size.
        paired: Give all contenders the same seeds, and test their runs in pairs.
    """

    contenders: Sequence[Any] | Mapping[str, Any] = ()
    _: KW_ONLY
    algorithms: Sequence[Any] = ()
    randomisers: Sequence[Any] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    suite: str | Suite | None = None
    functions: Sequence[str] | None = None
    objective: Objective | None = None
    dims: int | Sequence[int] | None = None
    budget: int | str = "1000*D"
    runs: int = 15
    shift: bool = False
    rotate: bool = False
    target: float | None = None
    name: str = ""
    reference: str = ""
    precision: float | None = None
    first_instance: int = 1
    digits: int | None = None
    roughness: float | None = None
    paired: bool = False


@dataclass(frozen=True)
class Plan:
    """A study: one or more blocks, each ranked on its own.

    Attributes:
        blocks: A block, or several.
        seed: Mixed into every run's seed.
        title: The report's heading.
    """

    blocks: Block | Sequence[Block]
    _: KW_ONLY
    seed: int = 1
    title: str = ""
