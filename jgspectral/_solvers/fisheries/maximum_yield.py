"""How hard a gear can fish."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Unpack

import numpy as np
from scipy.optimize import minimize_scalar

from ..._model.model import Model
from ..._model.parameters import AnyModel, check_any_model
from ..._model.web import FoodWeb
from ..._operator.settings import GridOptions, SchemeOptions, Settings
from ..._results.steady import SteadyState
from ..._results.yield_curve import YieldCurve
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.progress import progress_bar
from ..._tools.types import Array
from ..stability.leading_modes import stability
from ..steady.branch import Branch

if TYPE_CHECKING:
    import xarray as xr

# Fishing over the other deaths of those who are fished: the range of the scan, and its last limit.
_SCAN, _HARDEST = (0.07, 200.0), 1e4
_PRECISION = 2e-4  # to which efforts are located, as a share of the next one in the scan


def maximum_yield(
    model: Model | FoodWeb,
    gear: str | None = None,
    *,
    species: str | None = None,
    max_effort: float | None = None,
    samples: int = 24,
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
    states = _States(model, path, {"dx": dx, "equation": equation, **grid})
    natural, count = states.natural_effort(), checks.whole("samples", samples, 3)
    top = _SCAN[1] * natural if max_effort is None else checks.positive("max_effort", max_effort)
    scan = [0.0, *np.geomspace(min(top / count, _SCAN[0] * natural), top, count - 1).tolist()]

    def total(effort: float) -> float:
        return float(states.indicator("yield", effort) @ counted)

    with progress_bar(count, "yield", progress) as bar:
        for effort in scan:
            total(effort)
            bar.update()
        while max_effort is None and scan[-1] < _HARDEST * natural:
            before, last = (states.indicator("yield", effort) for effort in scan[-2:])
            if not (np.abs(last - before) > 0.003 * last.sum()).any():
                break
            scan.append(2 * scan[-1])
    curve = np.array([total(effort) for effort in scan])
    collapses = [_collapse(states, scan, k) for k in range(len(names))]
    _refine_peaks(total, scan, curve)

    efforts = np.array(sorted({*states.states, *states.failed}))
    curve = np.array([total(effort) for effort in efforts])
    best, last = int(np.nanargmax(curve)), curve[~np.isnan(curve)][-1]
    settings = states.states[0.0].settings
    # Where all are caught as soon as they can be, the cell that the edge cuts makes a false peak.
    margin = 0.5 * settings["dx"] * min(1.0, efforts[best] / (_SCAN[1] * natural))
    has_maximum = curve[best] > last * (1 + margin + 1e-4)
    if not has_maximum:
        cause = "That happens where some stock gets recruits however hard it is fished."
        warn(
            f"The yield has no maximum up to {path} = {scan[-1]:.4g}: it rises or levels off, "
            f"to {last:.4g}. {cause if max_effort is None else 'Try without max_effort.'}"
        )
    states.give_warnings(efforts[best])
    where = f"{path} = {efforts[best]:.4g}"
    stable = _check_stability(states.states[efforts[best]], where) if has_maximum else None
    return YieldCurve(
        effort=float(efforts[best]) if has_maximum else math.nan,
        maximum=float(curve[best]) if has_maximum else math.nan,
        efforts=efforts,
        curve=curve,
        yields=np.array([states.indicator("yield", effort) for effort in efforts]),
        biomass=np.array([states.indicator("biomass", effort) for effort in efforts]),
        collapse_efforts=np.array(collapses),
        model=model,
        settings=settings
        | {"parameter": path, "species": species, "names": names, "stable": stable},
    )


def _check_stability(state: SteadyState, where: str) -> bool | None:
    """Whether the state with the greatest yield is stable, if that is known. Warns unless it is."""
    modes = None
    with collecting_warnings(), suppress(SolverError):
        modes = stability(state, count=1)
    if modes is None or not modes.decided:
        warn(
            f"It is not known whether the steady state at {where} is stable, and so whether its "
            "yield can be had. Check it with solve, or use a smaller dx."
        )
        return None
    if not modes.stable:
        warn(
            f"The steady state at {where} is unstable: a disturbance grows at the rate "
            f"{modes.growth_rate:.3g}. The sea will not stay there, and its mean yield may be far "
            "below this maximum. Find that with solve."
        )
    return modes.stable


class _States(Branch):
    """Steady states by effort, each followed from the next lower effort, with their indicators."""

    def __init__(self, model: AnyModel, path: str, grid: GridOptions) -> None:
        super().__init__(model, path, grid)
        self.failed: set[float] = set()
        self._indicators: dict[float, xr.Dataset] = {}
        self.state(0.0)

    def indicator(self, name: str, effort: float) -> Array:
        """Its value for each species, or NaN if no steady state is found."""
        if effort not in self._indicators and effort not in self.failed:
            lower = max(known for known in self.states if known <= effort)
            try:
                self._indicators[effort] = self.state(effort, lower).indicators()
            except SolverError:
                self.failed.add(effort)
        if effort in self.failed:
            return np.full(len(self.model._species_names), np.nan)
        return np.atleast_1d(self._indicators[effort][name].values)

    def natural_effort(self) -> float:
        """The effort at which the gear kills as fast as other causes, at the sizes it takes."""
        unfished = self.states[0.0]
        y, equations = unfished.u[unfished.system.free], unfished.system._equations
        with collecting_warnings():
            fished = self.system(1.0)._equations
        # Where nobody lives, a level spectrum stands in for them.
        biomass = (y + 1e-9 * equations.first_guess()) * np.exp(equations.positions)
        other = equations.at(y).loss
        selectivity = fished.at(y).loss - other
        biomass *= selectivity
        if not biomass.sum() > 0:
            raise InputError(
                f"{self.parameter} catches nothing. Check its selectivity and catchability."
            )
        lived_in = y > 1e-3 * equations.scale(y)
        biomass *= lived_in if (biomass * lived_in).any() else 1
        return float(biomass @ other / (biomass @ selectivity))

    def give_warnings(self, best: float) -> None:
        for message in self.warnings[best]:
            warn(message)
        if missing := self.failed:
            warn(
                f"No steady state was found at {len(missing)} of the efforts, from "
                f"{self.parameter} = {min(missing):.4g} on. The curve has gaps there, which may "
                "hide its maximum."
            )


def _refine_peaks(total: Callable[[float], float], scan: list[float], curve: Array) -> None:
    """Search around every peak of the scan that could be the highest."""
    padded, highest = np.pad(np.nan_to_num(curve), 1), np.nanmax(curve)
    is_peak = (curve >= padded[:-2]) & (curve > padded[2:]) & (curve > 0.9 * highest)
    for k in np.flatnonzero(is_peak[:-1]).tolist():
        bounds = scan[max(k - 1, 0)], scan[k + 1]
        options = {"xatol": _PRECISION * bounds[1]}
        minimize_scalar(lambda e: -np.nan_to_num(total(e)), bounds=bounds, options=options)


def _collapse(states: _States, scan: list[float], k: int) -> float:
    """The first effort at which species k goes from present to absent; 0 if it never is present."""
    known = [effort for effort in scan if effort in states.states]
    present = [states.indicator("biomass", effort)[k] > 0 for effort in known]
    if not any(present):
        return 0.0
    first = present.index(True)
    if all(present[first:]):
        return math.nan
    gone, name = present.index(False, first), states.model._species_names[k]
    return states.extinction(name, known[gone - 1], known[gone], _PRECISION * known[gone])
