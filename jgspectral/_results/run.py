"""The result of ``solve``."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._io import netcdf
from .._model.model import Model
from .._tools.errors import InputError
from .._tools.types import Array
from .base import Result
from .indicators import indicators, warn_if_coarse
from .statistics import Statistics
from .waves import Waves, measure_waves

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """The density ``u[time, cell]`` at the times ``t`` on the cells, or bins, centred on ``x``.

    width
        The width of each cell or bin.
    statistics
        Steps, evaluations and clipped values.
    distance
        How far the spectrum has moved by each time: the sum over all steps of its
        root-mean-square relative change. It shows motion that the snapshots miss.
    selectivity, effort
        Fishing on ``x`` and at ``t``, or None.
    unbinned
        Where the output is binned, the cell centres and the last snapshot on them.
    status
        ``"complete"``, or ``"interrupted"`` or ``"failed"`` for a run that ends early.
    """

    kind = "run"
    t: Array
    x: Array
    width: Array
    u: Array
    model: Model
    settings: dict[str, Any]
    statistics: Statistics
    distance: Array
    selectivity: Array | None = None
    effort: Array | None = None
    unbinned: tuple[Array, Array] | None = None
    status: str = "complete"

    def __repr__(self) -> str:
        ending = "" if self.status == "complete" else f", {self.status}"
        return (
            f"Run({self.settings['equation']} equation, dx={self.settings['dx']:g}, "
            f"t={self.t[0]:g} to {self.t[-1]:g}, u[{self.t.size}, {self.x.size}], "
            f"{self.statistics.steps} steps{ending})"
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
        """Yield, biomass, abundance, mean mass, large-fish share and slope at each time.

        They cover lower ≤ x < upper: by default all free sizes, with the slope fitted up to the
        onset of senescence. Large fish are those above the log mass ``large``, by default the
        middle of the slope's range.
        """
        if self._is_binned:
            warn_if_coarse(self.settings["bin_width"])
        unfished = self.selectivity is None or self.effort is None
        fishing: Any = None if unfished else (self.selectivity, self.effort)
        u = self.to_xarray()["u"]
        return indicators(self.model, u, self.width, fishing, (lower, upper, large))

    def waves(
        self, lower: float | None = None, upper: float | None = None, after: float | None = None
    ) -> Waves:
        """Period, amplitude and speed of the waves in lower ≤ x < upper from the time ``after``.

        The default is the second half of the run, from x_recruit to the onset of senescence.
        """
        return measure_waves(
            self.model, self.t, self.x, self.u, self.distance, (lower, upper), after
        )

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        dataset = xr.Dataset(
            {
                "u": (("t", "x"), self.u, netcdf.U_ATTRIBUTES),
                "width": ("x", self.width, {"long_name": "width in x of the cell or bin"}),
                "distance": ("t", self.distance, {"long_name": "summed relative change of u"}),
            },
            coords=netcdf.coordinates(self.t, self.x),
            attrs=netcdf.file_attributes(self.kind, self.model, self.settings)
            | {
                "status": self.status,
                "statistics": json.dumps(dataclasses.asdict(self.statistics)),
            },
        )
        if self.effort is not None:
            dataset["selectivity"] = ("x", self.selectivity, {"long_name": "fishing selectivity"})
            dataset["effort"] = ("t", self.effort, {"long_name": "fishing effort"})
        if self.unbinned is not None:
            dataset["final_x"] = ("cell", self.unbinned[0], netcdf.X_ATTRIBUTES)
            dataset["final_u"] = ("cell", self.unbinned[1], netcdf.U_ATTRIBUTES)
        return dataset

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        arrays = netcdf.stored_arrays(
            dataset, "t", "x", "width", "u", "distance", "selectivity", "effort"
        )
        final = netcdf.stored_arrays(dataset, "final_x", "final_u")
        settings = netcdf.stored_settings(dataset)
        if final and dataset.attrs["status"] != "complete":
            # A killed run of the first release left its starting state here.
            cells = np.round(arrays["width"] / settings["dx"]).astype(int)
            averages = np.add.reduceat(final["final_u"], np.cumsum(cells) - cells, axis=-1) / cells
            if not np.allclose(averages, arrays["u"][-1], rtol=1e-12, atol=0):
                final = {}
        return cls(
            **arrays,
            model=netcdf.stored_model(dataset),
            settings=settings,
            statistics=Statistics(**json.loads(dataset.attrs["statistics"])),
            unbinned=tuple(final.values()) or None,
            status=dataset.attrs["status"],
        )

    def _draw(self) -> Figure:
        from .._plots.run import draw_run

        return draw_run(self.to_xarray())
