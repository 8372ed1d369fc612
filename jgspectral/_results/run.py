"""The result of ``solve``."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from .._io import netcdf
from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.errors import InputError
from .._tools.types import Array, SettingsTable
from .base import Result
from .catches import annual_catch
from .indicators import warn_of_wide_bins
from .presentation import presentation
from .statistics import Statistics
from .waves import Waves, measure_waves

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """The density through time, from ``solve``.

    Attributes
    ----------
    t : ndarray
        The output times.
    x, width : ndarray
        The centre and the width, in log mass, of each cell or bin.
    u : ndarray
        u[time, cell], or for a food web u[time, spectrum, cell]: the species, then the resources.
    model : Model or FoodWeb
    settings : dict
    statistics : Statistics
        The numbers of steps, evaluations and clipped values.
    distance : ndarray
        How far the spectrum has moved by each time: the sum over all steps of its
        root-mean-square relative change. It shows motion that the snapshots miss.
    selectivity, effort : ndarray or None
        Fishing on ``x`` and at ``t``.
    unbinned : (ndarray, ndarray) or None
        Where the output is binned, the cell centres and the last snapshot on them.
    status : str
        ``"complete"``, or ``"interrupted"`` or ``"failed"`` for a run that ends early.
    caught : ndarray or None
        For a food web, the biomass caught since the start: [time, pair of gear and species].
    """

    kind = "run"
    _plot_options = ("spectrum", "species")
    t: Array
    x: Array
    width: Array
    u: Array
    model: Model | FoodWeb
    settings: SettingsTable
    statistics: Statistics
    distance: Array
    selectivity: Array | None = None
    effort: Array | None = None
    unbinned: tuple[Array, Array] | None = None
    status: str = "complete"
    caught: Array | None = None

    def __repr__(self) -> str:
        ending = "" if self.status == "complete" else f", {self.status}"
        origin = f", from {self.settings['start']}" if "start" in self.settings else ""
        return (
            f"Run({self.settings['equation']} equation, dx={self.settings['dx']:g}, "
            f"t={self.t[0]:g} to {self.t[-1]:g}, u{list(self.u.shape)}, "
            f"{self.statistics.steps} steps{ending}{origin})"
        )

    @property
    def final(self) -> tuple[Array, Array]:
        """The solver's cell centres and the last density on them."""
        if self.unbinned is None and self._is_binned:
            raise InputError(
                f"This run was killed before it had saved its state at t = {self.t[-1]:g} on the "
                "solver's cells, so it cannot be continued exactly. Run it again, or go on from "
                "its bins in Python: initial = numpy.interp(system.x, run.x, run.u[-1])."
            )
        return self.unbinned or (self.x, self.u[-1])

    @property
    def _is_binned(self) -> bool:
        return bool(self.width.max() > 1.5 * self.settings["dx"])

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """Compute the summary figures of the spectrum at each time.

        Parameters
        ----------
        lower, upper : float, optional
            The sizes to cover: log masses for a Model, and masses for a food web. By default all
            sizes that are not held count, and the slope is fitted up to the onset of senescence.
        large : float, optional
            The size above which a fish is large. A Model's default is mid-way in the slope's range.

        Returns
        -------
        xarray.Dataset
            Yield, biomass, abundance, mean mass and large-fish share. A Model also has the slope.
            A food web has them by species, with spawning biomass and the catch since the start.
        """
        view = presentation(self.model)
        if self._is_binned:
            warn_of_wide_bins(self.settings["bin_width"], view.widest_bin)
        return view.indicators(self.to_xarray(), (lower, upper, large))

    def annual_catch(self) -> xr.Dataset:
        """Sum a food web's catch over each whole year, which must begin and end at output times.

        Returns
        -------
        xarray.Dataset
            ``catch[year, species]`` and ``catch_by_gear[year, gear, species]``. The year 1990 runs
            from t = 1990 to 1991.
        """
        if not isinstance(self.model, FoodWeb) or self.caught is None:
            raise InputError("Only the run of a food web with gears has a catch. See its yield.")
        return annual_catch(self.model, self.t, self.caught, self.settings)

    def waves(
        self, lower: float | None = None, upper: float | None = None, after: float | None = None
    ) -> Waves:
        """Measure the period, amplitude and speed of travelling waves.

        Parameters
        ----------
        lower, upper : float, optional
            The sizes, as for ``indicators``. A Model's default is from x_recruit to senescence.
        after : float, optional
            The time from which to measure. The default is the second half of the run.

        Returns
        -------
        Waves
        """
        view = presentation(self.model)
        sizes, u = view.log_range(lower, upper), view.consumers(self.u)
        return measure_waves(self.t, self.x, u, self.distance, (view.free_from, *sizes), after)

    def to_xarray(self) -> xr.Dataset:
        final_x, final_u = self.unbinned or (None, None)
        names = "u", "width", "selectivity", "effort", "caught"
        arrays = {name: getattr(self, name) for name in names}
        dataset = presentation(self.model).dataset(self.x, self.t, **arrays, final_u=final_u)
        dataset["distance"] = ("t", self.distance, {"long_name": "summed relative change of u"})
        if final_x is not None:
            dataset["final_x"] = ("cell", final_x, netcdf.X_ATTRIBUTES)
        return dataset.assign_attrs(
            netcdf.file_attributes(self.kind, self.model, self.settings),
            status=self.status,
            statistics=json.dumps(dataclasses.asdict(self.statistics)),
        )

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        model, settings = netcdf.stored_model(dataset), netcdf.stored_settings(dataset)
        arrays = presentation(model).stored(dataset)
        arrays |= netcdf.stored_arrays(dataset, "t", "x", "distance", "final_x")
        final = {name: arrays.pop(name) for name in ("final_x", "final_u") if name in arrays}
        if final and dataset.attrs["status"] != "complete":
            # In files of format 1, a killed run has its starting state in final_u.
            cells = np.round(arrays["width"] / settings["dx"]).astype(int)
            averages = np.add.reduceat(final["final_u"], np.cumsum(cells) - cells, axis=-1) / cells
            if not np.allclose(averages, arrays["u"][-1], rtol=1e-12, atol=0):
                final = {}
        return cls(
            **arrays,
            model=model,
            settings=settings,
            statistics=Statistics(**json.loads(dataset.attrs["statistics"])),
            unbinned=tuple(final.values()) or None,
            status=dataset.attrs["status"],
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.run import draw_run

        draw_run(canvas, self.to_xarray())
