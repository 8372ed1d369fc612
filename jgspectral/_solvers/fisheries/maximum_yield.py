"""How hard a gear can fish."""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np

from ..._model.model import Model
from ..._model.parameters import check_any_model
from ..._model.web import FoodWeb
from ..._operator.settings import SchemeOptions, Settings
from ..._results.yield_curve import YieldCurve
from ..._tools import checks
from ..._tools.progress import progress_bar
from ..steady.steady_state import constant
from .effort_scan import EffortScan, stability_of


def maximum_yield(
    model: Model | FoodWeb,
    gear: str | None = None,
    *,
    species: str | None = None,
    max_effort: float | None = None,
    samples: int = 24,
    at: float | tuple[float, float] | None = None,
    progress: bool | None = None,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    **grid: Unpack[SchemeOptions],
) -> YieldCurve:
    """Find the effort of a gear that gives the greatest steady yield.

    The curve is that of the steady states, stable or not. If the best is unstable, so that its
    yield cannot be had, or if there is no maximum, the result and a warning say so.

    Parameters
    ----------
    model : Model or FoodWeb
        It must have fishing.
    gear : str, optional
        Its name, which can be left out if there is only one. The others keep their efforts.
    species : str, optional
        The species whose yield from all gears counts; by default all.
    max_effort : float, optional
        The greatest effort to try. By default, fishing reaches 200 times the other deaths of the
        fished, and is then doubled until the yields level off.
    samples : int, optional
        So many efforts are tried, evenly in the logarithm, before peaks and collapses are located.
    at : float or (float, float), optional
        Take the model as it is at this time, or averaged between two, as by ``FoodWeb.at``.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.
    dx, equation, **grid : optional
        As for ``discretize``.

    Returns
    -------
    YieldCurve
        The best effort, the whole curve, and the efforts at which species die out.
    """
    path, names = check_any_model(model)._effort_path(gear), model._species_names
    counted = np.ones(len(names))
    if species is not None:
        counted = np.equal(names, checks.one_of("species", species, names)).astype(float)
    model = model if at is None else constant(model, at)
    count = checks.whole("samples", samples, 3)
    max_effort = None if max_effort is None else checks.positive("max_effort", max_effort)
    scan = EffortScan(model, path, {"dx": dx, "equation": equation, **grid})
    with progress_bar(count, "yield", progress) as bar:
        best = scan.best(counted, count, max_effort, done=bar.update)
    collapses = [scan.collapse(k) for k in range(len(names))]
    stable = None if best is None else stability_of(scan.states[best], f"{path} = {best:.4g}")
    efforts, settings = scan.efforts, scan.states[0.0].settings
    yields = np.array([scan.indicator("yield", effort) for effort in efforts])
    return YieldCurve(
        effort=math.nan if best is None else best,
        maximum=math.nan if best is None else float(scan.indicator("yield", best) @ counted),
        efforts=efforts,
        curve=yields @ counted,
        yields=yields,
        biomass=np.array([scan.indicator("biomass", effort) for effort in efforts]),
        collapse_efforts=np.array(collapses),
        model=model,
        settings=settings
        | {"parameter": path, "species": species, "names": names, "stable": stable},
    )
