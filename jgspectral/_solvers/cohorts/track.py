"""A tagged cohort, carried by the evolving spectrum without acting on it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._operator.system import AnySystem, check_system
from ..._results.cohort import Cohort
from ..._results.steady import SteadyState
from ..._tools.errors import collecting_warnings, warn
from ..._tools.types import Array
from ..binning import Bins
from .moments import moments, reshaped
from ..runs.outflow import OutflowWatch
from .tracer import CohortPoint, CohortProblem, nearest_cells
from ..resuming import clock
from ..runs.rosenbrock import DEFAULT_RTOL, Stepper
from ..runs.schedule import march
from ..runs.start import named_start, starting_point
from .tagging import has_one_mass, tagged_density

_REFINEMENTS = (1, 3, 9, 27, 81)
_MOST_CELLS = 300_000  # of a grid beyond the first two refinements
_TINY_SPREAD = 1e-5  # a squared coefficient of variation that is not worth finer cells
_STATISTICS = ("u", "survival", "mean_mass", "mass_variance")


def track_cohort(
    system: AnySystem,
    initial: Any,
    times: Any,
    *,
    cohort: Any = None,
    species: str | None = None,
    rtol: float = DEFAULT_RTOL,
    bin_width: float | None = None,
    max_step: float | None = None,
    progress: bool | None = None,
) -> Cohort:
    """Follow tagged individuals as they grow and die in the evolving spectrum.

    ``cohort`` is a range (lower, upper) of x, in which every individual of ``initial`` is tagged,
    or else the density of the tagged ones, as a function of x or an array. Without it, one newborn
    is followed, which gives size and survival at age. In a steady sea it is born at t = 0, so that
    ``times`` are ages, and in a changing one at the start. In a food web, ``species`` names whose
    they are, and sizes are masses. Tagged individuals are never replaced. The other arguments are
    those of ``solve``.

    The variance of mass is checked on finer cells, and taken from those if the system's own would
    distort it. Where its error may still exceed 5%, an AccuracyWarning says so.
    """
    habitat = check_system(system)._equations.size_range(species)
    initial = named_start(system, initial, clock(initial, times)[0])[0]
    start, u, times = starting_point(system, initial, times)
    is_constant = not any(map(callable, system.model._forcings.values()))
    if cohort is None and isinstance(initial, SteadyState) and is_constant:
        start = min(start, 0.0)
    bins = Bins(system, bin_width)
    steady = isinstance(initial, SteadyState) and (initial.model, initial.settings) == (
        system.model,
        system.settings,
    )

    def follow(refinement: int) -> tuple[Cohort, float]:
        problem = CohortProblem(system._equations, u[system.free], habitat.part, refinement, steady)
        y = problem.start(tagged_density(problem, habitat, cohort))
        stepper, first_mass = (
            Stepper(problem, start, y, rtol, max_step),
            problem.characteristic(y)[0],
        )
        return _followed(problem, stepper, times, bins, progress), np.exp(first_mass)

    result = _with_true_spread(follow, system, has_one_mass(cohort))
    if habitat.name is not None:
        result.settings["species"] = habitat.name
    return result


def _followed(
    problem: CohortProblem, stepper: Stepper, times: Array, bins: Bins, progress: bool | None
) -> Cohort:
    spectrum, mass, dx = problem.spectrum, np.exp(problem.x), problem.operator.dx
    watches = [OutflowWatch(spectrum.model, whose) for whose in ("the", "the cohort's")]

    def watch(point: CohortPoint, h: float) -> None:
        for each, share in zip(watches, point.leaving, strict=True):
            each.add(share * h, stepper.t)

    density, total = bins.output(times.size, ()), stepper.y[problem.tagged].sum()
    cells = nearest_cells(problem.x, spectrum.x, spectrum.settings.dx)
    number, mean, variance, position, hazard = np.empty((5, times.size))
    for k in march(spectrum.model, stepper, times, progress, watch):
        tagged = stepper.y[problem.tagged]
        number[k], mean[k], variance[k] = found = moments(tagged, mass)
        position[k], hazard[k] = problem.characteristic(stepper.y)
        if tagged.min() < 0:
            tagged = reshaped(np.maximum(tagged, 0), mass, found, signed=False)
        on_cells = np.bincount(cells, tagged, spectrum.x.size) * (dx / spectrum.settings.dx)
        density[k] = bins.average(on_cells)

    inside, exact = position < spectrum.model.x_max, spectrum.settings.equation == "mvf"
    grid = spectrum.settings.recorded() | {"cohort_dx": dx}
    return Cohort(
        t=times,
        x=bins.x,
        u=density,
        survival=number / total,
        mean_mass=mean,
        mass_variance=variance,
        characteristic_mass=np.where(inside, np.exp(position), np.nan) if exact else None,
        characteristic_survival=np.where(inside, np.exp(-hazard), 0.0) if exact else None,
        model=spectrum.model,
        settings=grid | stepper.settings | bins.settings,
    )


def _with_true_spread(
    follow: Callable[[int], tuple[Cohort, float]], system: AnySystem, one_mass: bool
) -> Cohort:
    """The cohort on the system's cells if that is right, or else on the first finer ones that are.

    ``follow`` gives the cohort on cells so many times finer, and its mean mass at the start.
    The pivot and bracket schemes are chosen for their own sake, so theirs is only checked.
    """
    is_panel = system.scheme == "panel"
    # No grid holds a cohort of one mass without spreading it, so the system's is not even tried.
    coarsest, *finer = _REFINEMENTS[one_mass and is_panel :]
    first, first_mass = follow(coarsest)
    before = first
    if one_mass and first.characteristic_mass is not None and is_panel:  # which is then exact
        first.mean_mass[:], first.mass_variance[:] = first.characteristic_mass, 0
        return first
    spread, alive = first.mass_variance / first.mean_mass**2, first.survival > 0
    # Even upwind differences add no more variance than a cell's width for each unit of growth.
    most_added = system.dx * (system.dx + np.abs(np.log(first.mean_mass / first.mean_mass[0])))
    if (most_added < 0.01 * spread)[alive].all():
        return first
    # A cohort of one mass has no spread until it grows.
    is_exact = ~alive | (one_mass & np.isclose(first.mean_mass, first_mass, rtol=1e-7, atol=0))

    def agree(one: Cohort, other: Cohort, within: float, floor: float = 0.0) -> Array:
        allowed = within * (other.mass_variance + floor * other.mean_mass**2)
        return (np.abs(one.mass_variance - other.mass_variance) < allowed) | is_exact

    for refinement in finer:
        with collecting_warnings():  # those of the first run stand for all
            last = follow(refinement)[0]
        if not is_panel:
            good, last = agree(first, last, 0.05), first
            break
        if refinement == 3 and agree(first, last, 0.01).all():
            return first
        # On cells a third as wide, the error is an eighth of the change, or at worst a half.
        good = agree(before, last, 0.1) & (refinement > 3)
        is_enough = agree(before, last, 0.1, _TINY_SPREAD * one_mass).all()
        if refinement > 3 and (is_enough or 3 * refinement * system.x.size > _MOST_CELLS):
            break
        before = last
    if not good.all():
        remedy = "Use a smaller dx." if is_panel else "Use the panel scheme."
        if ((last.mass_variance / last.mean_mass**2)[~good] < _TINY_SPREAD).all() and one_mass:
            remedy = (
                "Its members then differ in mass by under 0.3%, as where they have almost stopped "
                "growing. Its mean mass and its survival still hold."
            )
        warn(
            f"The grid's own spread matters for this cohort, first at t = {first.t[~good][0]:g}: "
            f"its variance of mass may be more than 5% off. {remedy}"
        )
    # Ripples can outlive a cohort that is dying out, and then the first run is the better.
    lost = ~alive | (~good & ~(np.abs(last.survival - first.survival) < 0.5 * first.survival))
    for name in _STATISTICS:
        getattr(last, name)[lost] = getattr(first, name)[lost]
    return last
