"""A tagged cohort, carried by the evolving spectrum without acting on it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._operator.system import AnySystem, check_system
from ..._results.cohort import Cohort
from ..._results.steady import SteadyState
from ..._tools.errors import collecting_warnings, warn
from ..._tools.types import Array, Density
from ..binning import Bins
from ..runs.outflow import OutflowWatch
from ..runs.rosenbrock import DEFAULT_RTOL, Stepper
from ..runs.schedule import march
from ..runs.start import Initial, Start, starting_point
from .moments import moments, reshaped
from .tagging import has_one_mass, tagged_density
from .tracer import CohortPoint, CohortProblem, nearest_cells

_REFINEMENTS = (1, 3, 9, 27, 81)
_MOST_CELLS = 300_000  # of a grid beyond the first two refinements
_TINY_SPREAD = 1e-5  # a squared coefficient of variation that is not worth finer cells
_STATISTICS = ("u", "survival", "mean_mass", "mass_variance")


def track_cohort(
    system: AnySystem,
    initial: Initial,
    times: ArrayLike,
    *,
    cohort: Density | None = None,
    species: str | None = None,
    rtol: float = DEFAULT_RTOL,
    bin_width: float | None = None,
    max_step: float | None = None,
    progress: bool | None = None,
) -> Cohort:
    """Follow tagged individuals as they grow and die in the evolving spectrum.

    They are never replaced. The variance of their mass is checked on finer cells, and taken from
    those if the system's own would distort it. Where it may still be 5% off, there is a warning.

    Parameters
    ----------
    system : System or WebSystem
        From ``discretize``.
    initial : array_like, callable, dict, result, str or None
        The spectrum at the start, as for ``solve``.
    times : array_like
        The output times.
    cohort : (float, float), array_like or callable, optional
        A range of sizes in which every individual of ``initial`` is tagged, or the density of the
        tagged ones. Sizes are x for a Model, and masses for a food web. By default one newborn is
        followed. In a steady sea it is born at t = 0, so that ``times`` are ages, and in a
        changing one at the start.
    species : str, optional
        The species of a food web to which the cohort belongs.
    rtol, bin_width, max_step : float, optional
        As for ``solve``.
    progress : bool, optional
        As for ``solve``.

    Returns
    -------
    Cohort
        Its density, survival, mean mass and variance of mass at each time.
    """
    sizes = check_system(system)._equations.size_range(species)
    start = starting_point(system, initial, times)
    t, is_steady = start.t, False
    if isinstance(state := start.initial, SteadyState):
        is_steady = (state.model, state.settings) == (system.model, system.settings)
        if cohort is None and not system.model._varying:
            t = min(t, 0.0)
    bins, y = Bins(system, bin_width), start.u[system.free]

    def follow(refinement: int) -> tuple[Cohort, float]:
        problem = CohortProblem(system._equations, y, sizes.part, refinement, is_steady)
        first = problem.start(tagged_density(problem, sizes, cohort))
        stepper = Stepper(problem, t, first, rtol, max_step)
        result = _followed(problem, stepper, start, bins, progress)
        return result, np.exp(problem.characteristic(first)[0])

    result = _with_true_spread(follow, system, has_one_mass(cohort))
    if sizes.name is not None:
        result.settings["species"] = sizes.name
    return result


def _followed(
    problem: CohortProblem, stepper: Stepper, start: Start, bins: Bins, progress: bool | None
) -> Cohort:
    spectrum, mass, dx = problem.spectrum, np.exp(problem.x), problem.operator.dx
    times = start.times
    watches = [OutflowWatch(spectrum.model, whose) for whose in ("the", "the cohort's")]

    def watch(point: CohortPoint, h: float) -> None:
        for each, share in zip(watches, point.outflow, strict=True):
            each.add(share * h, stepper.t)

    density, total = bins.output(times.size, ()), stepper.y[problem.tagged].sum()
    cells = nearest_cells(problem.x, spectrum.x, spectrum.settings.dx)
    number, mean, variance, position, hazard = np.empty((5, times.size))
    for k in march(spectrum.model, stepper, times, progress, watch, start.is_continued):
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
