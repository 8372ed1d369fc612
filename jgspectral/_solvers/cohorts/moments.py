"""The number, mean mass and variance of a cohort, and densities that have given ones."""

from typing import NamedTuple

import numpy as np

from ..._tools.types import Array


class Moments(NamedTuple):
    number: float
    mean: float
    variance: float


def moments(u: Array, mass: Array) -> Moments:
    """``number`` is the plain sum. Without individuals the others are NaN."""
    number = float(u.sum())
    if not number > 0:
        return Moments(0.0, np.nan, np.nan)
    mean = float(u @ mass / number)
    return Moments(number, mean, max(0.0, float(u @ (mass - mean) ** 2 / number)))


def reshaped(u: Array, mass: Array, wanted: Moments, signed: bool) -> Array:
    """u ≥ 0 times a parabola in mass, or unless ``signed`` its exponential, with these moments."""
    cells = np.flatnonzero(u)
    if not (cells.size and wanted.number > 0):
        return np.zeros(u.size)
    weights, offset = u[cells] / u.sum(), mass[cells] - wanted.mean
    unit = np.sqrt(weights @ offset**2) or 1.0
    powers = (offset / unit) ** np.arange(3)[:, None]
    target = np.array([1, 0, wanted.variance / unit**2])
    for _ in range(1 if signed else 30):
        misfit = target - powers @ weights
        if np.abs(misfit).max() < 1e-9:
            break
        change = np.linalg.lstsq(powers * weights @ powers.T, misfit)[0] @ powers
        weights *= 1 + change if signed else np.exp(np.minimum(change, 1))
    result = np.zeros(u.size)
    result[cells] = weights * wanted.number / weights.sum()
    return result
