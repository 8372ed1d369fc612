"""The equations of a tagged cohort, as a passive tracer in the spectrum."""

from collections.abc import Callable

import numpy as np

from ..._operator.envelope import FLOOR, THIN, envelope
from ..._operator.equations import Equations
from ..._operator.operator import Rates
from ..._operator.resolvent import frozen_resolvent
from ..._tools.types import Array


def nearest_cells(fine: Array, coarse: Array, dx: float) -> Array:
    """For each of the ``fine`` centres, the cell of width dx among ``coarse`` that holds it."""
    return np.clip(np.rint((fine - coarse[0]) / dx), 0, coarse.size - 1).astype(int)


class CohortProblem:
    """The spectrum's unknowns, the cohort, and the characteristic of its first mean mass.

    The characteristic is kept as its mass, in units of the first, and as one plus its summed
    death rate: both are positive and of order one, as the stepper expects. A ``steady`` spectrum
    is left out, and its rates are computed once.

    With a ``refinement`` above 1 the cohort has finer cells of its own, and no limiter. Its density
    may then ripple below zero, but every meal adds exactly what it should to its mean and variance.
    """

    def __init__(
        self, spectrum: Equations, y: Array, part: int, refinement: int, steady: bool
    ) -> None:
        self.spectrum = self.equations = spectrum
        self.limited, self._origin, dx = refinement == 1, 0.0, spectrum.settings.dx
        self._cells: slice | Array = slice(None)
        if not self.limited:
            self.equations = fine = spectrum.regridded(dx=dx / refinement, scheme="panel")
            self._cells = np.concatenate(
                [
                    old.start + nearest_cells(fine.positions[new], spectrum.positions[old], dx)
                    for new, old in zip(fine.parts, spectrum.parts, strict=True)
                ]
            )
        self.first_state = y[self._cells]
        """The spectrum's unknowns on the cohort's grid."""
        self._section, self.x = self.equations.section(part)
        self.operator = self.equations.operator.section(self._section)
        self._steady_rates = self._rates(y, 0.0) if steady else None
        self._y = y[:0] if steady else y
        self.tagged = slice(self._y.size, self._y.size + self.x.size)
        self._path = slice(self.tagged.stop, self.tagged.stop + 2)
        self.parts = [*([] if steady else spectrum.parts), self.tagged, self._path]
        self.threads = spectrum.threads
        self.signed = None if self.limited else self.tagged

    def start(self, tagged: Array) -> Array:
        self._origin = float(np.log(tagged @ np.exp(self.x) / tagged.sum()))
        return np.concatenate([self._y, tagged, [1.0, 1.0]])

    def characteristic(self, y: Array) -> tuple[float, float]:
        """Its log mass and its summed death rate."""
        mass, hazard = y[self._path]
        return self._origin + np.log(mass), hazard - 1

    def _rates(self, y: Array, t: float, whole: Rates | None = None) -> Rates:
        if whole is None or not self.limited:
            whole = self.equations.rates(self.equations.cells(y[self._cells], t), t)
        return self.equations.operator.section_rates(whole, self._section)

    def at(self, y: Array, t: float, floor: Array) -> "CohortPoint":
        return CohortPoint(self, y, t, floor)

    def floor(self, scale: Array) -> Array:
        """The floor of the spectrum's cells, followed by that of the cohort's."""
        own = THIN * scale[self.tagged]
        return np.append(self.spectrum.floor(scale[: self._y.size]), own) if self._y.size else own

    def scale(self, y: Array) -> Array:
        spectrum, tagged = y[: self.tagged.start], y[self.tagged]
        if self.limited:
            own = envelope(tagged, self.operator.dx)
        else:  # errors count against the peak, since ripples cross zero
            own = np.full(tagged.size, max(np.abs(tagged).max(), 1e-280) / FLOOR)
        levels = self.spectrum.scale(spectrum) if spectrum.size else spectrum
        return np.concatenate([levels, own, y[self._path]])


class CohortPoint:
    flows = np.zeros(0)

    def __init__(self, problem: CohortProblem, y: Array, t: float, floor: Array) -> None:
        self._problem, self._spectrum, rates = problem, None, problem._steady_rates
        state, operator, along = y[: problem.tagged.start], problem.operator, [0.0, 0.0]
        if rates is None:
            self._spectrum = problem.spectrum.at(state, t, floor)
            rates = problem._rates(state, t, self._spectrum.rates)
        self._tagged = operator.evaluate(
            rates, y[problem.tagged].copy(), problem.limited, floor[-problem.x.size :]
        )
        if problem.spectrum.settings.equation == "mvf":
            position = problem.characteristic(y)[0]
            speed, piles = operator.speed(rates), rates.piles
            speed[piles.cells + 1] = -piles.ratio * speed[piles.cells]  # so it is zero at the pile
            along = [np.interp(position, problem.x, each) for each in (speed, rates.loss)]
            along[0] = max(along[0], 0.0) * y[problem.tagged.stop]
        first = self._spectrum.change if self._spectrum else state
        self.change = np.concatenate([first, self._tagged.change, along])

    @property
    def outflow(self) -> tuple[float, float]:
        """The shares of everyone's biomass and the cohort's that leave the top in unit time."""
        everyone = self._spectrum.outflow if self._spectrum else 0.0
        return everyone, self._problem.operator.outflow_share(self._tagged)

    def resolvent(self, sigma: float, for_step: bool) -> Callable[[Array], Array]:
        ours, cells = self._problem.tagged, slice(0, self._tagged.u.size)
        spectrum = self._spectrum.resolvent(sigma, for_step) if self._spectrum else np.asarray
        tagged = frozen_resolvent(self._problem.operator, self._tagged, sigma, cells, "step")
        return lambda b: np.concatenate(
            [spectrum(b[: ours.start]), tagged(b[ours]), b[ours.stop :] / sigma]
        )
