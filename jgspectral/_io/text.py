"""Text files, however they were encoded."""

import codecs
import re
from pathlib import Path

from .._tools.errors import InputError
from .._tools.types import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, *, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB for such a file.")
    return data


def decode(data: bytes, path: PathLike, encoding: str | None) -> str:
    """The text, with no byte-order mark and \\n line ends.

    Without ``encoding``, UTF-8, UTF-16 and UTF-32 are recognised. Bytes that are not valid UTF-8
    are read as the Western Windows code page, each by itself, so that one cannot garble the rest.
    """
    try:
        text = data.decode(encoding) if encoding else _decode(data)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"Cannot decode {path}: {error}. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 >= even.count(0):
        return data.decode("utf-16-le")
    if even.count(0) > len(even) / 2 >= odd.count(0):
        return data.decode("utf-16-be")
    # The decoder marks each invalid byte with a surrogate code point.
    return re.sub("[\udc80-\udcff]+", _as_windows, data.decode("utf-8", "surrogateescape"))


def _as_windows(invalid: re.Match[str]) -> str:
    return invalid[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
