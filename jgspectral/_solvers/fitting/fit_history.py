"""Fitting a food web's parameters to time series."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import scipy

from ..._discretize import discretize
from ..._io import netcdf
from ..._io.files import check_writable
from ..._io.table import Source
from ..._model.by_name import check_known
from ..._model.forcing import warn_of_missed_tables
from ..._model.web import FoodWeb, check_web
from ..._operator.settings import SchemeOptions, Settings
from ..._results.history_fit import HistoryFit
from ..._tools import checks
from ..._tools.errors import InputError, Interrupted, SolverError, warn
from ..._tools.processes import Mapper, sharing
from ..._tools.progress import progress_bar
from ..._tools.types import Array, PathLike
from . import uncertainty
from .hindcast import Hindcast, first_time
from .misfit import Converged, Misfit
from .series import Series, read_series
from .unknowns import Unknowns

_STALLED = 100.0  # a search that can go no further has converged if it is this near to the test


def fit_history(
    web: FoodWeb,
    observations: Source | Mapping[str, Source],
    parameters: str | Iterable[str],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    priors: Mapping[str, float | tuple[float, float]] | None = None,
    quantity: str | None = None,
    cv: float | None = None,
    above: float | Mapping[str, float] | None = None,
    guess: HistoryFit | PathLike | None = None,
    out: PathLike | None = None,
    max_iterations: int = 50,
    workers: int | None = None,
    progress: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    rtol: float = 1e-3,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    **grid: Unpack[SchemeOptions],
) -> HistoryFit:
    """Fit parameters to time series, under the web's history of effort and environment.

    Each run starts from the steady state at the first time of that history, or of the observations
    if that is earlier. Errors are independent and log-normal, with the web's value as their median.
    Observations of zero are left out, with a warning. Ctrl-C raises a KeyboardInterrupt whose
    ``partial`` is the best fit so far.

    Parameters
    ----------
    web : FoodWeb
        Its values are the first guess.
    observations : path, DataFrame or dict of them
        A table with the columns ``time`` or ``year``, ``species``, ``quantity``, ``value``, and
        optionally ``cv`` and ``survey``. Or a wide table of years by species, or a dict of such by
        quantity. The quantities are ``catch`` in the year that begins at that time, ``biomass``,
        ``spawning_biomass``, and an ``index``, which is biomass times an unknown factor for each
        species and survey. Values are in the web's units, and may be missing.
    parameters : str or list of str
        Paths as for ``replace``. A pattern such as ``"species.*.max_recruitment"`` names many.
    bounds : dict, optional
        (lower, upper) by path or pattern. A parameter always keeps its sign.
    priors : dict, optional
        Log-normal priors by path or pattern: (median, cv), or a cv around the web's own value.
    quantity : str, optional
        What a table without that column holds. A wide table has catches by default.
    cv : float, optional
        The coefficient of variation for rows that give none. Without any, one is estimated.
    above : float or dict, optional
        ``biomass`` and ``index`` count only individuals above this mass, or these by name.
    guess : HistoryFit or path, optional
        An earlier fit, finished or not, from whose values the search goes on.
    out : path, optional
        A NetCDF file that always has the best fit so far. If it has an unfinished fit of the same
        parameters, the search goes on from that.
    max_iterations : int, optional
        The most times that the derivatives are computed.
    workers : int, optional
        The number of processes; by default, one for each core.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.
    sheet, decimal, delimiter, encoding : str, optional
        For a file that leaves these in doubt.
    rtol : float, optional
        As for ``solve``.
    dx, equation, **grid : optional
        As for ``discretize``.

    Returns
    -------
    HistoryFit
        The fitted web, with intervals and residuals. If it has not converged, a warning says so.

    Examples
    --------
    >>> import jgspectral as jg, pandas as pd
    >>> catches = pd.DataFrame({"year": [2000, 2001, 2002], "giant": [5.1e10, 4.8e10, 5.0e10]})
    >>> web, path = jg.read_scenario("shelf").model, "species.giant.max_recruitment"
    >>> fit = jg.fit_history(web, catches, path, dx=0.2, workers=1)
    >>> fit.converged, f"{float(fit.residuals['fitted'].mean()):.2g}"
    (True, '5e+10')
    """
    settings = discretize(check_web(web), dx, equation=equation, **grid)._equations.settings
    unknowns, out = Unknowns(web, parameters, bounds, priors), check_writable(out) if out else None
    reading = {"sheet": sheet, "decimal": decimal, "delimiter": delimiter, "encoding": encoding}
    series = read_series(observations, list(web.species), quantity, web.mass_unit, **reading)
    series, limit = _with_cv(series, cv), checks.whole("max_iterations", max_iterations)
    warn_of_missed_tables(web._forcings, series.time.min(), series.time.max() + 1)
    start, cutoffs = first_time(web, series.time), _cutoffs(web, above)
    hindcast = Hindcast(web, series, start, settings, rtol, cutoffs)
    recorded = settings.recorded() | {"rtol": float(rtol), "start_time": start, "above": cutoffs}
    with (
        progress_bar(len(unknowns.paths), "fit", progress) as bar,
        sharing(hindcast, workers, bar.update) as mapper,
    ):
        misfit = Misfit(hindcast, series, unknowns, _first_point(unknowns, guess, out))
        if misfit.freedom < 1 and not misfit.has_cv:
            raise InputError(
                f"There are only {series.time.size} observations, too few to estimate their error "
                "beside the parameters. Give cv=, or fit fewer."
            )

        def result(status: str) -> HistoryFit:
            found = HistoryFit._of(
                web.replace(unknowns.changes(misfit.best.z)),
                uncertainty.estimates(misfit).merge(uncertainty.residuals(misfit)),
                recorded | {"status": status, "iterations": misfit.iterations},
            )
            if out:
                found.save(out)
            return found

        try:
            status = _search(misfit, mapper, limit, bar, lambda: out and result("interrupted"))
        except KeyboardInterrupt:
            kept = f"in {out}" if out else "in this error's .partial. Go on from it with guess="
            raise Interrupted(f"The best fit so far is {kept}.", result("interrupted")) from None
        except SolverError as error:
            error.partial = result("failed")
            error.add_note("The best fit so far is in this error's .partial.")
            raise
    _warn_of(fit := result(status), misfit)
    return fit


def _with_cv(series: Series, cv: float | None) -> Series:
    if cv is not None:
        return series._replace(cv=np.nan_to_num(series.cv, nan=checks.positive("cv", cv)))
    if (lacking := np.isnan(series.cv)).any() and not lacking.all():
        raise InputError(
            f"{series.where[lacking][0]} has no cv, though others have. Fill it in, or give cv= "
            "for all such rows."
        )
    return series


def _cutoffs(web: FoodWeb, above: Any) -> dict[str, float]:
    if above is None:
        return {}
    given = dict(above.items()) if hasattr(above, "items") else dict.fromkeys(web.species, above)
    check_known("above", "species", given, web.species)
    return {name: checks.non_negative(f"above for {name!r}", mass) for name, mass in given.items()}


def _first_point(unknowns: Unknowns, guess: Any, out: Path | None) -> Array:
    """The web's own values, or those of an earlier fit."""
    if guess is None and out and out.exists():
        with suppress(InputError):
            earlier = as_fit(out)
            is_same = earlier.estimates["parameter"].values.tolist() == unknowns.paths
            guess = earlier if is_same and not earlier.converged else None
    z = np.zeros(len(unknowns.paths))
    if guess is not None:
        known = as_fit(guess).estimates["value"].to_series()
        if not set(known.index) & set(unknowns.paths):
            raise InputError(
                "guess is a fit of other parameters. Give its model as the web instead."
            )
        ratios = known.reindex(unknowns.paths).to_numpy() / unknowns.given
        z = np.log(np.where(ratios > 0, ratios, 1))
    lower, upper = unknowns.limits
    margin = 1e-6 * np.minimum(upper - lower, 1)  # SciPy would move a point that is on a bound
    return np.clip(z, lower + margin, upper - margin)


