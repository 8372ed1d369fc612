"""The result of ``solve``."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._io import netcdf
from .._tools.errors import InputError
from .._tools.types import Array
from .base import Result
from .indicators import warn_if_coarse
from .presentation import presentation
from .statistics import Statistics
from .waves import Waves, measure_waves

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """The density ``u[time, cell]`` at the times ``t`` on the cells, or bins, centred on ``x``.

    That of a food web is ``u[time, spectrum, cell]``: the species, and last the plankton.

    width
        The width of each cell or bin.
    statistics
        Steps, evaluations and clipped values.
    distance
        How far the spectrum has moved by each time: the sum over all steps of its
        root-mean-square relative change. It shows motion that the snapshots miss.
    selectivity, effort
        Fishing on ``x`` and at ``t``, or None.
    caught
        Of a food web, the biomass caught since the start: [time, pair of gear and species].
    unbinned
        Where the output is binned, the cell centres and the last snapshot on them.
    status
        ``"complete"``, or ``"interrupted"`` or ``"failed"`` for a run that ends early.
    """

    kind = "run"
    _plot_options = ("spectrum", "species")
    t: Array
    x: Array
    width: Array
    u: Array
    model: Any
    settings: dict[str, Any]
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
        """Yield, biomass, abundance, mean mass, large-fish share and slope at each time.

        They cover lower ≤ x < upper: by default all free sizes, with the slope fitted up to the
        onset of senescence. Large fish are those above the log mass ``large``, by default the
        middle of the slope's range.

        Those of a food web are by species, and its sizes are masses: biomass, spawning biomass,
        yield, abundance, mean mass and, over all sizes, the catch since the start.
        """
        shown = presentation(self.model)
        if self._is_binned:
            warn_if_coarse(self.settings["bin_width"], shown.widest_bin)
        return shown.indicators(self.to_xarray(), (lower, upper, large))

    def waves(
        self, lower: float | None = None, upper: float | None = None, after: float | None = None
    ) -> Waves:
        """Period, amplitude and speed of the waves in lower ≤ x < upper from the time ``after``.

        The default is the second half of the run, from x_recruit to the onset of senescence.
        """
        shown = presentation(self.model)
        sizes, u = shown.log_range(lower, upper), shown.consumers(self.u)
        return measure_waves(self.t, self.x, u, self.distance, (shown.free_from, *sizes), after)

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
            # A killed run of the first release left its starting state here.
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
