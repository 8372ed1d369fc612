"""The data in R's .rds and .rda files. Functions and environments are skipped, and never run."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from .._tools.errors import InputError
from .._tools.types import PathLike
from .text import read_bytes

_MOST_BYTES, _MOST_ITEMS = 200_000_000, 500_000  # the parser takes about 20 µs for an item
_SAVE_ALONE = "In R, save the model alone: saveRDS(params, 'model.rds')."
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_START = re.compile(rb"(RD[XAB][23]\r?\n)?[XAB]\r?\n")  # the first part marks a workspace
_ITEM = re.compile(rb"\0[\0\x04][\0-\x83][\x09\x0a\x0d\x0e\x10\x13\xfe]")  # what begins one
_LATIN1 = 1 << 2  # a flag of a string


@dataclass(frozen=True)
class RValue:
    """A value of R, with its attributes. The slots of an S4 object are attributes too.

    ``data`` is an array of numbers, with NaN for NA, or of strings, with None for NA. For a list it
    is a list of values, and for anything else it is empty.
    """

    data: Any = ()
    attributes: dict[str, RValue] = field(default_factory=dict)

    __iter__ = None  # Python would otherwise iterate by __getitem__, and never stop

    def __len__(self) -> int:
        return int(self.data.size) if isinstance(self.data, np.ndarray) else len(self.data)

    def __getitem__(self, name: str) -> RValue:
        """The element of a list with this name, or an empty value."""
        return self.by_name().get(name, RValue())

    def slot(self, name: str) -> RValue:
        """The attribute with this name, or an empty value."""
        return self.attributes.get(name, RValue())

    def by_name(self) -> dict[str, RValue]:
        """The elements of a list or of a vector. Those without a name get their position."""
        is_vector = isinstance(self.data, np.ndarray)
        values = map(RValue, self.data.reshape(-1, 1)) if is_vector else self.data
        names = self.slot("names").strings() or [None] * len(self)
        pairs = enumerate(zip(names, values, strict=False), 1)
        return {name or str(place): value for place, (name, value) in pairs}

    def strings(self) -> list[Any]:
        if isinstance(self.data, np.ndarray):
            return [f"{x:.15g}" if isinstance(x, float) else x for x in self.data.ravel().tolist()]
        return [text for each in self.data for text in each.strings()]

    def labels(self, axis: int) -> list[Any]:
        """The names along one dimension of an array."""
        names = self.slot("dimnames").data
        return names[axis].strings() if isinstance(names, list) and axis < len(names) else []

    @property
    def is_numeric(self) -> bool:
        return isinstance(self.data, np.ndarray) and self.data.dtype != object


def parsed(data: bytes, path: PathLike) -> dict[str, RValue]:
    """The objects in a file's ``unpacked`` data, by name. That of an .rds file has the name ""."""
    from rdata import parser

    if any(islice(_ITEM.finditer(data), _MOST_ITEMS, None)):
        raise InputError(f"{path} has more than {_MOST_ITEMS:,} strings and vectors. {_SAVE_ALONE}")
    expanders = {name: _bounded(name, each) for name, each in parser.DEFAULT_ALTREP_MAP.items()}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = parser.parse_data(data, altrep_constructor_dict=expanders).object
        value = _converted(tree)
    except Exception as error:  # the parser has no class of its own for a bad file
        reason = f"{type(error).__name__}: {error}".rstrip(": ")
        raise InputError(
            f"{path} is damaged, or holds something that only R can read ({reason:.100}). "
            + _SAVE_ALONE
        ) from None
    return value.by_name() if data.startswith(b"RD") else {"": value}


def unpacked(path: PathLike) -> bytes:
    """The uncompressed content of one of R's files."""
    data = read_bytes(path, limit=_MOST_BYTES)
    for mark, module in _UNPACKERS.items():
        if data.startswith(mark):
            try:
                with module.open(io.BytesIO(data)) as file:
                    data = file.read(_MOST_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{path} is damaged or cut short: {error}.") from None
            break
    if len(data) > _MOST_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {_MOST_BYTES / 1e6:g} MB. {_SAVE_ALONE}"
        )
    if not _START.match(data):
        raise InputError(f"{path} is not a file of R's data. {_SAVE_ALONE}")
    return data


def _bounded(name: bytes, expand: Any) -> Any:
    """R stores a sequence by its length and its ends, so a few bytes could fill the memory."""
    count = 0

    def checked(state: Any) -> Any:
        nonlocal count
        if name != b"deferred_string" and not name.startswith(b"compact"):
            return expand(state)
        count += state.value[0] if name.startswith(b"compact") else len(state.value[0].value)
        if count > _MOST_ITEMS:
            raise ValueError("too long a sequence")
        return expand(state)

    return checked


def _converted(node: Any) -> RValue:
    kind, value = node.info.type.name, node.value
    if kind == "LIST":
        pairs = _pairs(node)
        return RValue(list(pairs.values()), {"names": RValue(np.array([*pairs], dtype=object))})
    attributes = _pairs(node.attributes) if kind in _WITH_ATTRIBUTES else {}
    if kind == "VEC":
        return RValue([_converted(each) for each in value], attributes)
    if kind == "STR":
        data = np.array([_text(each) for each in value], dtype=object)
    elif kind in ("LGL", "INT", "REAL", "CPLX"):
        data = np.ma.filled(value.astype(complex if kind == "CPLX" else float), np.nan)
    else:
        return RValue((), attributes)
    if "levels" in attributes:  # a factor
        levels = [None, *attributes["levels"].strings()]
        data = np.array(levels, dtype=object)[np.nan_to_num(data).astype(int)]
    if "dim" in attributes:
        data = data.reshape(attributes["dim"].data.astype(int), order="F")
    return RValue(data, attributes)


_WITH_ATTRIBUTES = ("VEC", "STR", "LGL", "INT", "REAL", "CPLX", "S4")


def _pairs(node: Any) -> dict[str, RValue]:
    """A linked list of R by its tags."""
    found: dict[str, RValue] = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        found[(symbol and _text(symbol.value)) or str(len(found) + 1)] = _converted(node.value[0])
        node = node.value[1]
    return found


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return node.value.decode("cp1252" if node.info.gp & _LATIN1 else "utf-8")
    except UnicodeError:  # old versions of R on Windows did not mark their code page
        return node.value.decode("cp1252", "replace")
