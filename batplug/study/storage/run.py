"""What is kept of one run."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from batplug.contracts.types import Array


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run.

    Attributes:
        number: Counts from 1, and is also the problem's instance.
        status: `"ok"` or `"failed"`.
        best: The least value found; +inf if there is none.
        error: `best` less the optimum, or `best` itself where the optimum is unknown.
        x: Where `best` was found. Empty if there is no such point.
        curve: Rows of (evaluations, best error so far). See `batplug.study.storage.curves`.
        cause: Why it failed: one line, and then the traceback if there is one.
        timeout: The limit in seconds, if the run was stopped for passing it.
        versions: The packages on the machine that made it, as JSON.
    """

    number: int
    seed: int
    status: Literal["ok", "failed"]
    nfev: int = 0
    best: float = math.inf
    error: float = math.inf
    seconds: float = 0.0
    cause: str = ""
    timeout: float | None = None
    versions: str = "{}"
    x: Array = field(default_factory=lambda: np.empty(0))
    curve: Array = field(default_factory=lambda: np.empty((0, 2)))
