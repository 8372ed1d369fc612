"""Convolutions with many kernels: by direct sums where that is cheaper, and else by FFT."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

# The cost of an FFT per N log₂ N, and of setting it up, counted in terms of a direct sum.
_TRANSFORM_COST, _SET_UP_COST = 12.0, 7e5
_SHORT = 24  # up to so many lags, a band is summed lag by lag
_RUN = 16  # its targets are then summed in whole runs of so many, which leaves no slow remainder
_MARGIN = 48  # the zeros on either side of the weights and of an operand
# A band is the run of lags at which one kernel is not zero.
_BAND = np.dtype(
    [
        *((name, np.int64) for name in ("source", "sources")),  # start and length of operand
        *((name, np.int64) for name in ("row", "target", "targets")),  # the same for results
        *((name, np.int64) for name in ("weight", "weights")),  # the same for weights
        ("offset", np.int64),  # target i takes weight j times source i + offset + j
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
    """The ``_BAND`` of every kernel, and all their weights end to end, with margins between."""
    bands, margin = [], np.zeros(_MARGIN)
    weights, count = [margin], _MARGIN
    for job in jobs:
        kernels = job.kernels if downward else job.kernels[:, ::-1]
        offset = -job.first if downward else job.first + 1 - kernels.shape[1]
        source, target = ((each.start, each.stop - each.start) for each in (job.source, job.target))
        is_used = kernels != 0
        lows = is_used.argmax(axis=1)
        highs = (kernels.shape[1] - is_used[:, ::-1].argmax(axis=1)) * is_used.any(axis=1)
        for row, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
            weights += [kernels[row, low:high], margin]
            bands.append((*source, row, *target, count, high - low, offset + low))
            count += high - low + _MARGIN
    return np.array(bands, dtype=_BAND), np.concatenate(weights)


@compiled
def _sum_bands(bands: Array, weights: Array, operands: Array, out: Array) -> None:
    longest = 0
    for band in bands:
        longest = max(longest, band.sources, band.targets)
    padded, total, loaded = np.zeros(longest + 2 * _MARGIN), np.empty(longest + _MARGIN), -1
    for band in bands:
        if band.source != loaded:
            loaded = band.source
            for i in range(np.uint64(band.sources)):
                padded[np.uint64(_MARGIN) + i] = operands[np.uint64(loaded) + i]
            for i in range(np.uint64(_MARGIN)):
                padded[np.uint64(_MARGIN + band.sources) + i] = 0
        # Other targets meet no source.
        low = min(max(0, 1 - band.offset - band.weights), band.targets)
        high = max(low, min(band.targets, band.sources - band.offset)) if band.weights else low
        if band.weights > _SHORT:
            _sum_long(band, weights, padded, low, high, total)
        else:
            _sum_short(band, weights, padded, low, high, total)
        row, first = np.uint64(band.row), np.uint64(band.target)
        for i in range(np.uint64(low)):
            out[row, first + i] = 0
        for i in range(np.uint64(low), np.uint64(high)):
            out[row, first + i] = total[i]
        for i in range(np.uint64(high), np.uint64(band.targets)):
            out[row, first + i] = 0


@compiled
def _sum_short(band: Any, weights: Array, padded: Array, low: int, high: int, total: Array) -> None:
    """Four lags in a pass, with vectors that run along the targets."""
    target = total[low:]
    for lag in range(0, band.weights, 4):
        w, s = weights[band.weight + lag :], padded[_MARGIN + low + band.offset + lag :]
        a, b, c, d = w[0], w[1], w[2], w[3]
        for i in range(-((low - high) // _RUN) * _RUN):
            earlier = target[i] if lag else 0.0
            target[i] = earlier + a * s[i] + b * s[i + 1] + c * s[i + 2] + d * s[i + 3]


@compiled
def _sum_long(band: Any, weights: Array, padded: Array, low: int, high: int, total: Array) -> None:
    """Twelve targets in a pass, with vectors that run along the lags.

    Three neighbouring sources times four weights that lie three apart give a term for each, so the
    processor loads seven numbers for twelve products.
    """
    for i in range(low, high, 12):
        start = max(0, -2 - i - band.offset)
        stop = min(band.weights + 9, band.sources - i - band.offset)
        w, s = weights[band.weight + start - 9 :], padded[_MARGIN + i + band.offset + start :]
        t0 = t1 = t2 = t3 = t4 = t5 = t6 = t7 = t8 = t9 = t10 = t11 = 0.0
        for j in range(-((start - stop) // 4) * 4):
            a, b, c = s[j], s[j + 1], s[j + 2]
            t0, t1, t2 = t0 + w[j + 9] * a, t1 + w[j + 9] * b, t2 + w[j + 9] * c
            t3, t4, t5 = t3 + w[j + 6] * a, t4 + w[j + 6] * b, t5 + w[j + 6] * c
            t6, t7, t8 = t6 + w[j + 3] * a, t7 + w[j + 3] * b, t8 + w[j + 3] * c
            t9, t10, t11 = t9 + w[j] * a, t10 + w[j] * b, t11 + w[j] * c
        for k, value in enumerate((t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11)):
            total[np.uint64(i + k)] = value
