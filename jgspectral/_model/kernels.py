"""Feeding kernels s(z), where z is the log of the predator:prey mass ratio.

All are zero for z ≤ 0: predators are larger than their prey.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile
from . import formula
from .by_name import ByName
from .component import Component
from .outline import ROUND_OFF, Outline, outline
from .profiles import evaluate
from .quadrature import hat_integrals

if TYPE_CHECKING:
    from sympy import Expr, Symbol

STEEPEST_SLOPE = 6.0
"""Kernel tails and transforms are accurate for spectra up to this steep, in d log u / dx."""
_FINE_NODES = 20_000


@dataclass(frozen=True)
class Kernel(Component):
    """A feeding preference. ``kernel(z)`` gives s on an array."""

    def __call__(self, z: ArrayLike) -> Array:
        z = np.asarray(z, dtype=float)
        values = np.zeros(z.shape)
        above = z > 0
        values[above] = self._values(z[above])
        return values

    def _values(self, z: Array) -> Array:
        raise NotImplementedError

    @property
    def support(self) -> tuple[float, float]:
        """The range of z outside which s is zero or negligible. The upper end may be infinite."""
        return 0.0, math.inf

    @property
    def knots(self) -> tuple[float, ...]:
        """Values of z at which to split an integral: jumps, kinks and the flanks of peaks."""
        return ()

    def node_weights(self, spacing: float, count: int, tilt: float = 0.0) -> Array:
        """Integrate s(z) e^{tilt·z} against the hat functions of an even grid in z.

        Parameters
        ----------
        spacing : float
        count : int
            The nodes are at z = j · spacing, for 0 ≤ j < count.
        tilt : float

        Returns
        -------
        ndarray
            One integral for each node. Trailing zeros are left out.
        """
        lower, upper = self.support
        upper = min(upper, count * spacing)
        function = (lambda z: self(z) * np.exp(tilt * z)) if tilt else self
        return hat_integrals(function, lower, upper, self.knots, spacing)[:count]

    def _fine_weights(self, span: float) -> Array:
        """The node weights from which the kernel's shape is judged."""
        return self.node_weights(span / _FINE_NODES, _FINE_NODES)

    def edge_height(self, span: float) -> float:
        """Measure the discontinuities of s, including the cut at z = 0.

        Parameters
        ----------
        span : float
            The largest z that matters, which is the model's range of log mass.

        Returns
        -------
        float
            The summed height of the discontinuities, divided by the area under s.
        """
        spacing = span / _FINE_NODES
        weights = self._fine_weights(span)
        bends = np.abs(np.diff(weights, 2, prepend=[0, 0])).sum()
        return float(bends / (weights.sum() * spacing or 1.0))

    def spread(self, span: float) -> float:
        """Estimate the width in z that a grid must resolve.

        Parameters
        ----------
        span : float
            The largest z that matters, which is the model's range of log mass.

        Returns
        -------
        float
            σ for a Gaussian, and a comparable width for other shapes.
        """
        spacing = span / _FINE_NODES
        weights = self._fine_weights(span)
        if not weights.any():
            return span
        weights = weights / weights.max()
        # The second estimate sees a narrow peak that stands on a broad base.
        by_area = weights.sum() / math.sqrt(2 * math.pi)
        rises = np.abs(np.diff(weights[1:])).sum()
        return float(spacing * by_area / max(1.0, rises / 2))


def check_kernel(kernel: Any) -> Kernel:
    if not isinstance(kernel, Kernel):
        raise InputError(
            "kernel must be a GaussianKernel or another of the kernel classes, got "
            f"{kernel!r:.80}. Wrap a SymPy expression, its text or a function of z in "
            'CustomKernel(...). In a scenario, write kernel = { expression = "z * exp(-2 * z)" }.'
        )
    return kernel


def _check_ratio(name: str, value: Any) -> float:
    ratio = checks.finite(name, value)
    if ratio <= 1:
        raise InputError(
            f"{name} must exceed 1, got {ratio:g}. It is predator mass over prey mass, "
            "not its logarithm or its inverse: for prey of 1% of the predator, write 100."
        )
    return ratio


