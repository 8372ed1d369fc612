"""The gears on the cells."""

from typing import NamedTuple

import numpy as np
import scipy

from .._model.forcing import value_at
from .._model.gear import selected
from .._model.web import FoodWeb
from .._tools.compile import compiled
from .._tools.errors import warn
from .._tools.types import Array
from .layout import Layout


class _Efforts(NamedTuple):
    t: float
    efforts: list[float]
    by_target: Array
    death_rate: Array


class Fishery:
    """A *target* is a pair of a gear and a species that it catches, as in ``FoodWeb._targets``."""

    def __init__(self, web: FoodWeb, layout: Layout) -> None:
        self._web, self._layout, names = web, layout, list(web.species)
        self.gear = np.array([list(web.gears).index(g) for g, _ in web._targets], dtype=int)
        self.species = np.array([names.index(name) for _, name in web._targets], dtype=int)
        self._curves, columns = [], []
        for (gear, name), index in zip(web._targets, self.species, strict=True):
            cells, curve = layout.cells_of(index), web.gears[gear].selectivity[name]
            x, label = layout.log_mass[cells], f"The selectivity of {gear!r} for {name!r}"
            self._curves.append(
                selected(label, curve, x, layout.dx, web.species[name].length_weight)
            )
            columns.append(np.arange(cells.start, cells.stop))
        factors = [web.gears[gear]._catchabilities[name] for gear, name in web._targets]
        entries = np.concatenate([[], *map(np.multiply, factors, self._curves)])
        starts = np.cumsum([0, *map(len, columns)])
        self._exposure = scipy.sparse.csr_array(
            (entries, np.concatenate([np.zeros(0, int), *columns]), starts),
            shape=(len(columns), layout.mass.size),
        )
        self._exposed_mass = layout.dx * entries * layout.mass[self._exposure.indices]
        self._rows, self._columns = starts, self._exposure.indices.astype(int)
        self._given = [(f"gears.{name}.effort", gear.effort) for name, gear in web.gears.items()]
        self._varies = any(callable(effort) for _, effort in self._given)
        self._last: _Efforts | None = None

    def warn_of_idle_gears(self) -> None:
        for (gear, name), curve in zip(self._web._targets, self._curves, strict=True):
            if not curve.any() and self._web.gears[gear]._catchabilities[name]:
                warn(
                    f"The gear {gear!r} selects no size that {name!r} has, so it catches none. "
                    f"Give its sizes in {self._web.mass_unit}, or say that they are lengths."
                )

    def efforts(self, t: float) -> Array:
        """The effort of each gear."""
        return np.array(self._efforts(t))

    def _efforts(self, t: float) -> list[float]:
        factor = self._web.effort_factor
        return [factor * value_at(path, effort, t) for path, effort in self._given]

    def _at(self, t: float) -> _Efforts:
        """It is kept for as long as the efforts stay the same."""
        last = self._last
        if last is None or (self._varies and last.t != t):
            efforts = self._efforts(t)
            if last is None or last.efforts != efforts:
                by_gear = np.array(efforts)
                last = _Efforts(t, efforts, by_gear[self.gear], self.death_rate_at(by_gear))
            self._last = last = last._replace(t=t)
        return last

    def death_rate(self, t: float) -> Array:
        """The death rate on the row, which must not be changed."""
        return self._at(t).death_rate

    def death_rate_at(self, efforts: Array) -> Array:
        return efforts[self.gear] @ self._exposure

    def yields(self, cells: Array, t: float) -> Array:
        """The biomass that is caught in unit time, for each target."""
        exposure = self._rows, self._columns, self._exposed_mass
        return _yields(*exposure, self._at(t).by_target, cells)

    def selectivity(self) -> Array:
        """Catchability times selectivity, [target, cell of x]."""
        table, entries = np.zeros((self.gear.size, self._layout.x.size)), self._exposure.tocoo()
        table[entries.row, self._layout.column[entries.col]] = entries.data
        return table


@compiled
def _yields(rows: Array, columns: Array, masses: Array, efforts: Array, cells: Array) -> Array:
    """The cells of each row of the sparse exposure are neighbours."""
    yields = np.empty(efforts.size)
    for k in range(efforts.size):
        own, u, total = masses[rows[k] : rows[k + 1]], cells[columns[rows[k]] :], 0.0
        for i in range(own.size):
            total += own[i] * u[i]
        yields[k] = efforts[k] * total
    return yields
