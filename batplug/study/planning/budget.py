"""Budgets written as formulas in the dimension, such as `min(1000*D, 15000)`."""

from __future__ import annotations

import math
import re
from typing import Any

from batplug.contracts.errors import InputError, check_count

MAX_BUDGET = 10**12

_FACTOR = re.compile(r"(?P<number>\d[\d_]*+\.?\d*(e\d{1,2})?)?(?P<d>d(\^(?P<power>\d))?)?")
_CALL = re.compile(r"(min|max) ?\((.*),([^,]*)\)")
_CLAUSE = re.compile(r"(.*) at (most|least) (.*)")
_BRACKETS = re.compile(r"(?<![\w.)^])\(([^()]*)\)(?![\w.(])")
_LONGEST = 200


def read_budget(budget: Any, dim: int) -> int:
    """The evaluations that a number or a formula stands for.

    A formula is a sum of products, such as `100*D^2 + 50` or `100*(D + 1)`. It may be capped, as in
    `min(1000*D, 15000)` or `1000*D, at most 15000`; `max` and `at least` give it a floor.
    """
    value = budget
    if isinstance(budget, str):
        text = " ".join(budget.lower().split())
        try:
            value = _formula(text.replace("**", "^").replace("×", "*").replace("·", "*"), dim)
        except ValueError:
            raise InputError(
                "budget must be a number or a formula such as 1000*D or min(1000*D, 15000), "
                f"not {budget!r:.80}"
            ) from None
    if isinstance(value, int | float) and value > MAX_BUDGET:
        raise InputError(f"budget may be {MAX_BUDGET:.0e} at most, not {budget!r:.80}")
    if isinstance(budget, str):
        value = math.ceil(round(value, 6))
    return check_count("budget", value)


def _formula(text: str, dim: int) -> float:
    if len(text) > _LONGEST:
        raise ValueError(text)
    if clause := _CLAUSE.fullmatch(text):
        choose = min if clause[2] == "most" else max
        return choose(_formula(clause[1].rstrip(", "), dim), _formula(clause[3], dim))
    if call := _CALL.fullmatch(text.strip()):
        return (min if call[1] == "min" else max)(_formula(call[2], dim), _formula(call[3], dim))
    if inner := _BRACKETS.search(text):
        value = f"{_formula(inner[1], dim):f}"
        return _formula(text[: inner.start()] + value + text[inner.end() :], dim)
    return sum(math.prod(_factor(each, dim) for each in t.split("*")) for t in text.split("+"))


def _factor(text: str, dim: int) -> float:
    match = _FACTOR.fullmatch(text.strip())
    if not match or not match[0]:
        raise ValueError(text)
    return float(match["number"] or 1) * (dim ** int(match["power"] or 1) if match["d"] else 1)