def as_fit(given: Any) -> HistoryFit:
    if isinstance(given, str | Path):
        dataset = netcdf.read_dataset(given)
        if dataset.attrs["kind"] == HistoryFit.kind:
            return HistoryFit._from_file(dataset, given)
    if not isinstance(given, HistoryFit):
        raise InputError(f"This needs the result of fit_history, or its file, got {given!r:.60}.")
    return given


class _OutOfIterations(Exception):
    pass


def _search(
    misfit: Misfit, mapper: Mapper, limit: int, bar: Any, improved: Callable[[], Any]
) -> str:
    """Run the optimiser, and return the status of the fit."""

    def jacobian(z: Array) -> Array:
        bar.reset()
        rms = np.sqrt(np.mean(misfit.best.residuals**2))
        bar.set_description_str(f"fit, iteration {misfit.iterations + 1}, misfit {rms:.3g}")
        slopes = misfit.jacobian(z, mapper)
        if misfit.iterations >= limit:
            raise _OutOfIterations
        return slopes

    # Without cvs, the weight of the data against the priors is known only once they are fitted.
    needs_weight = not misfit.has_cv and misfit.unknowns.precisions.any()
    while True:
        origin = misfit.best.z  # SciPy's first step is as long as its starting vector, or else 1
        try:
            scipy.optimize.least_squares(
                lambda step, z=origin: misfit.residuals(z + step, improved),
                np.zeros(origin.size),
                lambda step, z=origin: jacobian(z + step),
                [each - origin for each in misfit.unknowns.limits],
                ftol=1e-10,
                xtol=1e-3,
                gtol=None,
                max_nfev=10 * limit,
            )
            jacobian(misfit.best.z)
            if not misfit.is_at_optimum(_STALLED):
                return "stalled"
        except _OutOfIterations:
            return "out of iterations"
        except Converged:
            pass
        change = max(misfit.scatter, 1e-4 / misfit.deviations[0])
        if not (needs_weight and abs(change - 1) > 0.05):
            return "converged"
        misfit.deviations *= change


def _warn_of(fit: HistoryFit, misfit: Misfit) -> None:
    if not fit.converged:
        remedy = "Go on from it with guess=, or raise max_iterations."
        if fit.settings["status"] == "stalled":
            remedy = (
                "No step improves it, as where a species dies out or the sea is chaotic. Start "
                "from other values, add priors, or use a smaller rtol."
            )
        warn(f"The fit has not converged in {misfit.iterations} iterations. {remedy}")
        return
    if fit.undetermined:
        warn(
            f"The data cannot determine {', '.join(fit.undetermined)}. Fit fewer parameters, or "
            "rely on priors for these."
        )
    at_bound = fit.estimates["parameter"].values[
        fit.estimates["at_bound"] & fit.estimates["determined"]
    ]
    if at_bound.size:
        warn(f"The fit ends at a bound of {', '.join(at_bound)}, where intervals are only rough.")
    if correlation := uncertainty.autocorrelation(misfit):
        warn(
            f"Successive residuals are correlated by {correlation:.2f}, so the web misses a trend "
            "in the data. The intervals assume independent errors, and are too narrow by a factor "
            f"of about {((1 + correlation) / max(1 - correlation, 0.01)) ** 0.5:.1f}."
        )
