"""Steady states over a range of fishing efforts, and the search for the greatest yield in them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ..._model.parameters import AnyModel
from ..._operator.settings import GridOptions
from ..._results.steady import SteadyState
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.types import Array
from ..stability.leading_modes import stability
from ..steady.branch import Branch

if TYPE_CHECKING:
    import xarray as xr

# Fishing over the other deaths of those who are fished: the range of the scan, and its last limit.
_SCAN, _HARDEST = (0.07, 200.0), 1e4
_PRECISION = 2e-4  # to which efforts are located, as a share of the next one in the scan
_SPENT = 0.2  # a brief scan ends once the yield has fallen to this share of its peak


class EffortScan(Branch):
    """Steady states by effort, each followed from the next lower effort, with their indicators."""

    def __init__(
        self,
        model: AnyModel,
        path: str,
        grid: GridOptions,
        vary: Callable[[float], Any] | None = None,
    ) -> None:
        super().__init__(model, path, grid, vary)
        self.failed: set[float] = set()
        self.scan: list[float] = []
        """The evenly spaced efforts, without those that were added to locate something."""
        self._indicators: dict[float, xr.Dataset] = {}
        self.state(0.0)

    @property
    def efforts(self) -> Array:
        return np.array(sorted({*self.states, *self.failed}))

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

    def best(
        self,
        counted: Array,
        samples: int,
        max_effort: float | None = None,
        is_brief: bool = False,
        done: Callable[[], Any] = lambda: None,
    ) -> float | None:
        """The effort with the greatest yield of the ``counted`` species; without any, a warning."""

        def total(effort: float) -> float:
            return float(self.indicator("yield", effort) @ counted)

        natural, scan = self._natural_effort(), self.scan
        top = max_effort or _SCAN[1] * natural
        for effort in [
            0.0,
            *np.geomspace(min(top / samples, _SCAN[0] * natural), top, samples - 1).tolist(),
        ]:
            scan.append(effort)
            is_spent = total(effort) < _SPENT * np.nanmax([total(each) for each in scan])
            done()
            if is_brief and is_spent:
                break
        while max_effort is None and top <= scan[-1] < _HARDEST * natural:
            before, last = (
                self.indicator("yield", each) * (counted if is_brief else 1) for each in scan[-2:]
            )
            if not (np.abs(last - before) > 0.003 * last.sum()).any():
                break
            scan.append(2 * scan[-1])
        _refine_peaks(total, scan, np.array([total(effort) for effort in scan]))

        curve = np.array([total(effort) for effort in self.efforts])
        best, last = float(self.efforts[np.nanargmax(curve)]), curve[~np.isnan(curve)][-1]
        # Where all are caught as soon as they can be, the cell at the edge makes a false peak.
        margin = 0.5 * self.states[0.0].settings["dx"] * min(1.0, best / (_SCAN[1] * natural))
        if not (has_maximum := total(best) > last * (1 + margin + 1e-4)):
            cause = "That happens where some stock gets recruits however hard it is fished."
            cause = cause if max_effort is None else "Try without max_effort."
            warn(
                f"The yield has no maximum up to {self.parameter} = {scan[-1]:.4g}: it rises or "
                f"levels off, to {last:.4g}. {cause if last else 'Nothing is there to be caught.'}"
            )
        self._give_warnings(best)
        return best if has_maximum else None

    def collapse(self, k: int) -> float:
        """The first effort at which species k goes from present to absent; 0 if it never is."""
        known = [effort for effort in self.scan if effort in self.states]
        present = [self.indicator("biomass", effort)[k] > 0 for effort in known]
        if not any(present):
            return 0.0
        first = present.index(True)
        if all(present[first:]):
            return math.nan
        gone, name = present.index(False, first), self.model._species_names[k]
        return self.extinction(name, known[gone - 1], known[gone], _PRECISION * known[gone])

    def _natural_effort(self) -> float:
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

    def _give_warnings(self, best: float) -> None:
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
        scipy.optimize.minimize_scalar(
            lambda e: -np.nan_to_num(total(e)), bounds=bounds, options=options
        )


def stability_of(state: SteadyState, where: str) -> bool | None:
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
