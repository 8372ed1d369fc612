"""The result of ``track_cohort``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._io import netcdf
from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.types import Array, SettingsTable
from .base import ArrayResult

if TYPE_CHECKING:
    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cohort(ArrayResult):
    """The fate of a group of tagged individuals, from ``track_cohort``.

    Attributes
    ----------
    t, x, u : ndarray
        The times, the cell centres, and the density u[time, cell] of the tagged individuals.
    survival, mean_mass, mass_variance : ndarray
        At each time, the share that is alive, and the mean and variance of their body mass.
    characteristic_mass, characteristic_survival : ndarray or None
        For the mvf equation only: its exact solution for one individual of the cohort's first mean
        mass. That equation moves all individuals of one mass alike, so any spread in ``u`` beyond
        stretching is an error of the grid.
    model : Model or FoodWeb
    settings : dict
    """

    kind = "cohort"
    layout = (
        ("t", ("t",), netcdf.T_ATTRIBUTES["long_name"]),
        ("x", ("x",), netcdf.X_ATTRIBUTES["long_name"]),
        ("u", ("t", "x"), "tagged individuals per unit volume per unit x"),
        ("survival", ("t",), "share of the cohort that is alive"),
        ("mean_mass", ("t",), "mean body mass of the survivors"),
        ("mass_variance", ("t",), "variance of body mass among the survivors"),
        ("characteristic_mass", ("t",), "body mass along the characteristic"),
        ("characteristic_survival", ("t",), "survival along the characteristic"),
    )
    t: Array
    x: Array
    u: Array
    survival: Array
    mean_mass: Array
    mass_variance: Array
    characteristic_mass: Array | None = None
    characteristic_survival: Array | None = None
    model: Model | FoodWeb
    settings: SettingsTable

    def __repr__(self) -> str:
        return (
            f"Cohort({self.settings['equation']} equation; at t={self.t[-1]:g}: survival "
            f"{self.survival[-1]:.3g}, mass {self.mean_mass[-1]:.4g} "
            f"± {self.mass_variance[-1] ** 0.5:.3g})"
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.cohort import draw_cohort

        draw_cohort(canvas, self.to_xarray())
