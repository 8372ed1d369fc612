"""Size spectra against mass: those of a web's species, or the one of a Model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._io.netcdf import stored_model
from .._operator.interfaces import INVADES
from .._tools.types import Array
from . import style
from .canvas import Canvas
from .species import FEW_SPECIES, legend_entry, line_styles, with_note
from .units import Units

COMMUNITY = "community"
_FISHED = "fished sizes"
# A broad, pale line that marks the fished sizes of a spectrum.
_STROKE: dict[str, Any] = {"linewidth": 5.5, "alpha": 0.25, "solid_capstyle": "butt", "zorder": 1.5}
_MOST_CELLS = 3000
_PREY_SHARE = 0.12  # of the mass axis, for sizes below those of all consumers
_REMNANT = 1e-6  # biomass below this share of its peak counts as gone


@dataclass(frozen=True)
class Spectra:
    """The last state in a dataset, on no more cells than a figure can show.

    Attributes
    ----------
    u, fished : dict
        By name: the density, and a mask of the sizes at which a gear with some effort has at least
        half its greatest selectivity.
    notes : dict
        By name, a remark such as "extinct" for the species that have died out.
    species : list of str
        All the species of a web. It is empty for a Model.
    span : (float, float)
        The range of x in which there are consumers that are solved for.
    """

    model: Any
    x: Array
    u: dict[str, Array]
    fished: dict[str, Array]
    notes: dict[str, str]
    species: list[str]
    span: tuple[float, float]

    @classmethod
    def last_in(cls, dataset: xr.Dataset) -> "Spectra":
        """Read the last snapshot and no other. Replicates are averaged."""
        model, cells = stored_model(dataset), slice(None, None, stride(dataset))
        last = dataset.isel(t=-1, missing_dims="ignore")
        x, u = last["x"].values[cells], last["u"].values[..., cells]
        if not is_web(dataset):
            is_fished = "effort" in dataset and dataset["effort"].values.any()
            fished = _selected(last["selectivity"].values[cells] if is_fished else 0 * x)
            u, span = u.reshape(-1, x.size).mean(axis=0), (model.free_from, model.x_max)
            return cls(model, x, {COMMUNITY: u}, {COMMUNITY: fished & (x > span[0])}, {}, [], span)
        names = list(model.species)
        caught = {name: np.zeros(x.size, bool) for name in names}
        for target, (gear, name) in enumerate(model._targets):
            if last["effort"].values[list(model.gears).index(gear)] > 0:
                caught[name] |= _selected(last["selectivity"][target].values[cells])
        prey = [last[k].values[..., cells] for k in ("plankton", "resources") if k in last]
        rows = dict(zip(model._spectrum_names, np.vstack([u, *prey]), strict=True))
        span = math.log(min(each.egg_mass for each in model.species.values())), model.x_max + 0.3
        return cls(model, x, rows, caught, extinction_notes(dataset), names, span)

    def with_density(self, u: Array) -> "Spectra":
        """A copy of a Model's spectrum with another density."""
        return replace(self, u={COMMUNITY: u})

    @property
    def resources(self) -> list[str]:
        return list(self.u)[len(self.species) :] if self.species else []

    @property
    def mass(self) -> Array:
        return np.exp(self.x)

    def values(self, name: str, spectrum: str) -> Array:
        """A spectrum in the unit of its axis."""
        values = style.gapped(self.u[name] * (self.mass if spectrum == "biomass" else 1))
        if name in self.species:  # the cell below the egg has a share of the eggs: a false cliff
            values[self.mass < (1 - 1e-9) * self.model.species[name].egg_mass] = np.nan
        return Units.of(self.model).shown(f"{spectrum}_spectrum", values)

    def occupied(self, name: str, depth: float = _REMNANT, only_tail: bool = False) -> Array:
        """A mask of the sizes in view at which biomass exceeds the share ``depth`` of its peak.

        With ``only_tail``, just the vanishing tail at large sizes is left out.
        """
        biomass = self.u[name] * self.mass * (self.x >= window(*self.span, self.x[0])[0])
        mask = biomass > depth * biomass.max()
        return np.logical_or.accumulate(mask[::-1])[::-1] if only_tail else mask

    def values_in_view(self, names: list[str], spectrum: str) -> Array:
        """The values that the y axis must cover: not the extinct, nor grazed-down plankton."""
        parts, depth = [], 1e-8 if len(self.species) <= FEW_SPECIES else 1e-4
        for name in (name for name in names if name not in self.notes):
            values = self.values(name, spectrum)
            if name == COMMUNITY:
                grown = self.occupied(name, 1e-4, only_tail=True) & self.occupied(name)
                parts.append(values[grown])
            elif name in self.resources:
                parts.append(values[self.occupied(name, 0.1)])
            else:
                grown = self.occupied(name, 1e-2, only_tail=True) & self.occupied(name, depth)
                parts.append(values[grown & (np.cumsum(self.u[name] > 0) > 1)])
        return np.concatenate([[], *parts])

    def mark_fished(self, panel: Axes, name: str, mass: Array, values: Array, colour: Any) -> bool:
        """Thicken a curve over its species' fished sizes, and say whether there are any."""
        fished = name in self.fished and np.interp(mass, self.mass, self.fished[name]) > 0.5
        marked = np.where(fished, values, np.nan)
        if found := bool(np.isfinite(marked).any()):
            panel.plot(mass, marked, color=colour, **_STROKE)
        return found


