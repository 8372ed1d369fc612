"""Numbers that are spread evenly but never repeat, for spacings that must not resonate."""

from typing import Any

_GOLDEN = (5**0.5 - 1) / 2


def golden_fraction(index: Any) -> Any:
    """The term with this index, or these indices, of a low-discrepancy sequence in [0, 1)."""
    return index * _GOLDEN % 1
