"""Convolution of one operand with many kernels: by sums where they are short, and else by FFT."""

import math
from typing import Any, Protocol

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array
from .transforms import TiltedTransforms

# What a transform costs for each N log₂ N, and its set-up, in terms of a sum.
_TRANSFORM_COST, _SET_UP_COST = 8.0, 5e5


class Convolution(Protocol):
    """out[row, i − first] = Σ_j kernels[row, j] · operand[i − j], for ``first`` ≤ i < ``size``.

    An operand shorter than ``size`` is continued by zeros.
    """

    def __call__(self, operand: Array, receiver: Array, out: Array, like: Any = None) -> Any:
        """Fill ``out``, whose values are going to multiply the last ones of ``receiver``.

        For a perturbation of an earlier operand, pass as ``like`` what that call returned.
        """


def convolution(kernels: Array, shape: Array, size: int, first: int, spacing: float) -> Convolution:
    """The cheaper of the two methods. ``shape`` is a kernel typical of them all."""
    sums = _Sums(kernels, first)
    length = 2 * size - first
    transforms = _SET_UP_COST + _TRANSFORM_COST * (len(kernels) + 1) * length * math.log2(length)
    if sums.terms * (size - first) <= transforms:
        return sums
    return TiltedTransforms(kernels, shape, size, first, spacing)


class _Sums:
    """A row of the shift map is zero outside a short band of lags, which is all that is summed."""

    def __init__(self, kernels: Array, first: int) -> None:
        used = kernels != 0
        self._starts = used.argmax(axis=1)
        stops = np.where(used.any(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1), 0)
        lengths = -((self._starts - stops) // 4) * 4
        self._offsets = np.concatenate([[0], np.cumsum(lengths)])
        self._weights, self._first = np.zeros(self._offsets[-1]), first
        for row, start, stop, at in zip(kernels, self._starts, stops, self._offsets, strict=False):
            self._weights[at : at + stop - start] = row[start:stop]
        self.terms = self._weights.size

    def __call__(self, operand: Array, receiver: Array, out: Array, like: Any = None) -> None:
        _sum_bands(self._weights, self._offsets, self._starts, operand, self._first, out)


@compiled
def _sum_bands(
    weights: Array, offsets: Array, starts: Array, operand: Array, first: int, out: Array
) -> None:
    """Four lags at a time, which keeps the sums in registers."""
    padded, total = np.zeros(operand.size + 6), np.empty(out.shape[1])
    padded[3:-3] = operand
    for row in range(starts.size):
        total[:] = 0
        for k in range(offsets[row], offsets[row + 1], 4):
            lag = starts[row] + k - offsets[row]
            low, high = max(first, lag), min(first + total.size, lag + operand.size + 3)
            if low < high:
                a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
                target, source = total[low - first : high - first], padded[low - lag :]
                for i in range(target.size):
                    target[i] += (
                        a * source[i + 3] + b * source[i + 2] + c * source[i + 1] + d * source[i]
                    )
        for i in range(total.size):
            out[row, i] = total[i]
