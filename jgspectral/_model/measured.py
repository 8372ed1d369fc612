"""A measured spectrum: counts in mass bins, or of single masses."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.compile import compiled
from .._tools.errors import InputError, warn
from .._tools.types import Array, PathLike
from .component import Component, to_table

_ON_FACE = 1e-9  # a log mass this little below a cell's edge counts as on the edge


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredSpectrum(Component):
    """Counts of individuals in bins of mass, from a sampled volume of water.

    As a density, each bin's count is spread evenly over its range of x and divided by ``volume``.

    Parameters
    ----------
    lower, upper, count : array_like
        The edges of each bin, and its count. Bins may overlap, counts may be fractional, and a
        single mass is a bin of no width.
    mass_unit : float
        The unit of these masses in the model's unit, so that x = log(mass · mass_unit).
    volume : float
        The volume that was sampled.

    Attributes
    ----------
    columns : dict
        After ``read_spectrum``, the name of the column that was used for each purpose.
    notes : tuple of str
        How ``read_spectrum`` read the table, in words.
    """

    type_name = "measured"
    roles = ("held", "initial")
    lower: Array
    upper: Array
    count: Array
    mass_unit: float = 1.0
    volume: float = 1.0
    # Not fields: where the numbers came from is no part of a model, nor of its saved form.
    columns: ClassVar[Mapping[str, str]] = MappingProxyType({})
    notes: ClassVar[tuple[str, ...]] = ()
    _file: ClassVar[PathLike] = ""

    def __post_init__(self) -> None:
        for name in ("lower", "upper", "count"):
            values = np.array(checks.real_array(name, getattr(self, name)), ndmin=1)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        lower, upper, count = self.lower, self.upper, self.count
        if not (lower.ndim == 1 and lower.size and lower.shape == upper.shape == count.shape):
            raise InputError(
                f"lower, upper and count must be lists of one length, got the shapes "
                f"{lower.shape}, {upper.shape} and {count.shape}."
            )
        bad = ~((lower > 0) & (upper >= lower) & (count >= 0) & np.isfinite(upper + count))
        if bad.any():
            k = int(bad.argmax())
            raise InputError(
                f"Entry {k} has the masses {lower[k]:g} to {upper[k]:g} and the count "
                f"{count[k]:g}. Masses must be positive and in order, and counts not negative."
            )
        self._clean("mass_unit", checks.positive, "For grams in a model in milligrams, write 1000.")
        self._clean("volume", checks.positive, "It is the volume of water that was sampled.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MeasuredSpectrum) and to_table(self) == to_table(other)

    def __hash__(self) -> int:
        return hash((self.count.tobytes(), self.mass_unit, self.volume))

    def __repr__(self) -> str:
        columns = "".join(f", {role} from {name!r}" for role, name in self.columns.items())
        return (
            f"MeasuredSpectrum({self.count.size:,} rows, total count {self.total:.6g}, "
            f"masses {self.lower.min():.4g} to {self.upper.max():.4g}{columns})"
        )

    @property
    def total(self) -> float:
        """The total count."""
        return float(self.count.sum())

    def _ends(self) -> tuple[Array, Array]:
        """The edges of the bins, in the model's log mass."""
        return np.log(self.lower * self.mass_unit), np.log(self.upper * self.mass_unit)

    def __call__(self, x: ArrayLike) -> Array:
        low, high = self._ends()
        if (low == high).any():
            raise InputError("Single masses have no density at a point. Use on_cells(x, dx).")
        heights = self.count / (high - low) / self.volume
        values = [heights[(low <= point) & (point < high)].sum() for point in np.ravel(x)]
        return np.reshape(values, np.shape(x))

    def on_cells(self, x: Array, dx: float) -> Array:
        """Average the density over the cells of a grid.

        Parameters
        ----------
        x : ndarray
            The centres of adjacent cells, in log mass.
        dx : float
            Their width.

        Returns
        -------
        ndarray
        """
        counts = np.zeros(x.size)
        if x.size:
            low, high = ((end - x[0]) / dx + 0.5 for end in self._ends())
            _spread(low, high, self.count, _ON_FACE / dx, counts)
        return counts / (dx * self.volume)


@compiled
def _spread(low: Array, high: Array, count: Array, slack: float, cells: Array) -> None:
    """Share each count among the cells that its range, in units of cells, overlaps."""
    for row in range(count.size):
        a, b = low[row], high[row]
        if a == b:
            if 0 <= a + slack < cells.size:
                cells[int(a + slack)] += count[row]
            continue
        for cell in range(max(0, int(a)), min(cells.size, int(np.ceil(b)))):
            cells[cell] += count[row] * (min(b, cell + 1) - max(a, cell)) / (b - a)


def check_coverage(name: str, profile: object, x_min: float, x_max: float) -> None:
    """Warn if some measured individuals lie outside the model's sizes, and raise if all do."""
    if not isinstance(profile, MeasuredSpectrum) or profile.total == 0:
        return
    low, high = profile._ends()
    top = min(x_max, max(high.max(), x_min) + 1)
    kept = profile.on_cells(np.array([(x_min + top) / 2]), top - x_min)[0] * (top - x_min)
    lost = 1 - kept * profile.volume / profile.total
    message = (
        f"{name}: {100 * lost:.3g}% of the measured individuals lie outside the model's sizes. "
        f"Theirs span x = {low.min():.4g} to {high.max():.4g}. Check mass_unit, x_min and x_max."
    )
    if kept == 0:
        raise InputError(message)
    if lost > 1e-9:
        warn(message)
