"""The cells of a food web, and the row in which the operator finds them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._model.web import FoodWeb
from .._operator.mesh import Mesh
from .._tools.types import Array

_SLACK = 1e-7  # of a cell: a size this close to a centre or a face is on it


class Layout:
    """All spectra share the cells ``x``, and each uses a range of them.

    A cell is centred on the greatest asymptotic mass. A species that ends at a ``max_mass`` has
    the cells whose centres lie below it, and the last of them stands for all sizes up to it.

    In the operator's row the species lie end to end, and the resources follow. Each *segment*
    begins on a node of the mesh, and is padded with idle cells so that it shares no node with
    the next.

    ranges, segments
        For each spectrum, its cells in ``x`` and its segment of the row.
    mass, spectrum, real
        For each cell of the row: its mass, whose it is, and whether it is not padding.
    exits, widths
        The padding above the species that end at a ``max_mass``, and the width of each of the
        species' cells in units of dx, which is 1 but for the last cell of such a species.
    spans
        For each spectrum: its first node in the whole mesh, its first in the row, and their number.
    """

    def __init__(self, web: FoodWeb, dx: float, mesh: Mesh, reaches: list[int]) -> None:
        species, stride = list(web.species.values()), mesh.stride
        anchor = math.log(max(each.asymptotic_mass for each in species))

        def position(mass: float) -> float:
            return (math.log(mass) - anchor) / dx

        ends, room = [], [0] * len(web._spectrum_names)
        self.species_count, last_widths = len(species), np.ones(len(species))
        for k, (each, reach) in enumerate(zip(species, reaches, strict=True)):
            first = math.floor(position(each.egg_mass) + _SLACK)
            stopped = max(first + 1, math.ceil(position(each.asymptotic_mass) - _SLACK))
            longest = max(reach, math.ceil(math.log1p(each.efficiency) / dx) + 2)
            if each._greatest_mass == each.asymptotic_mass:
                ends.append((first, stopped + longest))
            else:
                last = max(first + 2, math.floor(position(each._greatest_mass)))
                ends.append((first, last + 1))
                room[k] = longest
                last_widths[k] = max(0.5, position(each._greatest_mass) - last + 0.5)
        for resource in web._resources.values():
            low, high = position(resource.min_mass), position(resource.max_mass)
            ends.append((math.floor(low + 0.5 + _SLACK), math.ceil(high + 0.5 - _SLACK)))
        origin, top = min(a for a, _ in ends), max(b for _, b in ends)
        self.dx, self.x = dx, anchor + dx * np.arange(origin, top)
        self.x.flags.writeable = False
        self.ranges = [slice(a - origin, b - origin) for a, b in ends]

        padding = 2 * stride if stride > 1 else 0
        columns = [
            np.arange(r.start - r.start % stride, stop + -stop % stride + padding)
            for r, extra in zip(self.ranges, room, strict=True)
            for stop in [r.stop + extra]
        ]
        sizes = [each.size for each in columns]
        stops = np.cumsum(sizes).tolist()
        self.segments = [slice(b - size, b) for b, size in zip(stops, sizes, strict=True)]
        self.spectrum = np.repeat(np.arange(len(sizes)), sizes)
        self.column = np.concatenate(columns)
        bounds = np.array([(r.start, r.stop) for r in self.ranges])[self.spectrum].T
        self.real = (self.column >= bounds[0]) & (self.column < bounds[1])
        has_exit = np.array(room)[self.spectrum] > 0
        self.exits = np.flatnonzero(has_exit & (self.column >= bounds[1]))
        self.log_mass = anchor + dx * (self.column + origin)
        self.mass = np.exp(self.log_mass)
        self._starts = np.array([each.start for each in self.segments[: len(species)]])
        self.consumers = self.segments[len(species)].start
        """The number of cells in the row before the resources."""
        self.widths = np.ones(self.consumers)
        self.widths[[self.cells_of(k).stop - 1 for k in range(len(species))]] = last_widths

        self.nodes = [slice(each[0] // stride, each[-1] // stride + 1) for each in columns]
        self.node_count = max(each.stop for each in self.nodes)
        pairs = zip(self.nodes, self.segments, strict=True)
        self.spans = np.array([(a.start, b.start // stride, a.stop - a.start) for a, b in pairs])

    def cells_of(self, spectrum: int) -> slice:
        """The cells of one spectrum in the row, without the padding."""
        segment, cells = self.segments[spectrum], self.ranges[spectrum]
        first = segment.start + cells.start - int(self.column[segment.start])
        return slice(first, first + cells.stop - cells.start)

    def by_species(self, values: Array) -> Array:
        """The sum over each species' cells of values on the row."""
        return np.add.reduceat(values[: self.consumers], self._starts)

    def as_table(self, values: Array) -> Array:
        """Values on the row, or on its first cells, as an array [spectrum, cell of ``x``]."""
        table = np.zeros((len(self.ranges), self.x.size))
        real = np.flatnonzero(self.real[: values.size])
        table[self.spectrum[real], self.column[real]] = values[real]
        return table

    def from_table(self, table: Array) -> Array:
        """The inverse of ``as_table``."""
        values = np.zeros(self.real.size)
        values[self.real] = table[self.spectrum[self.real], self.column[self.real]]
        return values

    def on_row(self, values: ArrayLike) -> Array:
        """A number for each species, on each of its cells."""
        return np.asarray(values, dtype=float)[self.spectrum[: self.consumers]]
