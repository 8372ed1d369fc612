"""Averaging output onto bins of several cells."""

import math

import numpy as np

from .._operator.system import AnySystem
from .._tools import checks
from .._tools.types import Array


class Bins:
    """Runs of whole cells, as near to ``bin_width`` as possible, with a face at x_recruit."""

    def __init__(self, system: AnySystem, bin_width: float | None) -> None:
        cells = system.x.size
        self.size = 1
        if bin_width is not None:
            width = checks.non_negative("bin_width", bin_width, "Use 0 to keep every cell.")
            self.size = int(np.clip(np.round(width / system.dx), 1, cells))
        self._starts = np.arange(system._bin_origin() % self.size, cells, self.size)
        if self._starts.size == 0 or self._starts[0] > 0:
            self._starts = np.concatenate([[0], self._starts])
        self._counts = np.diff(self._starts, append=cells)
        self._rows = system._equations.shape[:-1]
        self.x = self.average(system.x)
        self.width = self._counts * system.dx
        self.settings = {"bin_width": self.size * system.dx}

    def output(self, snapshots: int, rows: tuple[int, ...] | None = None) -> Array:
        """Room for this many snapshots, by default of all spectra, if there is the memory."""
        shape = (*(self._rows if rows is None else rows), self.x.size)
        checks.fits_in_memory(
            f"The output of {snapshots:,} times × {math.prod(shape):,} values",
            8.0 * snapshots * math.prod(shape),
            "Ask for fewer times, set bin_width, or let `jgspectral run` stream it to a file.",
        )
        return np.empty((snapshots, *shape))

    def average(self, values: Array) -> Array:
        """A new array whose total, Σ value · width, is that of ``values``."""
        if self.size == 1:
            return values.copy()
        return np.add.reduceat(values, self._starts, axis=-1) / self._counts