@dataclass(frozen=True)
class GaussianKernel(Kernel):
    """A feeding preference that is Gaussian in z, the log of the predator:prey mass ratio.

    s(z) = exp(−(z − log B)² / 2σ²) / (σ√2π) for z > 0. It is not renormalised after that cut.

    Parameters
    ----------
    mass_ratio : float
        The preferred predator:prey mass ratio B, which mizer calls ``beta``. It may be below 1
        by less than three widths, which leaves the upper tail.
    width : float
        σ, in natural logarithms of mass.
    """

    type_name = "gaussian"
    roles = ("kernel",)
    mass_ratio: float
    width: float

    def __post_init__(self) -> None:
        self._clean("mass_ratio", checks.finite)
        self._clean("width", checks.positive, "For a single prey size, use DeltaKernel.")
        if self.mass_ratio <= math.exp(-3 * self.width):  # next to nothing is left at z > 0
            self._clean("mass_ratio", _check_ratio)

    def _values(self, z: Array) -> Array:
        distance = (z - math.log(self.mass_ratio)) / self.width
        return np.exp(-0.5 * distance**2) / (self.width * math.sqrt(2 * math.pi))

    @property
    def support(self) -> tuple[float, float]:
        # On a spectrum of slope −θ the integrand s e^{θz} peaks θσ² away from log B.
        reach = self.width * (9 + STEEPEST_SLOPE * self.width)
        centre = math.log(self.mass_ratio)
        return max(0.0, centre - reach), centre + reach

    @property
    def knots(self) -> tuple[float, ...]:
        flanks = math.log(self.mass_ratio) + self.width * np.arange(-6, 7, 2)
        return tuple(flanks[flanks > 0].tolist())

    def spread(self, span: float) -> float:
        return self.width

    def edge_height(self, span: float) -> float:
        return float(self._values(np.zeros(1))[0])


@dataclass(frozen=True)
class TruncatedGaussianKernel(Kernel):
    """A GaussianKernel cut off three widths above its peak: mizer's truncated_lognormal."""

    type_name = "truncated_gaussian"
    roles = ("kernel",)
    mass_ratio: float
    width: float

    def __post_init__(self) -> None:
        for name in ("mass_ratio", "width"):
            object.__setattr__(self, name, getattr(self._untruncated, name))

    @property
    def _untruncated(self) -> GaussianKernel:
        return GaussianKernel(self.mass_ratio, self.width)

    def _values(self, z: Array) -> Array:
        return self._untruncated(z) * (z <= self.support[1])

    @property
    def support(self) -> tuple[float, float]:
        return self._untruncated.support[0], math.log(self.mass_ratio) + 3 * self.width

    @property
    def knots(self) -> tuple[float, ...]:
        return (*(z for z in self._untruncated.knots if z < self.support[1]), self.support[1])

    def spread(self, span: float) -> float:
        return self.width

    def edge_height(self, span: float) -> float:
        return self._untruncated.edge_height(span) + float(self._untruncated(self.support[1]))


@dataclass(frozen=True)
class BoxKernel(Kernel):
    """An equal preference for all prey in a range of mass ratios, with unit area in z.

    Parameters
    ----------
    min_ratio, max_ratio : float
        The ends of the range of predator mass over prey mass.
    """

    type_name = "box"
    roles = ("kernel",)
    min_ratio: float
    max_ratio: float

    def __post_init__(self) -> None:
        if self.min_ratio != 1:  # a box may start at the predator's own size
            self._clean("min_ratio", _check_ratio)
        self._clean("min_ratio", checks.finite)
        self._clean("max_ratio", checks.finite)
        if self.max_ratio <= self.min_ratio:
            raise InputError(
                f"max_ratio must exceed min_ratio = {self.min_ratio:g}, got {self.max_ratio:g}. "
                "Swap them, or use DeltaKernel for a single ratio."
            )

    def _values(self, z: Array) -> Array:
        lower, upper = self.support
        return ((z >= lower) & (z <= upper)) / (upper - lower)

    @property
    def support(self) -> tuple[float, float]:
        return math.log(self.min_ratio), math.log(self.max_ratio)

    @property
    def knots(self) -> tuple[float, ...]:
        return self.support

    def spread(self, span: float) -> float:
        return math.log(self.max_ratio / self.min_ratio) / math.sqrt(12)

    def edge_height(self, span: float) -> float:
        return 2 / math.log(self.max_ratio / self.min_ratio)


