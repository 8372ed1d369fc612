"""Convolution by FFT, with both operands multiplied by e^{θx}. ``tilt`` explains the choice."""

import math
import threading
from typing import NamedTuple

import numpy as np
import pyfftw

from .._model.kernels import STEEPEST_SLOPE
from .._tools.compile import compiled
from .._tools.threads import held_across_forks
from .._tools.types import Array
from .tilt import best_tilts, block_logs

_BLOCKS = 32  # the tilt is chosen from the largest values in so many runs of nodes
_BATCH_VALUES = 2**15  # transforms go in batches that stay in the processor's cache
_CACHE_BYTES = 1e8  # for the kernels' transforms under earlier tilts
_ROUND_OFF = 4 * np.finfo(float).eps

Tilt = tuple[int, int, int]  # the tilts of the lower and upper outputs, and the block between

_planning = held_across_forks(threading.Lock())  # pyFFTW has a lock of its own inside this one


class _TiltedKernels(NamedTuple):
    factor: Array  # e^{θx} on the nodes
    spectra: Array  # the Fourier transforms of the tilted kernels
    norms: Array  # the summed and the largest magnitude of each tilted kernel


class _Plans:
    """A forward and a backward transform, with buffers that one thread at a time may use.

    Plans are single-threaded, since threaded ones can hang after a fork. They use FFTW_ESTIMATE,
    since FFTW_MEASURE costs more than it saves.
    """

    def __init__(self, batch: int, length: int) -> None:
        with _planning:
            self.forward = _plan(1, length, "FFTW_FORWARD")
            self.backward = _plan(batch, length, "FFTW_BACKWARD")


