"""TOML as people type it, or paste it from a web page."""

import re
import tomllib
from itertools import accumulate
from typing import Any

from .._tools.errors import InputError, warn
from .._tools.types import PathLike
from .text import decode, read_bytes

_SPACES = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
_INVISIBLE = "\u200b-\u200f\u2060\ufeff"
# A string that is never closed matches too, or the search would start again at each later quote.
_STRING_OR_COMMENT = (
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'{3}(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*'?|#[^\n]*"
)
_ODD_SPACE = re.compile(f"({_STRING_OR_COMMENT})|([{_SPACES}])|[{_INVISIBLE}]", re.DOTALL)

DEEPEST = 16
"""The most parts of a dotted key, and the most brackets inside each other. Scenarios need five."""
_LONGEST_WORD = 200  # characters of a number or of an unquoted key
_MOST_TABLES = 100_000


def read_toml_text(path: PathLike, limit: int) -> str:
    """The file's text, with a warning if its names or values had to be decoded by a guess."""
    data = read_bytes(path, limit=limit)
    text = decode(data, path, None)
    is_unicode = b"\0" in data or data.decode(errors="ignore").encode() == data
    strings = () if is_unicode else re.findall(_STRING_OR_COMMENT, text, re.DOTALL)
    if guessed := [each for each in strings if each[0] != "#" and not each.isascii()]:
        warn(f"{path} is not in UTF-8, so {guessed[0]:.60} may be misread. Save it as UTF-8.")
    return text


def parse_toml(text: str, source: PathLike) -> dict[str, Any]:
    """Parse TOML. Outside strings, non-breaking spaces are spaces and invisible ones vanish."""
    plain = _ODD_SPACE.sub(lambda m: m[1] or " " * bool(m[2]), text)
    check_limits(plain, source)
    try:
        return tomllib.loads(plain)
    except tomllib.TOMLDecodeError as error:
        remedy = (
            "Numbers need a decimal point, not a comma, and text needs straight quotes, as in "
            'equation = "jump".'
        )
        if place := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1].partition("#")[0]
            if re.search(rf"\d[{_SPACES}]\d", line):
                remedy = "A number there has a non-breaking space in it. Remove it."
            elif line.lstrip().startswith("```"):
                remedy = "Delete the lines of backticks that came with the pasted text."
            elif dash := re.search("[−–]", line):
                remedy = f"That line has the character {dash[0]!r}. For a minus sign, type -."
        raise InputError(f"{source} is not valid TOML: {error}. {remedy}") from None


def check_limits(text: str, source: PathLike) -> None:
    """Refuse TOML on which the parser would run out of memory or of stack."""
    bare = re.sub(_STRING_OR_COMMENT, "", text, flags=re.DOTALL)
    brackets = re.findall(r"[][{}]", bare)
    depth = max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)
    # A number has one dot, so two with no separator between them belong to a key.
    dots = [key.count(".") for key in re.findall(r"\.[^][{}=,\n.]*+\.[^][{}=,\n]*", bare)]
    if max(depth, 1 + max(dots, default=0)) > DEEPEST:
        problem = f"keys or brackets that are nested more than {DEEPEST} deep"
    elif len(brackets) // 2 + sum(dots) - len(dots) > _MOST_TABLES:
        problem = f"more than {_MOST_TABLES:,} tables and lists"
    elif re.search(rf"\b\w{{{_LONGEST_WORD + 1}}}", bare):
        problem = f"a number or a key of more than {_LONGEST_WORD} characters"
    else:
        return
    raise InputError(f"{source} has {problem}, which no scenario needs. Check that it is one.")
