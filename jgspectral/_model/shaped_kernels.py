"""Feeding kernels with more parameters, as they are fitted to stomach data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .kernels import GaussianKernel, Kernel
from .mass_table import MassTable


@dataclass(frozen=True)
class PowerLawKernel(Kernel):
    """A power of the mass ratio r = e^z between two soft cut-offs. It is mizer's ``power_law``.

    s = r^a / (1 + (min_ratio / r)^u) / (1 + (r / max_ratio)^v) for r > 1. It is not normalised.

    Parameters
    ----------
    exponent : float
        The power a.
    min_ratio, max_ratio : float
        The predator:prey mass ratios at which the cut-offs halve the preference.
    min_steepness, max_steepness : float
        u and v, the steepness of each cut-off.
    """

    type_name = "power_law_kernel"
    roles = ("kernel",)
    exponent: float
    min_ratio: float
    max_ratio: float
    min_steepness: float
    max_steepness: float

    def __post_init__(self) -> None:
        self._clean("exponent", checks.finite)
        for end in ("min", "max"):
            self._clean(f"{end}_ratio", checks.positive, "It is a ratio, not its logarithm.")
            self._clean(f"{end}_steepness", checks.positive)

    def _values(self, z: Array) -> Array:
        rise = scipy.special.log_expit(self.min_steepness * (z - math.log(self.min_ratio)))
        fall = scipy.special.log_expit(self.max_steepness * (math.log(self.max_ratio) - z))
        return np.exp(self.exponent * z + rise + fall)

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(sorted(math.log(r) for r in (self.min_ratio, self.max_ratio) if r > 1))

    def spread(self, span: float) -> float:
        # A logistic cut-off is as sharp as a Gaussian whose width is 1.7 over its steepness.
        return min(super().spread(span), 1.7 / max(self.min_steepness, self.max_steepness))

    def edge_height(self, span: float) -> float:
        area = self.node_weights(span / 200, 200).sum()
        return float(self._values(np.zeros(1))[0] / (area or 1.0))


@dataclass(frozen=True)
class MixtureKernel(Kernel):
    """A weighted mean of several Gaussian kernels. It is mizer's ``gaussian_mixture``.

    Parameters
    ----------
    weights : sequence of float
        The share of each Gaussian. They are scaled to add up to 1.
    mass_ratios, widths : sequence of float
        The preferred predator:prey mass ratio and the σ of each.
    """

    type_name = "mixture"
    roles = ("kernel",)
    weights: Sequence[float]
    mass_ratios: Sequence[float]
    widths: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("weights", "mass_ratios", "widths"):
            numbers = checks.real_array(name, getattr(self, name)).ravel().tolist()
            check = checks.non_negative if name == "weights" else checks.positive
            object.__setattr__(self, name, tuple(check(name, each) for each in numbers))
        if not len(self.weights) == len(self.mass_ratios) == len(self.widths):
            raise InputError("weights, mass_ratios and widths must have one length.")
        if not self._parts:
            raise InputError("weights must have an entry above 0.")

    @cached_property
    def _parts(self) -> list[tuple[float, GaussianKernel]]:
        parts = zip(self.weights, self.mass_ratios, self.widths, strict=True)
        return [(p / sum(self.weights), GaussianKernel(*shape)) for p, *shape in parts if p]

    def _values(self, z: Array) -> Array:
        return np.sum([share * part._values(z) for share, part in self._parts], axis=0)

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = zip(*(part.support for _, part in self._parts), strict=True)
        return min(lower), max(upper)

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(sorted(z for _, part in self._parts for z in part.knots))

    def spread(self, span: float) -> float:
        return min(part.width for _, part in self._parts)

    def edge_height(self, span: float) -> float:
        return float(self._values(np.zeros(1))[0])


@dataclass(frozen=True)
class TableKernel(Kernel):
    """A preference that is interpolated between mass ratios as a MassTable is between masses."""

    type_name = "kernel_table"
    roles = ("kernel",)
    mass_ratios: Sequence[float]
    values: Sequence[float]

    def __post_init__(self) -> None:
        table = MassTable(self.mass_ratios, self.values)
        object.__setattr__(self, "mass_ratios", table.masses)
        object.__setattr__(self, "values", table.values)

    def _values(self, z: Array) -> Array:
        values = MassTable(self.mass_ratios, self.values)(np.exp(np.minimum(z, self.support[1])))
        return values * (z <= self.support[1])

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.log(self.mass_ratios[-1])
