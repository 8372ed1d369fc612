"""From values on mizer's bins to a formula where one fits them, and otherwise to a table."""

import numpy as np

from ..._model.mass_table import MassTable
from ..._tools.types import Array
from .account import ARRAY, FITTED, FORMULA

_RTOL = 1e-6
_STEEPEST = 4.0  # the greatest power of mass at which a table is continued beyond its ends


def agree(values: Array, formula: Array | float, atol: Array | float = 0.0) -> bool:
    return bool(np.allclose(values, formula, rtol=_RTOL, atol=atol))


def power_law_or_table(
    w: Array, values: Array, stated: tuple[float, float]
) -> tuple[float | MassTable, float, str]:
    """A coefficient or a table, an exponent, and their origin.

    ``stated`` has the coefficient and the exponent that the model's own table gives.
    """
    coefficient, exponent = stated
    with np.errstate(all="ignore"):
        if agree(values, coefficient * w**exponent):
            return coefficient, exponent, FORMULA
        slope = np.log(values[-1] / values[0]) / np.log(w[-1] / w[0])
        for power in (exponent, 0.0, float(slope)):
            if np.isfinite(power) and agree(
                values, (factor := values[0] / w[0] ** power) * w**power
            ):
                return float(factor), power, FITTED
    return table(w, values), exponent, ARRAY


def table(w: Array, values: Array, most: float = 1e300, times: Array | None = None) -> MassTable:
    """The values, continued as power laws to half the first mass and twice the last.

    The cells of a web reach a little beyond the bins that a spectrum has in mizer.
    """
    values, ends = np.clip(values, 0, most), []
    for end, inner in ((0, min(1, w.size - 1)), (-1, -min(2, w.size))):
        with np.errstate(all="ignore"):
            slope = np.log2(values[..., end] / values[..., inner]) / abs(np.log2(w[end] / w[inner]))
        slope = np.clip(np.nan_to_num(slope, posinf=0, neginf=0), -_STEEPEST, _STEEPEST)
        ends.append(np.minimum(values[..., end] * 2**slope, most)[..., None])
    rows = np.concatenate([ends[0], values, ends[1]], axis=-1)
    return MassTable(np.concatenate([w[:1] / 2, w, 2 * w[-1:]]), rows, times)
