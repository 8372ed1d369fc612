"""TOML as people type it, or paste it from a web page."""

import re
import tomllib
from typing import Any

from .._tools.errors import InputError
from .._tools.types import PathLike

_SPACES = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
_INVISIBLE = "\u200b-\u200f\u2060\ufeff"
_STRING_OR_COMMENT = (
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'{3}.*?'{3,5}" r'|"(?:\\.|[^"\\\n])*"' r"|'[^'\n]*'|#[^\n]*"
)
_ODD_SPACE = re.compile(f"({_STRING_OR_COMMENT})|([{_SPACES}])|[{_INVISIBLE}]", re.DOTALL)


def parse_toml(text: str, source: PathLike) -> dict[str, Any]:
    """Outside strings, a non-breaking space is a space, and one of no width is nothing."""
    try:
        return tomllib.loads(_ODD_SPACE.sub(lambda m: m[1] or " " * bool(m[2]), text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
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
