"""The result of ``fit_groups``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._tools.types import Array, SettingsTable
from .base import ArrayResult
from .fit import SUMMARY

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupFits(ArrayResult):
    """A power law for each year, site or other group of a survey, from ``fit_groups``.

    Attributes
    ----------
    group, message : ndarray of str
        The name of each group, and why its fit failed or gave a warning.
    gamma, gamma_low, gamma_high, min_mass, max_mass, total_count, distance, misfit : ndarray
        As in ``Fit.summary``, with NaN for a group that could not be fitted.
    settings : dict
    """

    kind = "group_fits"
    layout = (
        ("group", ("group",), "value in the column by which rows were grouped"),
        *((name, ("group",), description) for name, description in SUMMARY.items()),
        ("message", ("group",), "why the fit failed or is in doubt"),
    )
    group: np.ndarray
    gamma: Array
    gamma_low: Array
    gamma_high: Array
    min_mass: Array
    max_mass: Array
    total_count: Array
    distance: Array
    misfit: Array
    message: np.ndarray
    settings: SettingsTable

    def __repr__(self) -> str:
        return (
            f"GroupFits({self.group.size} groups by {self.settings['by']!r}, "
            f"gamma {np.nanmin(self.gamma):.4f} to {np.nanmax(self.gamma):.4f})"
        )

    def summary(self) -> xr.Dataset:
        """Collect the fits in a table.

        Returns
        -------
        xarray.Dataset
            Its dimension is named after the column of groups, unless a variable has that name.
        """
        dataset, by = self.to_xarray(), self.settings["by"]
        return dataset if by in dataset.variables else dataset.rename(group=by)

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.fit import draw_group_fits

        draw_group_fits(canvas, self.to_xarray())
