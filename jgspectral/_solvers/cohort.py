"""A tagged cohort, carried by the evolving spectrum without acting on it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.profiles import sample, share_above
from .._operator.envelope import envelope
from .._operator.system import System, check_system
from .._results.cohort import Cohort
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .binning import Bins
from .outflow import OutflowWatch
from .rosenbrock import DEFAULT_RTOL, Stepper
from .schedule import march, starting_point
from .solve import SpectrumProblem


class _CohortProblem:
    """The free spectrum, the cohort on the active cells, and the characteristic of its mean.

    The characteristic is kept as its mass, in units of the first, and as one plus its summed
    death rate: both are positive and of order one, as the stepper expects.
    """

    def __init__(self, system: System, u: Array, origin: float) -> None:
        self.spectrum = SpectrumProblem(system, u)
        self.operator = system._operator
        self.x = system.x[self.operator.start :]
        self.origin = origin
        free = self.spectrum.parts[0].stop
        end = free + self.x.size
        self.parts = [slice(0, free), slice(free, end), slice(end, end + 2)]

    def evaluate(self, t: float, y: Array) -> "_CohortPoint":
        return _CohortPoint(self, t, *(y[part] for part in self.parts))

    def envelope(self, y: Array) -> Array:
        u, tagged, path = (y[part] for part in self.parts)
        dx = self.operator.grid.dx
        return np.concatenate([self.spectrum.envelope(u), envelope(tagged, dx), path])


class _CohortPoint:
    def __init__(self, problem: _CohortProblem, t: float, u: Array, tagged: Array, path: Array):
        self._problem, operator = problem, problem.operator
        self.spectrum = problem.spectrum.evaluate(t, u)
        moves, loss = self.spectrum.evaluation.moves, self.spectrum.evaluation.loss
        self.tagged = operator.evaluate(moves, loss, tagged)
        position = problem.origin + np.log(path[0])
        along = [np.interp(position, problem.x, rate) for rate in (operator.speed(moves), loss)]
        self.change = np.concatenate(
            [self.spectrum.change, self.tagged.change, [along[0] * path[0], along[1]]]
        )

    def resolvent(self, sigma: float) -> Callable[[Array], Array]:
        spectrum = self.spectrum.resolvent(sigma)
        tagged = self._problem.operator.resolvent(self.tagged, sigma, 0)
        first, second, third = self._problem.parts
        return lambda b: np.concatenate([spectrum(b[first]), tagged(b[second]), b[third] / sigma])


def track_cohort(
    system: System,
    initial: Any,
    times: Any,
    *,
    cohort: Any,
    rtol: float = DEFAULT_RTOL,
    bin_width: float | None = None,
    max_step: float | None = None,
    progress: bool | None = None,
) -> Cohort:
    """Follow tagged individuals as they grow and die in the evolving spectrum.

    ``cohort`` is a range (lower, upper) of x, in which every individual of ``initial`` is tagged,
    or else the density of the tagged ones, as a function of x or an array. Tagged individuals are
    never replaced. The other arguments are those of ``solve``.
    """
    start, u, times = starting_point(check_system(system), initial, times)
    tagged = _tagged_density(system, u, cohort)
    mass = np.exp(system.x)
    origin = float(np.log(np.average(mass, weights=tagged)))
    problem = _CohortProblem(system, u, origin)
    active = slice(problem.operator.start, None)
    y = np.concatenate([u[system.free], tagged[active], [1.0, 1.0]])
    stepper = Stepper(problem, start, y, rtol, max_step)

    free, ours = problem.parts[:2]
    everyone = OutflowWatch(system, y[free].size, "the")
    tagged_only = OutflowWatch(system, y[ours].size, "the cohort's")

    def watch(point: _CohortPoint, h: float) -> None:
        everyone.add(point.spectrum.evaluation, stepper.y[free], stepper.t, h)
        tagged_only.add(point.tagged, stepper.y[ours], stepper.t, h)

    bins = Bins(system, bin_width)
    density, total = bins.output(times.size), tagged.sum()
    survival, mean, variance, position, hazard = np.full((5, times.size), np.nan)
    for k in march(system, stepper, times, progress, watch):
        tagged[active], path = stepper.y[ours], stepper.y[problem.parts[2]]
        density[k], survival[k] = bins.average(tagged), tagged.sum() / total
        position[k], hazard[k] = origin + np.log(path[0]), path[1] - 1
        if survival[k] > 0:
            mean[k] = np.average(mass, weights=tagged)
            variance[k] = np.average((mass - mean[k]) ** 2, weights=tagged)

    inside, exact = position < system.model.x_max, system.equation == "mvf"
    return Cohort(
        t=times,
        x=bins.x,
        u=density,
        survival=survival,
        mean_mass=mean,
        mass_variance=variance,
        characteristic_mass=np.where(inside, np.exp(position), np.nan) if exact else None,
        characteristic_survival=np.where(inside, np.exp(-hazard), 0.0) if exact else None,
        model=system.model,
        settings=system.settings | stepper.settings | bins.settings,
    )


def _tagged_density(system: System, u: Array, cohort: Any) -> Array:
    x, dx = system.x, system.dx
    if not callable(cohort) and checks.real_array("cohort", cohort).shape == (2,):
        lower, upper = checks.interval("cohort", cohort)
        tagged = u * (share_above(lower, x, dx) - share_above(upper, x, dx))
    else:
        tagged = sample("cohort", cohort, x, dx)
    plankton = x + dx / 2 <= system.model.feeds_from + 1e-7 * dx
    if tagged[plankton].sum() > 1e-9 * tagged.sum():  # more than the far tail of a bell
        raise InputError(
            f"The cohort includes plankton, which does not grow. Start it at x_birth = "
            f"{system.model.feeds_from:g} or above."
        )
    tagged[plankton] = 0
    if not tagged.any():
        raise InputError(
            f"The cohort {cohort!r:.60} is empty. Tag sizes at which the initial spectrum has "
            "individuals, or give the cohort's own density."
        )
    return tagged
