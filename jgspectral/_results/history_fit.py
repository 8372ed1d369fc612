"""The result of ``fit_history``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._io import netcdf
from .._model.web import FoodWeb
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import SettingsTable
from .base import Result

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas

_WIDEST_DRAW = np.log(100) / 2  # a standard error beyond which a linear approximation means nothing
_TRIES = 1000  # draws for each one that has to lie within the bounds


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HistoryFit(Result):
    """A food web that has been fitted to time series.

    Attributes
    ----------
    model : FoodWeb
        The web with the best values.
    estimates : xarray.Dataset
        Over ``parameter``: the best ``value``, and the ``lower`` and ``upper`` end of its 95%
        interval. Also the ``log_error``, whether it is ``determined`` or ``at_bound``, the value
        that was ``given``, and the bounds.
    correlations : xarray.DataArray
        Those of the parameters' logarithms, [parameter, other_parameter].
    residuals : xarray.Dataset
        Over ``observation``, with its time, species, quantity and survey: the ``observed`` and the
        ``fitted`` value, the ``residual`` ln(observed / fitted), the ``cv``, and the ``factor`` of
        an index.
    settings : dict
        The grid, the ``start_time``, the number of ``iterations`` and the ``status``.
    """

    kind = "history_fit"
    _plot_options = ("species",)
    model: FoodWeb
    estimates: xr.Dataset
    correlations: xr.DataArray
    residuals: xr.Dataset
    settings: SettingsTable

    @property
    def converged(self) -> bool:
        """Whether the search has reached an optimum."""
        return bool(self.settings["status"] == "converged")

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The parameters that the data alone do not fix to within a factor of 10."""
        return tuple(self.estimates["parameter"].values[~self.estimates["determined"]].tolist())

    def __repr__(self) -> str:
        status = "converged" if self.converged else f"not converged: {self.settings['status']}"
        misfit = float(np.sqrt(np.mean(self.residuals["residual"] ** 2)))
        unknown = f", undetermined: {' '.join(self.undetermined)}" * bool(self.undetermined)
        return (
            f"HistoryFit({self.estimates.sizes['parameter']} parameters, "
            f"{self.residuals.sizes['observation']} observations, misfit {misfit:.3g}, "
            f"{status}{unknown})"
        )

    def summary(self) -> xr.Dataset:
        """The table that ``write_csv`` writes.

        Returns
        -------
        xarray.Dataset
            The ``estimates``.
        """
        return self.estimates

    def draw(self, count: int, seed: int | None = None) -> list[FoodWeb]:
        """Draw sets of parameters from the fit's uncertainty, which is normal in their logarithms.

        Parameters
        ----------
        count : int
            The number of sets. All lie within the bounds.
        seed : int, optional
            The seed of the random numbers.

        Returns
        -------
        list of FoodWeb
        """
        count, found = checks.whole("count", count), self.estimates
        random = np.random.default_rng(None if seed is None else checks.whole("seed", seed, 0))
        paths, errors = found["parameter"].values.tolist(), found["log_error"].values
        if not self.converged:
            raise InputError(
                "This fit has not converged, so its uncertainty is not known. Go on from it with "
                "fit_history(..., guess=fit)."
            )
        if loose := [
            path for path, error in zip(paths, errors, strict=True) if not error < _WIDEST_DRAW
        ]:
            raise InputError(
                f"{', '.join(loose)} could have almost any value, so no sets can be drawn. Fit "
                "again with priors for these, or without them."
            )
        kept = np.zeros((0, errors.size))
        for _ in range(_TRIES):
            normal = random.multivariate_normal(
                0 * errors, self.correlations, count, check_valid="ignore"
            )
            sets = found["value"].values * np.exp(errors * normal)
            is_inside = (sets >= found["lower_bound"].values) & (
                sets <= found["upper_bound"].values
            )
            if len(kept := np.vstack([kept, sets[is_inside.all(axis=1)]])) >= count:
                return [
                    self.model.replace(dict(zip(paths, row, strict=True)))
                    for row in kept[:count].tolist()
                ]
        raise InputError(
            "Hardly any draw lies within the bounds. Fix the parameters that are at a bound."
        )

    def to_xarray(self) -> xr.Dataset:
        dataset = self.estimates.assign(correlation=self.correlations).merge(self.residuals)
        return dataset.assign_attrs(netcdf.file_attributes(self.kind, self.model, self.settings))

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        return cls._of(netcdf.stored_model(dataset), dataset, netcdf.stored_settings(dataset))

    @classmethod
    def _of(cls, model: FoodWeb, dataset: xr.Dataset, settings: dict[str, Any]) -> Self:
        (dataset := dataset.copy()).attrs = {}
        return cls(
            model=model,
            estimates=dataset.drop_dims(["observation", "other_parameter"]),
            correlations=dataset["correlation"],
            residuals=dataset.drop_dims(["parameter", "other_parameter"]),
            settings=settings,
        )

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.history import draw_history_fit

        draw_history_fit(canvas, self.to_xarray())
