"""The residuals of a fit and their derivatives, as SciPy's least_squares asks for them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ..._tools.errors import InputError, SolverError, warn
from ..._tools.processes import Mapper
from ..._tools.types import Array
from .hindcast import Hindcast, Trial
from .series import Series
from .unknowns import Unknowns, log_deviation

_STEP = 3e-5  # in the logarithm of a parameter, for its derivative
_FIRST_CV = 0.2  # weighs the data against the priors until their own scatter is known
# A fit has converged if χ² can fall by less than the first, or no parameter would move the second.
_GAIN, _MOVE = 1e-3, 1e-4


class Candidate(NamedTuple):
    """One set of parameters. Residuals are ln(observed / fitted), and ``slopes`` their Jacobian."""

    z: Array
    trial: Trial
    residuals: Array
    slopes: Array | None = None


class Converged(Exception):
    """Ends SciPy's iteration, which has no test in units of the parameters' uncertainty."""


class Misfit:
    """``best`` is the best point so far. ``deviations`` are those of the log-normal errors.

    The factor of each survey index is not among the unknowns: at every point it has its best value.
    """

    def __init__(self, hindcast: Hindcast, series: Series, unknowns: Unknowns, z: Array) -> None:
        self._hindcast, self.series, self.unknowns = hindcast, series, unknowns
        self.has_cv = not np.isnan(series.cv).any()
        self.deviations = log_deviation(np.nan_to_num(series.cv, nan=_FIRST_CV))
        keys = list(zip(series.species, series.survey, series.quantity, strict=True))
        indices = [key for key in dict.fromkeys(keys) if key[2] == "index"]
        self._members = np.array([[key == own for key in keys] for own in indices]).reshape(
            -1, len(keys)
        )
        self.freedom = len(keys) - len(indices) - z.size
        """The observations, less the parameters and the factors of the indices."""
        self.iterations = 0
        trial = hindcast((unknowns.changes(z), None, False))
        self._refuse_zeros(trial)
        self.best = self._last = self._point(z, trial)
        absolute = self.best.residuals[series.quantity != "index"]
        if absolute.size and abs(typical := np.median(absolute)) > np.log(300):
            warn(
                f"The observations are typically {np.exp(typical):.2g} times the web's values. "
                f"Check that they are in {hindcast.web.mass_unit}."
            )

    def _refuse_zeros(self, trial: Trial) -> None:
        for k in np.flatnonzero(~(trial.predicted > 0))[:1]:
            _, name, quantity, *_, where = (column[k] for column in self.series)
            is_absent = not trial.first[1][list(self._hindcast.web.species).index(name)].any()
            cause = "nothing of it is caught then. Check the efforts, or delete the row"
            if is_absent or quantity != "catch":
                cause = "it dies out. Start from better values, as calibrate gives them"
            raise InputError(
                f"{where} has a {quantity} of {name!r}, but in the web as it is {cause}."
            )

    def _without_factors(self, logs: Array) -> Array:
        """Subtract from each index its weighted mean."""
        weights = self._members / self.deviations**2
        return logs - self._members.T @ (weights / weights.sum(axis=1, keepdims=True) @ logs)

    def _point(self, z: Array, trial: Trial) -> Candidate:
        with np.errstate(all="ignore"):
            return Candidate(
                z.copy(), trial, self._without_factors(np.log(self.series.value / trial.predicted))
            )

    def weighted(self, point: Candidate) -> Array:
        """The residuals of the data and then of the priors, each over its standard deviation."""
        priors = self.unknowns.precisions * (point.z - self.unknowns.centres)
        return np.concatenate([point.residuals / self.deviations, priors])

    def weighted_slopes(self, point: Candidate) -> Array:
        assert point.slopes is not None
        return np.vstack(
            [point.slopes / self.deviations[:, None], np.diag(self.unknowns.precisions)]
        )

    @property
    def scatter(self) -> float:
        """The root of χ² per degree of freedom, at the best point."""
        squares = np.sum((self.best.residuals / self.deviations) ** 2)
        return float(np.sqrt(squares / self.freedom)) if self.freedom > 0 else 1.0

    def residuals(self, z: Array, improved: Callable[[], None]) -> Array:
        """NaN where the web cannot be run, which makes the optimiser take a shorter step."""
        if np.array_equal(z, self.best.z):
            return self.weighted(self.best)
        try:
            self._last = self._point(
                z, self._hindcast((self.unknowns.changes(z), self.best.trial, False))
            )
        except (SolverError, InputError):
            return np.nan * self.weighted(self.best)
        found = self.weighted(self._last)
        if np.linalg.norm(found) < np.linalg.norm(self.weighted(self.best)):
            self.best = self._last
            improved()
        return found

    def jacobian(self, z: Array, mapper: Mapper) -> Array:
        """By differences between runs that take the same steps. Raises Converged at the optimum."""
        point = self.best if np.array_equal(z, self.best.z) else self._last
        if point.slopes is None:
            steps = np.where(z + _STEP > self.unknowns.limits[1], -_STEP, _STEP)
            trials = mapper(
                [(self.unknowns.changes(z + h), point.trial, True) for h in np.diag(steps)]
            )
            slopes = (
                np.array([self._point(z, each).residuals for each in trials]) - point.residuals
            ).T / steps
            if not np.isfinite(slopes).all():
                path = self.unknowns.paths[np.isfinite(slopes).all(axis=0).argmin()]
                raise SolverError(f"The least change of {path} makes a species die out.")
            point, self.iterations = point._replace(slopes=slopes), self.iterations + 1
        self.best = point
        if self.is_at_optimum():
            raise Converged
        return self.weighted_slopes(point)

    def is_at_optimum(self, slack: float = 1.0) -> bool:
        """Whether a Gauss–Newton step, of up to a factor e in each parameter, gains nothing."""
        if self.best.slopes is None:
            return False
        slopes, residuals = self.weighted_slopes(self.best), self.weighted(self.best)
        lower, upper = (np.clip(each - self.best.z, -1, 1) for each in self.unknowns.limits)
        step = scipy.optimize.lsq_linear(slopes, -residuals, (lower, upper), method="bvls").x
        gain = residuals @ residuals - np.sum((residuals + slopes @ step) ** 2)
        unit = max(self.scatter, 1e-3) ** 2
        return bool(gain < slack * _GAIN * unit or np.abs(step).max() < slack**0.5 * _MOVE)
