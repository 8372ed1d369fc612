"""Several results in one picture: together, or as their change from the first."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._tools.errors import InputError
from .._tools.types import Array
from . import style
from .canvas import Canvas
from .charts import SPECTRUM, TOTALS, Chart, Entry, change_between
from .species import (
    DASHES,
    FEW_SPECIES,
    SPECIES_COLOURS,
    legend_entry,
    line_styles,
    species_rows,
    variant,
    with_note,
)
from .spectra import COMMUNITY, fished_entry, mass_axis
from .units import Units

_MARKERS = "oXs^vD<>"
_ORDINALS = ("the first", "the second", "the third", "the fourth", "the fifth")


class Comparison:
    """Species differ by colour and results by dashes. The results of a Model differ by colour.

    Where that would be too many lines, each species gets small panels of its own.
    """

    def __init__(
        self, canvas: Canvas, entries: list[Entry], variables: list[str], units: Units, change: bool
    ) -> None:
        self._canvas, self._entries, self._units, self._change = canvas, entries, units, change
        self._variables = variables
        rows = (name for each in entries for name in each.charts[variables[0]].rows)
        self._resources = list(dict.fromkeys(name for each in entries for name in each.resources))
        species = [k for k in dict.fromkeys(rows) if k not in (*self._resources, COMMUNITY)]
        self._names = canvas.selected(species) or [COMMUNITY]
        subjects = {each.subject for each in entries}
        is_one_curve = len(subjects) == 1 and entries[0].reach is not None
        self._reach = None
        if is_one_curve and not canvas.has_selection:
            self._names = [str(entries[0].subject)]
            self._reach = max(each.reach or 0 for each in entries)
        self._shown = entries[change:]
        self._has_dashes = len(self._shown) > 1 and len(self._names) <= len(SPECIES_COLOURS)
        everyone = dict.fromkeys([*(name for each in entries for name in each.species), *species])
        self._styles = line_styles(everyone, self._resources)
        self._is_fished = False
        self._notes = {name: note for name in self._names if (note := self._note(name))}
        self._charts = {variable: self._charts_to_draw(variable) for variable in variables}

    def _note(self, name: str) -> str:
        """Where a species is extinct or missing, such as "extinct in the second"."""
        labels_by_note: dict[str, list[str]] = {}
        for number, each in enumerate(self._entries):
            is_in = name in each.charts[self._variables[0]].rows
            if note := each.notes.get(name, "" if is_in else "not"):
                is_long = len(each.label) > 12 and number < len(_ORDINALS)
                label = _ORDINALS[number] if is_long else each.label
                labels_by_note.setdefault(note, []).append(label)
        return "; ".join(
            note if len(labels) == len(self._entries) else f"{note} in {', '.join(labels)}"
            for note, labels in labels_by_note.items()
        )

    def _is_signed(self, variable: str) -> bool:
        charts = (each.charts[variable] for each in self._entries)
        return any((row < 0).any() for chart in charts for row in chart.rows.values())

    def _charts_to_draw(self, variable: str) -> list[Chart]:
        charts = [_trimmed(each, variable, self._change) for each in self._entries]
        if not self._change:
            return charts
        return [change_between(charts[0], other, self._is_signed(variable)) for other in charts[1:]]

    def draw(self) -> None:
        # A run and its continuation have no times in common, but their spectra still compare.
        variables = [
            name
            for name, charts in self._charts.items()
            if all(
                chart.x is None or chart.x.size > (name != self._variables[0]) for chart in charts
            )
        ]
        if self._variables[0] not in variables:
            across = self._charts[self._variables[0]][0].across
            raise InputError(
                f"These results have no {across} in common, so there is no change to draw. Draw "
                "them together instead."
            )
        results, species = len(self._shown), len(self._names)
        is_many = species > FEW_SPECIES or results > len(DASHES)
        is_crowded = is_many and results > 1 and species > 1
        leading = variables
        if self._canvas.spectrum is None:  # a change in a stock hardly shows in its spectrum
            leading = [name for name in variables if name != SPECTRUM] or variables
        if not (is_crowded and self._canvas.takes_any_count):
            self._draw_together(variables, leading[0])
        elif self._is_single_value(leading[0]):
            self._draw_together(leading, leading[0])
        else:
            self._draw_by_species(leading[: 1 if leading[0] == SPECTRUM else 2])
        if self._change:
            whose = f"Change from {self._entries[0].label}"
            self._canvas.title(whose + f" to {self._shown[0].label}" * (results == 1))

    def _is_single_value(self, variable: str) -> bool:
        return all(chart.x is None for chart in self._charts[variable])

    def _draw_together(self, variables: list[str], leading: str) -> None:
        names, count = self._names, len(self._shown)
        has_dots = any(map(self._is_single_value, variables))
        main = 0 if has_dots else variables.index(leading)
        cells: list[int | slice] = []
        if main:  # the totals through time come first
            cells = [slice(2, 4), 0, 1] if variables[1:] == list(TOTALS) else [1, 0]
        panels = self._canvas.panels(len(variables), main, cells=cells, lines=len(names) * has_dots)
        resources = self._resources if variables[0] == SPECTRUM else []
        for panel, variable in zip(panels, variables, strict=True):
            if self._is_single_value(variable):
                self._draw_dots(panel, variable)
            else:
                rows = names + resources * (variable == SPECTRUM)
                self._draw_lines(panel, variable, rows, len(names) == 1)
                self._set_x_axis(panel, variable)
                panel.set_ylabel(self._label(variable), parse_math=False)
            title = variable[0].upper() + variable[1:].replace("_", " ")
            if variable == SPECTRUM:
                title = "Spectra" + " at the end" * (len(variables) > 1 and not has_dots)
            if len(names) == 1 and names != [COMMUNITY]:
                title += f": {with_note(names[0], self._notes)}"
            elif subjects := dict.fromkeys(each.subject for each in self._shown if each.subject):
                title += f": {', '.join(subjects)}" * (names == [COMMUNITY])
            if variable != SPECTRUM:
                title += style.zero_note(panel, self._series_by_label(variable))
            if self._change and not self._canvas.owns_figure:
                title += f",\nchange from {self._entries[0].label}"
            panel.set_title(title, parse_math=False)
        drawn = [k for k, panel in zip(variables, panels, strict=True) if self._canvas.shows(panel)]
        has_dots = any(map(self._is_single_value, drawn))
        handles: list[Any] = []
        for number, each in enumerate(self._shown if count > 1 or len(names) == 1 else ()):
            options = self._line_style(names[0], number, len(names) == 1)
            options |= {"color": "0.2"} if len(names) > 1 else {}
            options |= self._marker(number) if has_dots else {}
            options |= {"linestyle": ""} if all(map(self._is_single_value, drawn)) else {}
            handles.append(legend_entry(each.label, **options))
        is_named = len(names) == 1 or all(map(self._is_single_value, drawn))  # on the panels
        has_spectra = SPECTRUM in drawn
        for name in names * (not is_named) + resources * has_spectra:
            look = self._styles[name] | ({"linestyle": "-"} if self._has_dashes else {})
            handles.append(legend_entry(with_note(name, self._notes), **look))
        handles += [fished_entry()] * (self._is_fished and has_spectra)
        self._canvas.legend(panels[0], handles, shared=True)

    def _series_by_label(self, variable: str) -> dict[str, Array]:
        return {
            name + f" in {each.label}" * (len(self._shown) > 1): chart.rows[name]
            for each, chart in zip(self._shown, self._charts[variable], strict=True)
            for name in self._names
            if name in chart.rows
        }

    def _draw_by_species(self, variables: list[str]) -> None:
        canvas, count = self._canvas, len(self._names)
        is_paired = len(variables) == 2
        groups: list[Any] = (
            canvas.paired_panels(count) if is_paired else [*zip(canvas.small_panels(count))]
        )
        for panels, name in zip(groups, self._names, strict=True):
            for panel, variable in zip(panels, variables, strict=True):
                self._draw_lines(panel, variable, [name], True)
                self._set_x_axis(panel, variable, with_prey=False)
                panel.set_title(with_note(name, self._notes), parse_math=False)
                if is_paired:
                    canvas.row_label(panel, self._label(variable))
        canvas.shared_labels(panel.get_xlabel(), None if is_paired else self._label(variable))
        handles = [
            legend_entry(each.label, **variant("0.2", number, len(self._shown)))
            for number, each in enumerate(self._shown)
        ]
        canvas.legend(groups[0][0], handles + [fished_entry()] * self._is_fished, shared=True)

    def _line_style(self, name: str, number: int, by_result: bool) -> dict[str, Any]:
        count, each = len(self._shown), self._shown[number]
        if name == COMMUNITY and not each.species:
            if count > len(style.COLOURS):
                return {"color": style.ordered_colours(count)[number]}
            return {"color": style.COLOURS[number], "linestyle": DASHES[number % len(DASHES)]}
        if name == COMMUNITY:  # a cohort of one species, or one number for a whole web
            colour = self._styles[each.subject]["color"] if each.subject else "k"
            return variant(colour, number, count)
        if by_result or self._has_dashes:
            return variant(self._styles[name]["color"], number, count)
        return self._styles[name] | {"alpha": (number + 1) / count}

    def _marker(self, number: int) -> dict[str, Any]:
        is_hollow = number == 0 and len(self._shown) > 1
        options = {"markerfacecolor": "white", "markersize": 8} if is_hollow else {"markersize": 6}
        return {"marker": _MARKERS[number % len(_MARKERS)], **options}

    def _label(self, variable: str) -> str:
        label = self._units.label(self._charts[variable][0].quantity)
        if not self._change:
            return label
        return f"change in {label if self._is_signed(variable) else label.partition(' (')[0]}"

    def _draw_lines(self, panel: Axes, variable: str, names: list[str], by_result: bool) -> None:
        series = []
        for number, chart in enumerate(self._charts[variable]):
            each = self._shown[number]
            for name in (name for name in names if name in chart.rows):
                values, options = chart.rows[name], self._line_style(name, number, by_result)
                if chart.x is None:
                    panel.axhline(values[0], **options)
                else:
                    values = style.gapped(values) if variable == SPECTRUM else values
                    panel.plot(chart.x, values, **options, **style.lone_dots(values))
                    if variable == SPECTRUM and each.spectra:
                        colour = options["color"]
                        values = self._mark_fished(panel, each, chart.x, name, values, colour)
                series.append(values)
        panel.margins(x=0)
        self._scale(panel, "y", variable, series)

    def _mark_fished(
        self, panel: Axes, each: Entry, x: Array, name: str, values: Array, colour: Any
    ) -> Array:
        """Mark the fished part of a spectrum, and return the values that the axis is to cover."""
        assert each.spectra
        spectra = each.spectra
        self._is_fished |= spectra.mark_fished(panel, name, x, values, colour)
        if name in each.notes:
            return values[:0]
        if self._change:
            known = values[np.isfinite(values)]  # a shifted edge of a spectrum gives huge ratios
            if known.size == 0:
                return known
            return np.clip(known, *(np.median(known) * np.array([1 / 30, 30])))
        return spectra.values_in_view([name], self._canvas.spectrum or "biomass")

    def _draw_dots(self, panel: Axes, variable: str) -> None:
        rows, series = species_rows(panel, self._names, self._notes), []
        for number, chart in enumerate(self._charts[variable]):
            for row, name in zip(rows, self._names, strict=True):
                if name in chart.rows and (chart.rows[name][0] > 0 or self._change):
                    colour = self._line_style(name, number, len(rows) == 1)["color"]
                    panel.plot(chart.rows[name], row, color=colour, **self._marker(number))
                    series.append(chart.rows[name])
        self._scale(panel, "x", variable, series)
        panel.set_xlabel(self._label(variable), parse_math=False)

    def _scale(self, panel: Axes, which: str, variable: str, series: list[Array]) -> None:
        values = np.concatenate([[], *series])
        if self._is_signed(variable):
            (panel.axhline if which == "y" else panel.axvline)(0, color="0.4", linewidth=1)
        elif self._change:
            style.ratio_axis(panel, which, values)
        elif variable in (SPECTRUM, "survival", "intake"):
            style.log_axis(panel, "y", style.log_limits(values, 40))
        else:
            style.amount_axis(panel, which, series)

    def _set_x_axis(self, panel: Axes, variable: str, with_prey: bool = True) -> None:
        chart = max(self._charts[variable], key=lambda c: -math.inf if c.x is None else c.x[-1])
        if variable == SPECTRUM:
            self._mass_axis(panel, with_prey)
        elif chart.is_effort_scan and chart.x is not None:
            style.effort_axis(panel, chart.across, chart.x, self._reach)
        else:
            self._units.label_axes(panel, chart.across)

    def _mass_axis(self, panel: Axes, with_prey: bool) -> None:
        states = [each.spectra for each in self._entries if each.spectra]
        span = min(each.span[0] for each in states), max(each.span[1] for each in states)
        least = min(each.model.x_min for each in states) if with_prey else span[0]
        mass_axis(panel, self._units, span, least)
        if not states[0].species and least < span[0]:
            panel.axvspan(math.exp(least), math.exp(span[0]), color="0.92", label="held", zorder=0)


def _trimmed(each: Entry, variable: str, change: bool) -> Chart:
    """The chart without the vanishing tails of its spectra, whose ratios mean nothing."""
    chart, spectra = each.charts[variable], each.spectra
    if variable != SPECTRUM or spectra is None:
        return chart
    if not change and len(spectra.species) <= FEW_SPECIES:
        return chart
    depth = 1e-2 if change else 1e-3
    rows = {k: v * spectra.occupied(k, depth, only_tail=True) for k, v in chart.rows.items()}
    return replace(chart, rows=rows)