@dataclass(frozen=True)
class DeltaKernel(Kernel):
    """A preference for a single size of prey: s(z) = δ(z − log B).

    Parameters
    ----------
    mass_ratio : float
        B, the mass of a predator over the mass of its prey.
    """

    type_name = "delta"
    roles = ("kernel",)
    mass_ratio: float

    def __post_init__(self) -> None:
        self._clean("mass_ratio", _check_ratio)

    def _values(self, z: Array) -> Array:
        raise InputError(
            "A DeltaKernel has no values at points, only an integral. "
            "Use a narrow GaussianKernel or BoxKernel here."
        )

    @property
    def support(self) -> tuple[float, float]:
        return math.log(self.mass_ratio), math.log(self.mass_ratio)

    def node_weights(self, spacing: float, count: int, tilt: float = 0.0) -> Array:
        position = math.log(self.mass_ratio) / spacing
        nodes = np.arange(min(count, math.floor(position) + 2))
        return np.maximum(0.0, 1 - np.abs(nodes - position)) * self.mass_ratio**tilt

    def spread(self, span: float) -> float:
        return 0.0


@dataclass(frozen=True, repr=False)
class CustomKernel(Kernel):
    """A feeding preference of your own, as a formula or as a Python function.

    Parameters
    ----------
    function : sympy.Expr, str or callable
        s(z) ≥ 0 for z > 0, the log of the predator:prey mass ratio. A formula, in SymPy or as
        text, must be bounded and decay. It is saved with results, and the symbolic tools take it.
        A function maps an array of z to s, and need not decay.
    breakpoints : sequence of float
        The edges in z of any feature narrower than a cell, which the quadrature could step over.
        Those of a formula are found from it.
    parameters : dict, optional
        The value of each other name in a formula, by name or symbol. Each has a path, such as
        ``"kernel.width"``.
    expression : sympy.Expr or str, optional
        The formula, if it is given by keyword. As an attribute it is the formula's text, and
        ``function`` is then None.

    Examples
    --------
    >>> import jgspectral as jg
    >>> kernel = jg.CustomKernel("Max(0, 1 - Abs(z - 3) / width)", parameters={"width": 0.8})
    >>> kernel([2, 2.6, 3]).round(6).tolist()
    [0.0, 0.5, 1.0]
    """

    type_name = "custom"
    roles = ("kernel",)
    by_name = (("parameters", ""),)
    function: Profile | Expr | str | None = None
    breakpoints: tuple[float, ...] = ()
    parameters: Mapping[str, float] | Mapping[Symbol, float] | None = None
    expression: Expr | str | None = None

    def __post_init__(self) -> None:
        keep = functools.partial(object.__setattr__, self)
        if isinstance(self.breakpoints, Mapping):
            raise InputError(
                "The second argument is breakpoints. Write CustomKernel(s, parameters={...})."
            )
        points = sorted(checks.finite("breakpoints", z) for z in np.ravel(self.breakpoints))
        keep("breakpoints", tuple(points))
        if self.function is not None and self.expression is not None:
            raise InputError("A CustomKernel has a function or an expression. Leave one out.")
        if formula.is_formula(self.function):
            keep("expression", self.function)
            keep("function", None)
        if self.expression is not None:
            given = {} if self.parameters is None else self.parameters
            values = formula.checked_parameters(given, ("type", *_CUSTOM_FIELDS))
            keep("expression", formula.checked_text(self.expression, values))
            keep("parameters", ByName(values) or None)
            _ = self._outline  # refuses a formula that is no kernel
        elif not callable(self.function):
            raise InputError(
                "A CustomKernel needs a formula in z, as a SymPy expression or as text such as "
                f'"z * exp(-2 * z)", or a Python function of z, got {self.function!r:.80}.'
            )
        elif self.parameters is not None:
            raise InputError(
                "Only a formula has parameters, and this kernel is a function. Write it as a SymPy "
                "expression in z or as text, or leave the parameters out."
            )
        else:
            checks.function_of("The kernel function", self.function, "z")

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name)!r}" for name in self._given)
        return f"{type(self).__qualname__}({', '.join(fields)})"

    @property
    def _given(self) -> tuple[str, ...]:
        """The fields that this kind of kernel uses."""
        if self.expression is None:
            return "function", "breakpoints"
        return "expression", "parameters", "breakpoints"

    @classmethod
    def _mismatch(cls, keys: set[str]) -> int:
        return 0 if "expression" in keys else len(keys ^ {"function"})

    @classmethod
    def _as_fields(cls, entries: dict[str, Any]) -> dict[str, Any]:
        """Any other key is a parameter, as it is in a path, and overrides ``parameters``."""
        fields = {key: value for key, value in entries.items() if key in _CUSTOM_FIELDS}
        others = {key: value for key, value in entries.items() if key not in fields}
        is_text = "expression" in fields or isinstance(fields.get("function"), str)
        if is_text and others and isinstance(given := fields.get("parameters", {}), Mapping):
            return fields | {"parameters": {**given, **others}}
        return entries

    def _members(self) -> Mapping[str, Any]:
        if self.expression is None:
            members = super()._members().items()
            return {k: v for k, v in members if k not in ("parameters", "expression")}
        return {**(self.parameters or {}), **{name: getattr(self, name) for name in self._given}}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        if self.expression is None:
            return super()._with(changes)
        current = {"expression": self.expression, "parameters": self.parameters or {}}
        return super()._with(self._as_fields({**current, **changes}))

    @functools.cached_property
    def _outline(self) -> Outline:
        return outline(formula.parse(self.expression)[0], self.parameters or {}, STEEPEST_SLOPE)

    def _formula_values(self, z: Array) -> Array:
        tree, known = formula.parse(self.expression)[0], self.parameters or {}
        values = formula.evaluate(tree, {**known, "z": z})
        if not np.isfinite(values).all():  # 0 / 0 at a single point takes the value beside it
            beside = formula.evaluate(tree, {**known, "z": z + 1e-12 * (1 + z)})
            values = np.where(np.isfinite(values), values, beside)
        is_noise = (values < 0) & (values >= -ROUND_OFF * self._outline.peak)
        return np.where(is_noise | (z > self._outline.end), 0.0, values)

    def _values(self, z: Array) -> Array:
        function = self.function if callable(self.function) else self._formula_values
        values = evaluate("The kernel function", function, z)
        bad = ~(np.isfinite(values) & (values >= 0))
        if bad.any():
            raise InputError(
                f"The kernel is {values[bad][0]:g} at z = {z[bad][0]:.6g}. "
                "Make it finite and not negative for every z > 0."
            )
        return values

    def _fine_weights(self, span: float) -> Array:
        if self.expression is not None:
            # Continuation asks at every step, so samples serve unless they miss some of the area.
            spacing = span / _FINE_NODES
            cells = spacing * self(spacing * (np.arange(_FINE_NODES) + 0.5))
            if math.isclose(cells.sum(), self.node_weights(span / 100, 100).sum(), rel_tol=0.02):
                return np.convolve(cells, [0.5, 0.5])[:-1]
        return super()._fine_weights(span)

    @property
    def support(self) -> tuple[float, float]:
        return super().support if self.expression is None else self._outline.support

    @property
    def knots(self) -> tuple[float, ...]:
        if self.expression is None:
            return self.breakpoints
        return tuple(sorted({*self.breakpoints, *self._outline.knots}))


_CUSTOM_FIELDS = ("function", "breakpoints", "parameters", "expression")