class TiltedTransforms:
    """out[row, i − first] = Σ_j kernels[row, j] · operand[i − j], for ``first`` ≤ i < ``size``.

    An operand shorter than ``size`` is padded with zeros. The tilt is chosen from the operand, from
    ``typical``, which stands for all the kernels, and from the density that the result multiplies.
    No lock is held in a call, so the process can fork while another thread is convolving.
    """

    def __init__(
        self, kernels: Array, typical: Array, size: int, first: int, spacing: float
    ) -> None:
        self._kernels, self._size, self._first, self._spacing = kernels, size, first, spacing
        # Wrapped-around terms may fall on the outputs below `first`, which nobody reads.
        self._length = _fast_length(max(size, size + kernels.shape[1] - 1 - first))
        batches = math.ceil(len(kernels) * self._length / _BATCH_VALUES)
        self._batch = math.ceil(len(kernels) / batches) if batches else 1
        self._idle_plans: list[_Plans] = []
        self._tilted: dict[int, _TiltedKernels] = {}

        span = size * spacing
        steps = math.ceil(min(STEEPEST_SLOPE, 300 / span) * span / 4)
        self._tilts = np.array(sorted(range(-steps, steps + 1), key=abs)) * 4 / span
        self._block = math.ceil(size / _BLOCKS)
        self._logs = block_logs(typical, self._block)
        self._slopes = self._tilts * self._block * spacing
        self._peaks = (self._logs + np.outer(self._slopes, np.arange(self._logs.size))).max(1)

    def __call__(
        self, operand: Array, receiver: Array, out: Array, like: Tilt | None = None
    ) -> Tilt:
        """Fill ``out``. Results within round-off become zero, unless ``like`` gives the tilt."""
        operand = np.pad(operand, (0, self._size - operand.size))
        tilt = like or best_tilts(
            operand,
            np.pad(receiver, (self._size - receiver.size, 0)),
            self._logs,
            self._block,
            self._slopes,
            self._peaks,
        )
        split = min(max(tilt[2] * self._block, self._first), self._size)
        level = 0.0 if like else _ROUND_OFF
        try:
            plans = self._idle_plans.pop()
        except IndexError:
            plans = _Plans(self._batch, self._length)
        for index, outputs in ((tilt[0], (self._first, split)), (tilt[1], (split, self._size))):
            if outputs[0] < outputs[1]:
                _convolve(plans, operand, self._kernels_at(index, plans), level, outputs, out)
        self._idle_plans.append(plans)
        return tilt

    def _kernels_at(self, tilt: int, plans: _Plans) -> _TiltedKernels:
        kept = self._tilted.copy()  # replaced whole, so that other threads never see it change
        tilted = kept.pop(tilt, None)
        if tilted is None:
            while sum(each.spectra.nbytes for each in kept.values()) > _CACHE_BYTES:
                del kept[next(iter(kept))]
            tilted = self._transform_kernels(self._tilts[tilt] * self._spacing, plans.forward)
        self._tilted = kept | {tilt: tilted}  # the most recently used comes last
        return tilted

    def _transform_kernels(self, slope: float, forward: pyfftw.FFTW) -> _TiltedKernels:
        buffer, spectrum = forward.input_array[0], forward.output_array[0]
        growth = np.exp(slope * np.arange(self._kernels.shape[1]))
        spectra = np.empty((len(self._kernels), spectrum.size), dtype=complex)
        norms = np.empty((len(self._kernels), 2))
        for row, kernel in enumerate(self._kernels):
            norms[row, ::-1] = _load(kernel, growth, buffer)
            forward.execute()
            np.multiply(spectrum, 1 / buffer.size, out=spectra[row])
        return _TiltedKernels(
            np.exp(slope * (np.arange(self._size) - self._size // 2)), spectra, norms
        )


def _convolve(
    plans: _Plans,
    operand: Array,
    tilted: _TiltedKernels,
    level: float,
    outputs: tuple,
    result: Array,
) -> None:
    largest, total = _load(operand, tilted.factor, plans.forward.input_array[0])
    plans.forward.execute()
    spectrum = plans.forward.output_array
    product, values = plans.backward.input_array, plans.backward.output_array
    noise = level * largest, level * total
    for start in range(0, len(result), len(product)):
        rows = slice(start, start + len(product))
        part = result[rows]
        np.multiply(tilted.spectra[rows], spectrum, out=product[: len(part)])
        plans.backward.execute()
        _unload(values, tilted.factor, tilted.norms[rows], noise, outputs, part)


def _fast_length(least: int) -> int:
    """The next length of the form 2^k, 3·2^k or 5·2^k, at which FFTW is fast without tuning."""
    return min(odd * 2 ** max(1, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5))


def _plan(batch: int, length: int, direction: str) -> pyfftw.FFTW:
    real = pyfftw.zeros_aligned((batch, length))
    spectral = pyfftw.zeros_aligned((batch, length // 2 + 1), dtype=complex)
    arrays = (real, spectral) if direction == "FFTW_FORWARD" else (spectral, real)
    return pyfftw.FFTW(*arrays, direction=direction, flags=("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"))


@compiled
def _load(values: Array, factor: Array, buffer: Array) -> tuple[float, float]:
    """Tilt and pad ``values`` into ``buffer``; return the largest and the summed magnitude."""
    largest = total = 0.0
    for i in range(values.size):
        buffer[i] = values[i] * factor[i]
        size = abs(buffer[i])
        largest = size if size > largest else largest
        total += size
    buffer[values.size :] = 0
    return largest, total


@compiled
def _unload(
    values: Array, factor: Array, norms: Array, noise: tuple, outputs: tuple[int, int], out: Array
) -> None:
    """Undo the tilt on a range of outputs, and zero those within the bound on round-off."""
    start, stop = outputs
    tilt, skipped = factor[start:stop], factor.size - out.shape[1]
    for row in range(out.shape[0]):
        bound = min(noise[0] * norms[row, 0], noise[1] * norms[row, 1])
        source, target = values[row, start:], out[row, start - skipped :]
        for i in range(tilt.size):
            target[i] = 0.0 if abs(source[i]) < bound else source[i] / tilt[i]
