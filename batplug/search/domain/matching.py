"""Finding which option of a `Choice` a value stands for, even after a table or a file held it."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError

_LARGE_ARRAY = 1000  # elements, beyond which an array is known by a digest


def label_of(option: Any) -> Any:
    """What stands for an option in a file or a picture: itself if it is plain data, or text."""
    if isinstance(option, np.generic):
        option = option.item()
    if option is None or type(option) in (str, int, float, bool):
        return option
    return getattr(option, "__qualname__", None) or re.sub(r" at 0x\w+", "", repr(option))


def written_alike(option: Any, value: Any) -> bool:
    """Whether two values that are equal are of one type too, as 1 and 1.0 are not."""
    return repr(label_of(option)) == repr(label_of(value)) and (
        isinstance(option, str) == isinstance(value, str)
    )


class OptionIndex:
    """Finds an option in a time that does not depend on how many there are."""

    def __init__(self, options: list[Any]) -> None:
        self._options = options

    def __reduce__(self) -> tuple[Any, ...]:
        return OptionIndex, (self._options,)  # a copy has other addresses, so it starts afresh

    def find(self, value: Any) -> int | None:
        """The option that is this object, or else equals it, or else is written as it is.

        Raises:
            InputError: The value is text or a rounded number that several options share.
        """
        if (index := self._by_address.get(id(value))) is not None:
            return index
        if equal := self._by_content.get(_content(value)):
            alike = (i for i in equal if len(equal) == 1 or written_alike(self._options[i], value))
            return next(alike, equal[0])
        if not isinstance(value, str | int | float | np.number):
            return None
        found = next(filter(None, map(self._by_text.get, _spellings(value))), [None])
        if len(found) > 1:
            raise InputError(
                f"{value!r:.80} stands for {len(found)} of its options, which cannot be told "
                "apart; give each its own repr, or choose among names and look the objects up"
            )
        return found[0]

    def twins(self) -> list[int]:
        """The indices of some options that equal each other, if any do."""
        return next((each for each in self._by_content.values() if len(each) > 1), [])

    @functools.cached_property
    def _by_address(self) -> dict[int, int]:
        return {id(option): i for i, option in reversed(list(enumerate(self._options)))}

    @functools.cached_property
    def _by_content(self) -> dict[Hashable, list[int]]:
        found = defaultdict(list)
        for i, option in enumerate(self._options):
            found[_content(option)].append(i)
        return dict(found)

    @functools.cached_property
    def _by_text(self) -> dict[str, list[Any]]:
        found = defaultdict(list)
        for i in self._by_address.values():
            option = self._options[i]
            texts = set(_spellings(option))
            if isinstance(option, float) and 1e-30 < abs(option) < 1e30 and option % 1:
                texts.update(_spellings(float(np.float32(option))))
            for text in texts:
                found[text].append(i)
        return dict(found)


def _spellings(value: Any) -> Iterator[str]:
    """Its text, and for a fraction the digits that get through a spreadsheet."""
    yield str(label := label_of(value))
    if isinstance(label, float) and label % 1:
        yield f"{label:.12e}"


def _content(value: Any) -> Hashable:
    """A key that equal values share, as do a list, a tuple and an array of the same items.

    Tables turn None into NaN or pandas' `NA`, so those share a key too.
    """
    if isinstance(value, np.ndarray) and value.size > _LARGE_ARRAY and value.dtype != object:
        return value.shape, value.dtype, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_content, value))
    if isinstance(value, dict):
        return frozenset((key, _content(each)) for key, each in value.items())
    if isinstance(value, set):
        return frozenset(value)
    if (isinstance(value, float) and value != value) or type(value).__name__ == "NAType":
        return None
    try:
        hash(value)
    except TypeError:
        return _Unhashable(value)
    return value  # type: ignore[no-any-return]


class _Unhashable:
    """A key for an object that can be compared but not hashed, such as a dataclass."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(label_of(self.value))

    def __eq__(self, other: object) -> bool:
        with contextlib.suppress(Exception):  # any object may refuse to be compared
            if isinstance(other, _Unhashable):
                return self.value is other.value or bool(self.value == other.value)
        return False
