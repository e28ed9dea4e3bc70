"""From a plan file's bytes to its tables, however it was typed, pasted and saved."""

from __future__ import annotations

import io
import json
import re
import tomllib
from typing import Any

from batplug.contracts.errors import InputError

_DEEPEST_KEY = 8  # tomllib's time grows with the square of a dotted key's length

# A closing quote is optional, so that no text is scanned twice.
_TEXT = r"""
    \#[^\n]*+
    | "{3} (?: [^"\\] | \\. | "(?!"") )*+ "{0,5}
    | '{3} (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n] | \\[^\n] )*+ "?
    | ' [^'\n]*+ '?
"""
_TOKEN = re.compile(
    rf"""(?P<text> {_TEXT} )
    | [\u201c-\u201e] (?P<double> [^\u201c-\u201e"\n]*+ ) [\u201c-\u201e"]?
    | [\u2018-\u201a] (?P<single> [^\u2018-\u201a'\n]*+ ) [\u2018-\u201a']?
    | (?P<fence> ^ [ \t]*+ (?: ``` | ~~~ ) [^\n]*+ )
    | (?P<flag> \b (?: True | False | TRUE | FALSE ) \b )
    | (?P<space> [^\S \t\n] )
    | (?P<minus> [\u2212\u2013] )
    | [\u200b\u2060\ufeff]
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_ADVICE = {
    r"^\s*[\w-]+\s*:": "write key = value, with = and not a colon",
    r"\b(None|null)\b": "TOML has no None, so leave the key out",
    r"[=\[,]\s*\(": "write a list in square brackets, as in [[0, 1], [0, 2]]",
    r"(?<![\w.])\.\d|\d\.(?!\d)": "write a digit on each side of a decimal point",
    r"=\s*\[?\s*(?!true|false|inf|nan)([^\W\d]|[\d.e_]+\s*[*×·D])": "put text in quotes",
}


def read_toml(raw: bytes) -> dict[str, Any]:
    """The file's tables. A mistake is named with its line, and with its usual remedy."""
    text = _TOKEN.sub(_straighten, _decode(raw))
    code = re.sub(_TEXT, _blank, text, flags=re.VERBOSE | re.DOTALL)
    if deep := re.search(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_DEEPEST_KEY}}}", code):
        line = code.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line} has a key of more than {_DEEPEST_KEY} dotted parts")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        index = int(place[1]) - 1 if place else text.rstrip().count("\n")
        shown, bare = (each.split("\n")[index].strip()[:100] for each in (text, code))
        advice = [remedy for sign, remedy in _ADVICE.items() if re.search(sign, bare)]
        if "\\" in shown:
            advice.insert(0, "write a path with / and not with a backslash")
        raise InputError("; ".join([f"{error}, in {shown!r}", *advice[:1]])) from None


def _decode(raw: bytes) -> str:
    try:  # TOML begins in ASCII, as JSON does, so the same signs tell UTF-8, 16 and 32 apart
        return io.TextIOWrapper(io.BytesIO(raw), json.detect_encoding(raw)).read()
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save it as UTF-8") from None


def _straighten(token: re.Match[str]) -> str:
    """The TOML for what a word processor, a web page or a Python habit left outside the strings."""
    match token.lastgroup:
        case "text":
            return token[0]
        case "double":
            return f'"{token["double"]}"'
        case "single":
            return f"'{token['single']}'"
        case "flag":
            return token[0].lower()
        case "space":
            return " "
        case "minus":
            return "-"
    return ""


def _blank(text: re.Match[str]) -> str:
    """A stand-in of as many lines for a string, and nothing for a comment."""
    return "" if text[0].startswith("#") else "0" + "\n" * text[0].count("\n")
