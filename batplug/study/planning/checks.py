"""Reading the kinds of value that several of a plan's keys share."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError

MAX_TEXT = 10_000


def listed(value: Any) -> list[Any]:
    """The items of a list, or a bare value as a list of one."""
    return list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]


def one_line(name: str, text: Any) -> str:
    """Checked text for a label or a heading."""
    if not isinstance(text, str) or re.search(
        r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", text
    ):
        raise InputError(f"{name} must be one line of text, not {text!r:.80}")
    if len(text) > MAX_TEXT:
        raise InputError(f"{name} may have {MAX_TEXT:,} characters, not {len(text):,}")
    return text
