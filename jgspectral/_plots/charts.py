"""What can be compared between results: each is reduced to named curves over one axis."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from .._io.netcdf import stored_model, stored_settings
from .._tools.errors import InputError
from .._tools.types import Array
from . import style
from .cohort import time_quantity
from .spectra import COMMUNITY, Spectra
from .sweep import reduced
from .units import Units
from .yield_curve import linear_reach

SPECTRUM = "spectrum"
TOTALS = ("biomass", "yield")
OTHER_INDICATORS = (
    *("spawning_biomass", "catch", "abundance", "mean_mass"),
    *("R0", "large_fish_share", "slope"),
)
_STATES = ("run", "steady_state", "stability", "simulation", "ensemble")


@dataclass(frozen=True)
class Chart:
    """``rows`` has values over ``x`` for each species, or for the community.

    ``across`` and ``quantity`` are as for ``Units.label``. The totals of a steady state hold at
    all times: they have one value each, and ``x`` is None.
    """

    across: str
    quantity: str
    x: Array | None
    rows: dict[str, Array]
    is_effort_scan: bool = False  # whether x is efforts, from zero over several decades


@dataclass(frozen=True)
class Entry:
    """One result in a comparison. The keys of ``charts`` are the choices for ``variable``.

    ``species`` are all those of its web. ``subject`` is the species of a cohort or of a yield
    curve, and ``reach`` is the effort at which a linear axis for such a curve ends.
    """

    label: str
    charts: dict[str, Chart]
    spectra: Spectra | None = None
    notes: dict[str, str] = field(default_factory=dict)
    species: tuple[str, ...] = ()
    subject: str | None = None
    reach: float | None = None

    @property
    def resources(self) -> list[str]:
        return self.spectra.resources if self.spectra else []


def entry(label: str, dataset: xr.Dataset, spectrum: str, variable: str | None) -> Entry:
    """Reduce a result to charts in the units of their axes. The dataset may be on disk."""
    found, model = _entry(label, dataset, spectrum, variable), stored_model(dataset)
    units, charts = Units.of(model), dict(found.charts)
    for name in charts.keys() - {SPECTRUM}:  # spectra come in those units
        rows = {key: units.shown(name, row) for key, row in charts[name].rows.items()}
        charts[name] = replace(charts[name], rows=rows)
    found = replace(found, charts=charts, species=tuple(getattr(model, "species", ())))
    if dataset.attrs["kind"] in ("cohort", "yield_curve") and found.species:
        found = replace(found, subject=stored_settings(dataset).get("species"))
    return (
        replace(found, reach=linear_reach(dataset))
        if found.subject and "efforts" in dataset
        else found
    )


def _entry(label: str, dataset: xr.Dataset, spectrum: str, variable: str | None) -> Entry:
    kind = dataset.attrs["kind"]
    if kind in _STATES:
        last = Spectra.last_in(dataset)
        rows = {name: np.nan_to_num(last.values(name, spectrum)) for name in last.u}
        charts = {SPECTRUM: Chart("mass", f"{spectrum}_spectrum", last.mass, rows)}
        for name in (*TOTALS, *OTHER_INDICATORS):
            if name in dataset:
                charts[name] = _chart(dataset[name], "time", name)
        return Entry(label, charts, last, last.notes)
    if kind == "cohort":
        deviation = dataset["mass_variance"] ** 0.5
        curves = {
            "mean_mass": dataset["mean_mass"],
            "spread": deviation,
            "survival": dataset["survival"],
        }
        return Entry(label, {k: _chart(v, time_quantity(dataset), k) for k, v in curves.items()})
    if kind == "bifurcation":
        across = style.parameter_label(stored_settings(dataset)["parameter"])
        rows = {COMMUNITY: dataset["growth_rates"].values}
        chart = Chart(across, "growth_rate", dataset["values"].values, rows)
        return Entry(label, {"growth_rate": chart})
    if kind in ("yield_curve", "diet"):
        return Entry(label, (_of_diet if kind == "diet" else _of_yield_curve)(dataset))
    if kind == "sweep":
        shown, variable, parameters = reduced(dataset, variable)
        long = [name for name in parameters if shown.sizes[name] > 1] or parameters[:1]
        if len(long) > 1 or shown[long[0]].dtype.kind not in "iuf":
            raise InputError(
                f"{label} is a sweep over {' and '.join(long)}, and only those over one numeric "
                "parameter can be compared. Select such a part with .sel(), or draw each alone."
            )
        values = shown[variable].squeeze([name for name in parameters if name not in long])
        return Entry(label, {variable: _chart(values, style.parameter_label(long[0]), variable)})
    raise InputError(
        f"{label} is a {kind.replace('_', ' ')}, and those cannot be compared in one picture. "
        "Draw each alone, or side by side with plot(ax=...)."
    )


def _of_yield_curve(dataset: xr.Dataset) -> dict[str, Chart]:
    across = stored_settings(dataset)["parameter"]
    table = dataset.assign_coords(sample=dataset["efforts"].values)
    if not hasattr(stored_model(dataset), "species"):
        table = table.squeeze("species", drop=True)
    curves = {"yield": table["yields"], "biomass": table["biomass"]}
    return {k: replace(_chart(v, across, k), is_effort_scan=True) for k, v in curves.items()}


def _of_diet(dataset: xr.Dataset) -> dict[str, Chart]:
    """Mortality summed over causes and intake summed over prey, at the sizes that feed."""
    table = dataset.assign_coords(x=dataset["mass"].values)
    intake = table["intake"].sum("prey")
    curves = {"mortality": table["mortality"].sum("cause"), "intake": intake}
    if table["feeding_level"].any():
        curves["feeding_level"] = table["feeding_level"]
    return {k: _chart(v.where(intake > 0), "mass", k) for k, v in curves.items()}


def _chart(values: xr.DataArray, across: str, quantity: str) -> Chart:
    axes = [dim for dim in values.dims if dim != "species"]
    names = values["species"].values.tolist() if "species" in values.dims else [COMMUNITY]
    table = values.transpose(..., *axes).values.reshape(len(names), -1)
    x = values[axes[0]].values if axes else None
    return Chart(across, quantity, x, dict(zip(names, table, strict=True)))


def change_between(first: Chart, other: Chart, signed: bool) -> Chart:
    """``other`` / ``first``, or their difference if ``signed``, on the coarser of their axes."""
    axes = [chart.x for chart in (first, other) if chart.x is not None]
    x = None
    if axes:
        low, high = max(each[0] for each in axes), min(each[-1] for each in axes)
        slack = 1e-9 * np.abs([low, high])
        parts = (each[(each >= low - slack[0]) & (each <= high + slack[1])] for each in axes)
        x = min(parts, key=len)
    rows = {}
    for name in first.rows.keys() & other.rows.keys():
        before, after = (_interpolated(chart, name, x) for chart in (first, other))
        rows[name] = after - before if signed else after / style.gapped(before)
    return replace(first, x=x, rows=rows)


def _interpolated(chart: Chart, name: str, x: Array | None) -> Array:
    values = chart.rows[name]
    if chart.x is None or x is None:
        return values if x is None else np.full(x.size, values[0])
    if chart.across != "mass":
        straight, known = np.interp(x, chart.x, values), np.isfinite(values)
        if known.sum() < 3 or (np.diff(chart.x) <= 0).any():
            return straight
        from scipy.interpolate import PchipInterpolator  # slow to import

        # Between the few points of a scan, chords would show a change that is not there.
        curved = PchipInterpolator(chart.x[known], values[known])(x)
        return np.where(np.isfinite(straight) & (straight != 0), curved, straight)
    # Eggs are shared between two cells in a way that depends on the grid, so both are left out.
    valid = values > 0
    if valid.any() and not valid[0]:
        valid[: valid.argmax() + 2] = False
    logs = np.log(np.where(valid, values, np.nan))
    return np.exp(np.interp(np.log(x), np.log(chart.x), logs))
