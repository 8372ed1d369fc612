"""The parameters of a fit, with their bounds and priors."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._model.patterns import numeric_parameters
from ..._model.web import FoodWeb
from ..._tools import checks
from ..._tools.errors import InputError
from ..._tools.types import Array

WIDEST = np.log(1e6)
"""Without a bound, a parameter stays within this factor of its first value."""


def log_deviation(cv: Any) -> Any:
    """The standard deviation of the logarithm of a log-normal variable with this cv."""
    return np.sqrt(np.log1p(np.square(cv)))


class Unknowns:
    """A fit works on z = ln(p / ``given``), where ``given`` has the web's own values.

    ``lower`` and ``upper`` bound z. A prior is normal in z, with the ``centres`` and the
    ``precisions``, which are 1 over the standard deviation, and 0 without a prior.
    """

    def __init__(
        self, web: FoodWeb, parameters: str | Iterable[str], bounds: Any, priors: Any
    ) -> None:
        self._web, values = web, numeric_parameters(web, parameters)
        self.paths, self.given = list(values), np.array(list(values.values()))
        if zeros := [path for path, value in values.items() if value == 0]:
            raise InputError(
                f"{zeros[0]} is zero, and a fit works on logarithms. Give it a first guess with "
                "replace, or leave it out."
            )
        self.lower, self.upper = np.full((2, len(values)), np.inf) * [[-1], [1]]
        for k, path in enumerate(self.paths):
            if path.endswith(".efficiency"):
                self.upper[k] = -np.log(self.given[k])
        named = dict(parameters) if isinstance(parameters, Mapping) else {}
        for k, ends in (*self._entries("parameters", named), *self._entries("bounds", bounds)):
            self._bound(k, ends)
        self.centres, self.precisions = np.zeros((2, len(values)))
        for k, prior in self._entries("priors", priors):
            self._prior(k, prior)

    def _entries(self, what: str, given: Any) -> Iterator[tuple[int, Any]]:
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} must be a dict by path or pattern, got {given!r:.60}.")
        for pattern, entry in (given or {}).items():
            if not (
                named := [p for p in numeric_parameters(self._web, pattern) if p in self.paths]
            ):
                raise InputError(
                    f"{what} names {pattern}, which is not among the parameters to fit."
                )
            yield from ((self.paths.index(path), entry) for path in named if entry is not None)

    def _bound(self, k: int, ends: Any) -> None:
        what, value = f"The bounds of {self.paths[k]}", self.given[k]
        pair = checks.real_array(what, ends)  # None becomes NaN
        if pair.shape != (2,):
            raise InputError(f"{what} must be (lower, upper), got {ends!r:.60}.")
        low, high = np.where(np.isnan(pair), [-np.inf, np.inf], pair)
        if not (low <= value <= high and low < high):
            raise InputError(
                f"{what}, {low:g} to {high:g}, must enclose its first value {value:g}. Widen them, "
                "or start elsewhere with replace."
            )
        with np.errstate(divide="ignore"):
            self.lower[k], most = np.log(np.maximum(sorted([low / value, high / value]), 0))
        self.upper[k] = min(most, self.upper[k])

    def _prior(self, k: int, prior: Any) -> None:
        what = f"The prior of {self.paths[k]}"
        entries = checks.real_array(what, prior)
        if entries.shape not in ((), (2,)):
            raise InputError(f"{what} must be a cv, or (median, cv), got {prior!r:.60}.")
        median, cv = entries if entries.ndim else (self.given[k], entries)
        ratio = checks.positive(f"{what}: its median over its value", median / self.given[k])
        self.centres[k] = np.log(ratio)
        self.precisions[k] = 1 / log_deviation(checks.positive(f"{what}: its cv", cv))

    @property
    def limits(self) -> tuple[Array, Array]:
        """The finite bounds within which z is sought."""
        lower = np.where(np.isinf(self.lower), -WIDEST, self.lower)
        return lower, np.where(np.isinf(self.upper), WIDEST, self.upper)

    def changes(self, z: Array) -> dict[str, float]:
        return dict(zip(self.paths, (self.given * np.exp(z)).tolist(), strict=True))
