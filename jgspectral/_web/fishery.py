"""The gears on the cells."""

import numpy as np
from scipy import sparse

from .._model.forcing import value_at
from .._model.gear import selected
from .._model.web import FoodWeb
from .._tools.errors import warn
from .._tools.types import Array
from .layout import Layout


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
        self._exposure = sparse.csr_array(
            (entries, np.concatenate([np.zeros(0, int), *columns]), starts),
            shape=(len(columns), layout.mass.size),
        )
        self._exposed_mass = layout.dx * entries * layout.mass[self._exposure.indices]
        given = [(f"gears.{name}.effort", gear.effort) for name, gear in web.gears.items()]
        self._constant = np.array([0.0 if callable(effort) else effort for _, effort in given])
        self._varying = [(k, *pair) for k, pair in enumerate(given) if callable(pair[1])]
        self._last: tuple[Array, Array] | None = None

    def warn_of_idle_gears(self) -> None:
        for (gear, name), curve in zip(self._web._targets, self._curves, strict=True):
            if not curve.any() and self._web.gears[gear]._catchabilities[name]:
                warn(
                    f"The gear {gear!r} selects no size that {name!r} has, so it catches none. "
                    f"Give its sizes in {self._web.mass_unit}, or say that they are lengths."
                )

    def efforts(self, t: float) -> Array:
        """The effort of each gear."""
        efforts = self._constant.copy()
        for index, path, forcing in self._varying:
            efforts[index] = value_at(path, forcing, t)
        return self._web.effort_factor * efforts

    def death_rate(self, t: float) -> Array:
        """The death rate on the row. It is kept for the next call, and must not be changed."""
        efforts, last = self.efforts(t), self._last
        if last is None or (self._varying and (last[0] != efforts).any()):
            last = self._last = efforts, self.death_rate_at(efforts)
        return last[1]

    def death_rate_at(self, efforts: Array) -> Array:
        return efforts[self.gear] @ self._exposure

    def yields(self, cells: Array, t: float) -> Array:
        """The biomass that is caught in unit time, for each target."""
        exposed = self._exposed_mass * cells[self._exposure.indices]
        return self.efforts(t)[self.gear] * np.add.reduceat(exposed, self._exposure.indptr[:-1])

    def selectivity(self) -> Array:
        """Catchability times selectivity, [target, cell of x]."""
        table, entries = np.zeros((self.gear.size, self._layout.x.size)), self._exposure.tocoo()
        table[entries.row, self._layout.column[entries.col]] = entries.data
        return table
