"""Convolutions with many kernels: by direct sums where that is cheaper, and else by FFT."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

# The cost of an FFT per N log₂ N, and of setting it up, counted in terms of a direct sum.
_TRANSFORM_COST, _SET_UP_COST = 8.0, 5e5
_LAGS = 8  # so many lags are summed in one pass, which keeps the sums in registers
_RUN = 16  # targets are summed in whole runs of so many, which leaves no slow remainder
# A band is the run of lags at which one kernel is not zero.
_BAND = np.dtype(
    [
        *((name, np.int64) for name in ("source", "sources")),  # start and length of operand
        *((name, np.int64) for name in ("row", "target", "targets")),  # the same for results
        *((name, np.int64) for name in ("weight", "weights")),  # the same for weights
        ("offset", np.int64),  # target i takes weight j times source i + offset − j
    ]
)

Tilts = list[tuple[int, int, int]] | None
"""The tilt of each job's transform, which a perturbation must use too. Sums have none."""


class Job(NamedTuple):
    """One operand with several kernels. The operand is zero outside its range.

    Upward, target i gets Σ_j kernels[row, j] · operand[first + i − j]: the operand is prey, and
    the targets are predators from its node ``first`` on. Downward, the two change roles, and
    target i gets Σ_j kernels[row, j] · operand[i + j − first].
    """

    kernels: Array
    typical: Array  # one kernel that stands for all in the choice of the tilt
    source: slice  # in the array of operands
    target: slice  # in the columns of the results
    first: int

    @property
    def size(self) -> int:
        """The number of nodes from the smallest prey to the largest predator."""
        return max(self.source.stop - self.source.start, self.target.stop - self.target.start)


class Convolution:
    """Many jobs at once, by the cheaper of the two methods."""

    def __init__(self, jobs: Sequence[Job], spacing: float, downward: bool = False) -> None:
        jobs = [job._replace(kernels=job.kernels[:, : job.size]) for job in jobs]
        self._jobs, self._order = jobs, slice(None, None, -1 if downward else 1)
        self._bands, self._weights = _bands(jobs, downward)
        sums = self._bands["weights"] @ np.minimum(self._bands["sources"], self._bands["targets"])
        lengths = [(len(job.kernels) + 1, 2 * job.size - job.first) for job in jobs]
        costs = (_SET_UP_COST + _TRANSFORM_COST * rows * n * math.log2(n) for rows, n in lengths)
        self._transforms = []
        if sums > sum(costs):
            from .transforms import TiltedTransforms

            for job in jobs:
                first, typical = 0 if downward else job.first, job.typical[: job.size]
                self._transforms.append(
                    TiltedTransforms(job.kernels, typical, job.size, first, spacing)
                )

    def __call__(self, operands: Array, receivers: Array, out: Array, like: Tilts = None) -> Tilts:
        """Fill the targets of ``out``, and return the tilts that were used.

        ``receivers`` are the densities that the results will multiply, which guide the tilts. For a
        perturbation of earlier operands, pass the tilts of the earlier call as ``like``.
        """
        if not self._transforms:
            return _sum_bands(self._bands, self._weights, operands, out)
        order = self._order
        return [
            transform(
                operands[job.source][order],
                receivers[job.target][order],
                out[:, job.target][:, order],
                like[k] if like else None,
            )
            for k, (job, transform) in enumerate(zip(self._jobs, self._transforms, strict=True))
        ]


def _bands(jobs: Sequence[Job], downward: bool) -> tuple[Array, Array]:
    """The ``_BAND`` of every kernel, and all their weights end to end."""
    bands, weights, count = [], [np.zeros(0)], 0
    for job in jobs:
        kernels = job.kernels[:, ::-1] if downward else job.kernels
        offset = kernels.shape[1] - 1 - job.first if downward else job.first
        source, target = ((each.start, each.stop - each.start) for each in (job.source, job.target))
        for row, kernel in enumerate(kernels):
            lags = np.flatnonzero(kernel)
            low, high = (lags[0], lags[-1] + 1) if lags.size else (0, 0)
            weights += [kernel[low:high], np.zeros((low - high) % _LAGS)]
            length = high - low + weights[-1].size
            bands.append((*source, row, *target, count, length, offset - low))
            count += length
    return np.array(bands, dtype=_BAND), np.concatenate(weights)


@compiled
def _sum_bands(bands: Array, weights: Array, operands: Array, out: Array) -> None:
    longest = 0
    for band in bands:
        longest = max(longest, band.sources, band.targets)
    padded, total, loaded = np.zeros(longest + _RUN + 2 * _LAGS), np.empty(longest + _RUN), -1
    for band in bands:
        if band.source != loaded:
            operand, inner, loaded = operands[band.source :], padded[_LAGS - 1 :], band.source
            for i in range(band.sources):
                inner[i] = operand[i]
            for i in range(band.sources, band.sources + _RUN + _LAGS):
                inner[i] = 0
        for i in range(band.targets + _RUN):
            total[i] = 0
        for lag in range(0, band.weights, _LAGS):
            shift, w = band.offset - lag, weights[band.weight + lag :]
            low, high = max(0, -shift), min(band.targets, band.sources + _LAGS - 1 - shift)
            target, s = total[low:], padded[low + shift :]
            a, b, c, d, e, f, g, h = w[7], w[6], w[5], w[4], w[3], w[2], w[1], w[0]
            for i in range(-((low - high) // _RUN) * _RUN):
                target[i] += (a * s[i] + b * s[i + 1] + c * s[i + 2] + d * s[i + 3]) + (
                    e * s[i + 4] + f * s[i + 5] + g * s[i + 6] + h * s[i + 7]
                )
        result = out[band.row, band.target :]
        for i in range(band.targets):
            result[i] = total[i]
