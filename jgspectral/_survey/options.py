"""The user's options for reading a survey."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._tools import checks
from .._tools.errors import InputError


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """The keywords of ``read_spectrum`` that say how to read the table, checked together."""

    lower: str | None = None
    upper: str | None = None
    count: str | int | None = None
    mass: str | None = None
    total_mass: str | None = None
    length: str | None = None
    length_weight: Any = None
    length_step: float | str | None = None
    length_midpoints: bool | None = None
    mass_step: float | None = None
    where: Mapping[str, Any] | None = None
    skip_missing: bool = False
    sheet: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        sizes = [key for key in ("mass", "total_mass", "length") if getattr(self, key) is not None]
        sizes += ["lower and upper"] * (self.lower is not None or self.upper is not None)
        if len(sizes) > 1:
            raise InputError(f"Give {sizes[0]}, or {sizes[1]}, not both.")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError(
                f"where must pair columns with values, as {{'Year': 1986}}, got {self.where!r}."
            )
        for key, unset in ("skip_missing", False), ("length_midpoints", None):
            if (value := getattr(self, key)) is not unset:
                checks.flag(key, value)
        if self.length_midpoints and self.length_step is None:
            raise InputError("length_midpoints needs the width of a class. Give length_step.")
        if self.mass_step is not None:
            checks.positive("mass_step", self.mass_step, "For whole grams, write 1.")
        if self.has_lengths:
            self._check_relation()
        elif self.length is not None or self.length_step is not None:
            raise InputError(
                "Lengths need length_weight=(a, b), to become masses by w = a l^b. For fish in "
                "centimetres and grams, (0.01, 3) is typical."
            )

    def _check_relation(self) -> None:
        pair = self.length_weight
        if not isinstance(pair, list | tuple | np.ndarray) or np.shape(pair) != (2,):
            raise InputError(
                f"length_weight must be the a and b of w = a l^b, as numbers or names of columns, "
                f"got {pair!r:.80}."
            )
        for key in ("mass", "total_mass", "mass_step"):
            if getattr(self, key) is not None:
                raise InputError(f"Give length_weight for lengths, or {key} for masses, not both.")
        for role, value in self.factors.items():
            if not isinstance(value, str):
                checks.positive(role if role == "length_step" else f"length_weight's {role}", value)

    @property
    def factors(self) -> dict[str, Any]:
        """The a, b and length_step that were given, each a number or the name of a column."""
        if self.length_weight is None:
            return {}
        step = {} if self.length_step is None else {"length_step": self.length_step}
        return dict(zip("ab", self.length_weight, strict=True)) | step

    @property
    def has_lengths(self) -> bool:
        return self.length_weight is not None

    @property
    def is_one_each(self) -> bool:
        """Whether ``count=1`` says that each row is one individual."""
        return isinstance(self.count, numbers.Real) and self.count == 1

    @property
    def names(self) -> dict[str, str]:
        """The columns that were named, by their role."""
        roles = ["lower", "upper", "mass", "total_mass", "length"]
        roles += [] if self.is_one_each else ["count"]
        given = {role: str(name) for role in roles if (name := getattr(self, role)) is not None}
        return given | {role: name for role, name in self.factors.items() if isinstance(name, str)}
