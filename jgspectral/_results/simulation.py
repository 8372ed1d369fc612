"""The results of the stochastic processes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._io import netcdf
from .._model.model import Model
from .._tools.types import Array, SettingsTable
from .base import ArrayResult, Layout
from .indicators import indicators, poisson_slope, warn_of_wide_bins
from .of_community import CommunityPresentation

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas

_SHARED = (
    ("t", ("t",), netcdf.T_ATTRIBUTES["long_name"]),
    ("x", ("x",), netcdf.X_ATTRIBUTES["long_name"]),
    ("selectivity", ("x",), "fishing selectivity"),
    ("effort", ("t",), "fishing effort"),
    ("expected", ("t", "x"), "individuals in the bin by the deterministic equation"),
)
RANDOM_FIELDS = (
    ("counts", ("t", "x"), "individuals in the bin"),
    ("u", ("t", "x"), netcdf.U_ATTRIBUTES["long_name"]),
    ("events", (), "meals, deaths and catches in the whole run"),
    ("biomass", ("t",), "summed mass of the individuals that are not held"),
    ("meals", ("t",), "meals so far"),
    ("eaten_mass", ("t",), "mass eaten so far"),
    ("deaths", ("t",), "intrinsic deaths so far"),
    ("catches", ("t",), "individuals caught so far"),
    ("caught_mass", ("t",), "mass caught so far"),
    ("outflow", ("t",), "individuals that have grown beyond x_max so far"),
    ("tagged", ("t", "x"), "tagged individuals in the bin"),
    ("tagged_mean_mass", ("t",), "mean body mass of the tagged individuals"),
    ("tagged_mass_variance", ("t",), "variance of body mass among the tagged individuals"),
    ("clipped", ("t",), "times so far that a step has taken a count below zero"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(ArrayResult):
    """One realisation of a stochastic process. Fields that the process does not have are None.

    Attributes
    ----------
    t, x : ndarray
        The output times, and the centres of the bins in log mass.
    counts, u, expected : ndarray
        As [time, bin]: the individuals, their density, and the counts from ``with_expected``.
    events : int
        The number of meals, deaths and catches in the whole run.
    selectivity, effort : ndarray
        Fishing on ``x`` and at ``t``.
    biomass : ndarray
        At each time, the summed mass of the individuals that are not held.
    meals, eaten_mass, deaths, catches, caught_mass, outflow : ndarray
        Running totals at each time. ``outflow`` counts those that have grown beyond x_max.
    tagged, tagged_mean_mass, tagged_mass_variance : ndarray
        The counts[time, bin] of a cohort, and the mean and variance of its body mass.
    clipped : ndarray
        How often, by each time, a Langevin step has taken a count below zero.
    model : Model
    settings : dict
    """

    kind = "simulation"
    _plot_options = ("spectrum",)
    layout: ClassVar[Layout] = _SHARED + RANDOM_FIELDS
    t: Array
    x: Array
    counts: Array
    u: Array
    model: Model
    settings: SettingsTable
    events: int | Array | None = None
    selectivity: Array | None = None
    effort: Array | None = None
    expected: Array | None = None
    biomass: Array | None = None
    meals: Array | None = None
    eaten_mass: Array | None = None
    deaths: Array | None = None
    catches: Array | None = None
    caught_mass: Array | None = None
    outflow: Array | None = None
    tagged: Array | None = None
    tagged_mean_mass: Array | None = None
    tagged_mass_variance: Array | None = None
    clipped: Array | None = None

    def __repr__(self) -> str:
        events = "" if self.events is None else f", {np.sum(self.events):,} events"
        return (
            f"{type(self).__name__}({self.settings['process']}, t={self.t[0]:g} to {self.t[-1]:g}, "
            f"counts{list(self.counts.shape)}, volume={self.volume:.6g}{events}, seed={self.seed})"
        )

    @property
    def seed(self) -> int:
        """The seed that repeats this result, whether it was given or drawn."""
        return self.settings["seed"]

    @property
    def volume(self) -> float:
        """The volume Ω that was simulated."""
        return self.settings["volume"]

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """Compute the summary figures of the spectrum at each time, from the bins.

        Parameters
        ----------
        lower, upper, large : float, optional
            Log masses, as for ``Run.indicators``.

        Returns
        -------
        xarray.Dataset
            As for a Run. The yield is the expected rate, while ``caught_mass`` is the true catch.
            The slope is found by Poisson regression.
        """
        fishing: Any = None if self.effort is None else (self.selectivity, self.effort)
        u, width = self.to_xarray()["u"], self.settings["bin_width"]
        if self.settings["process"] == "individuals":
            warn_of_wide_bins(width, CommunityPresentation.widest_bin)
        return indicators(self.model, u, width, fishing, (lower, upper, large), poisson_slope)

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.stochastic import draw_simulation

        draw_simulation(canvas, self.to_xarray())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Simulation):
    """Independent realisations: a ``Simulation`` whose random fields have the replicate first."""

    kind = "ensemble"
    layout = _SHARED + tuple(
        (name, ("replicate", *dims), text) for name, dims, text in RANDOM_FIELDS
    )
