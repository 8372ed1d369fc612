"""Adaptive Lobatto quadrature over many intervals at once, for integrands of any size."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .types import Array

Integrand = Callable[[Array], tuple[Any, Array]]
"""Returns (exponent, factor), which stand for the values exp(exponent) · factor."""

_MOST_HALVINGS = 400
_MOST_PIECES = 100_000
_ZERO_SCALE = -1e300  # the scale of an integrand that has been zero wherever it was sampled


class Rule(NamedTuple):
    """The number of points on each piece, and the test of its convergence."""

    points: int
    tolerance: float  # relative to the piece's integral of |f|, plus ``share`` of the total
    share: float


class Pieces(NamedTuple):
    """Parts of the intervals, with their integrals in units of exp(scale)."""

    scale: float
    interval: Array  # the number of the interval that each lies in
    value: Array
    moment: Array  # the integral of f times the distance from the interval's start
    size: float  # the integral of |f| over all pieces so far
    error: float  # the error estimate of the pieces that never converged


def pieces(integrand: Integrand, cuts: Array, rule: Rule) -> Iterator[Pieces]:
    """Halve the intervals between ``cuts``, and hand over each piece once its halves agree with it.

    The scale never falls from one round to the next.
    """
    left, width, interval = cuts[:-1], np.diff(cuts), np.arange(cuts.size - 1)
    scale, whole, _, _ = _sampled(integrand, left, width, rule.points, -math.inf)
    size = 0.0
    for halvings in range(1, _MOST_HALVINGS + 1):
        previous, width = scale, width / 2
        left = np.array([left, left + width])
        scale, halves, moments, sizes = _sampled(integrand, left, width, rule.points, scale)
        shrink = math.exp(previous - scale)
        value, size = halves.sum(axis=0), size * shrink
        error = np.abs(value - whole * shrink)
        # An exponent of size E is rounded by E·ε, and no halving removes that.
        tolerance = rule.tolerance + 1e-15 * abs(scale) * (scale > _ZERO_SCALE)
        # The sample next to a singularity inflates one half, so judge by the other.
        reliable = 2 * sizes.min(axis=0)
        converged = error <= tolerance * (reliable + rule.share * (size + reliable.sum()))
        unconverged = np.flatnonzero(~converged)
        size += sizes.sum(where=converged)
        moment = (moments + (left - cuts[interval]) * halves).sum(axis=0)
        if halvings == _MOST_HALVINGS or not 0 < 2 * unconverged.size <= _MOST_PIECES:
            size += reliable[unconverged].sum()
            yield Pieces(scale, interval, value, moment, size, error[unconverged].sum())
            return
        yield Pieces(scale, interval[converged], value[converged], moment[converged], size, 0.0)
        left, whole = left[:, unconverged].ravel(), halves[:, unconverged].ravel()
        twice = np.concatenate([unconverged, unconverged])
        width, interval = width[twice], interval[twice]


def _sampled(
    integrand: Integrand, left: Array, width: Array, points: int, scale: float
) -> tuple[float, Array, Array, Array]:
    """A scale no lower than ``scale``, and in its units each piece's integral, moment and size."""
    nodes, weights = _nodes_and_weights(points)
    exponent, factor = integrand(left[..., None] + width[..., None] * nodes)
    scale = max(scale, float(np.max(exponent)), _ZERO_SCALE)
    values = np.exp(exponent - scale) * width[..., None] * factor
    return scale, values @ weights, values @ (weights * nodes) * width, np.abs(values) @ weights


@functools.cache
def _nodes_and_weights(points: int) -> tuple[Array, Array]:
    """The rule on [0, 1].

    It samples next to the ends, so no jump can hide there, but not on them, where a declared jump
    has no one value.
    """
    legendre = Legendre.basis(points - 1)
    inner = np.sort(legendre.deriv().roots().real)  # NumPy 2.5 gives them a complex type
    roots = np.concatenate([[-1], inner, [1]])
    weights = 1 / (points * (points - 1) * legendre(roots) ** 2)
    return np.clip((1 + roots) / 2, 5e-13, 1 - 5e-13), weights