def is_web(dataset: xr.Dataset) -> bool:
    return "species" in dataset.dims


def stride(dataset: xr.Dataset) -> int:
    return math.ceil(dataset.sizes["x"] / _MOST_CELLS)


def _selected(selectivity: Array) -> Array:
    return (selectivity > 0) & (selectivity >= selectivity.max() / 2)


def extinction_notes(dataset: xr.Dataset) -> dict[str, str]:
    """A remark for each species of a web that is extinct, or nearly so, at the end."""
    notes, history = {}, np.atleast_2d(dataset["biomass"].values)
    for index, name in enumerate(dataset["species"].values.tolist()):
        if history[-1, index] <= 0:
            invades = "R0" in dataset and dataset["R0"].values[index] > INVADES
            notes[name] = "absent, could invade" if invades else "extinct"
        elif history[-1, index] < _REMNANT * history[:, index].max():
            notes[name] = "nearly extinct"
    return notes


def window(lower: float, upper: float, least: float) -> tuple[float, float]:
    """The x to show: the consumers, from ``lower`` to ``upper``, and a little of their prey."""
    return min(lower, max(least, upper - (upper - lower) / (1 - _PREY_SHARE))), upper


def mass_axis(panel: Axes, units: Units, span: tuple[float, float], least: float) -> None:
    """Make the x axis a mass axis that covers the ``window``."""
    units.label_axes(panel, x="mass")
    low, high = np.exp(window(*span, least))
    style.plain_log_axis(panel, "x", high / low)
    panel.set_xlim(low, high)


def spectrum_axes(
    panel: Axes, shown: Spectra, spectrum: str, values: Array, earlier: Any = ()
) -> None:
    """Label both axes, and cover the ``values`` and any ``earlier`` limits."""
    mass_axis(panel, Units.of(shown.model), shown.span, shown.model.x_min)
    Units.of(shown.model).label_axes(panel, y=f"{spectrum}_spectrum")
    limits = [*style.log_limits(values, 40), *earlier]
    panel.set(yscale="log", ylim=(min(limits), max(limits)))


def existing_limits(panel: Axes) -> tuple[float, ...]:
    """The y limits of a spectrum that is already on the user's Axes, if there is one."""
    return panel.get_ylim() if panel.has_data() and panel.get_yscale() == "log" else ()


def shade_sizes(panel: Axes, shown: Spectra) -> list[Artist]:
    """Shade a Model's held and fished sizes, and return their entries for the legend."""
    model, fished, handles = shown.model, shown.fished[COMMUNITY], []
    borders = np.clip(style.edges(shown.x), *shown.span)
    borders[-1] = model.x_max
    bands = borders[np.flatnonzero(np.diff(np.concatenate([[0], fished, [0]])))].reshape(-1, 2)
    held = [(model.x_min, model.free_from)] * (model.free_from > model.x_min)
    for label, colour, ranges in (("held", "0.92", held), (_FISHED, "#FBE6CF", bands)):
        for ends in ranges:
            panel.axvspan(*np.exp(ends), color=colour, linewidth=0, zorder=0)
        handles += [Patch(color=colour, label=label)] * bool(len(ranges))
    return list(handles)


def draw_species(
    canvas: Canvas, panel: Axes, shown: Spectra, names: list[str], shared: bool = True
) -> None:
    """The spectra of these species and the resources, with a legend that may serve all panels."""
    spectrum, styles = canvas.spectrum or "biomass", line_styles(shown.species, shown.resources)
    earlier, handles, is_fished = existing_limits(panel), [], False
    for name in [*names, *shown.resources]:
        values, label = shown.values(name, spectrum), with_note(name, shown.notes)
        if len(names) > FEW_SPECIES:  # the steep tails of some would hide the adults of others
            values = np.where(shown.occupied(name, 1e-3, only_tail=True), values, np.nan)
        handles += panel.plot(shown.mass, values, label=label, **styles[name])
        is_fished |= shown.mark_fished(panel, name, shown.mass, values, styles[name]["color"])
    in_view = shown.values_in_view([*names, *shown.resources], spectrum)
    spectrum_axes(panel, shown, spectrum, in_view, earlier)
    own = handles[len(names) :] + [fished_entry()] * is_fished
    canvas.legend(panel, handles[: len(names)], shared=shared, own=own)


def fished_entry() -> Artist:
    return legend_entry(_FISHED, color="0.2", **_STROKE)
