"""Who is in a cohort at its start."""

from typing import Any

import numpy as np

from ..._model.profiles import sample, share_above
from ..._operator.interfaces import SizeRange
from ..._tools import checks
from ..._tools.errors import InputError
from ..._tools.types import Array
from .moments import moments, reshaped
from .tracer import CohortProblem, nearest_cells


def tagged_density(problem: CohortProblem, sizes: SizeRange, cohort: Any) -> Array:
    """The density of the tagged individuals at the start, on the cohort's own cells."""
    if cohort is None:
        return _newborn(problem, sizes.newborn)
    equations, spectrum = problem.equations, problem.spectrum
    x, dx = equations.x, equations.settings.dx
    cohort = cohort if callable(cohort) else checks.real_array("cohort", cohort)
    if callable(cohort):
        checks.function_of("cohort", cohort, "size")
        tagged = sample("cohort", (lambda x: cohort(np.exp(x))) if sizes.by_mass else cohort, x, dx)
    elif cohort.shape == (2,):
        ends = checks.interval("cohort", cohort)
        lower, upper = np.log(np.maximum(ends, 1e-300)) if sizes.by_mass else ends
        u = np.atleast_2d(equations.density(problem.first_state))[sizes.part]
        tagged = u * (share_above(lower, x, dx) - share_above(upper, x, dx))
    else:
        tagged = given = sample("cohort", cohort, spectrum.x, spectrum.settings.dx)
        if not problem.limited:
            tagged = given[nearest_cells(x, spectrum.x, spectrum.settings.dx)]
    outside = ~equations.size_range(sizes.name).cells
    # The far tail of a bell does no harm.
    if problem.limited and tagged[outside].sum() > 1e-9 * tagged.sum():
        raise InputError(f"The cohort includes {sizes.outside}")
    tagged[outside] = 0
    if not tagged.any():
        raise InputError(
            f"The cohort {cohort!s:.60} is empty. Tag sizes, as "
            f"{'masses' if sizes.by_mass else 'natural logarithms of mass'}, at which the "
            "initial spectrum has individuals, or give the cohort's own density."
        )
    if np.shape(cohort) == spectrum.x.shape and not problem.limited:
        wanted = moments(given * spectrum.settings.dx / dx, np.exp(spectrum.x))
        tagged = reshaped(tagged, np.exp(x), wanted, signed=True)
    first = round((problem.x[0] - x[0]) / dx)
    return np.append(tagged, np.zeros(problem.x.size))[first : first + problem.x.size]


def _newborn(problem: CohortProblem, x: float) -> Array:
    """One individual. Where the density may be negative, three cells give it no variance."""
    dx, count = problem.operator.dx, 2 if problem.limited else 3
    first = max(int(problem.operator.lowest[0]), int((x - problem.x[0]) / dx + 1e-7))
    gains = np.expm1(problem.x[first : first + count] - x) / dx
    shares = np.linalg.solve(gains ** np.arange(count)[:, None], np.eye(count)[0])
    tagged = np.zeros(problem.x.size)
    tagged[first : first + count] = (np.clip(shares, 0, 1) if problem.limited else shares) / dx
    return tagged


def has_one_mass(cohort: Any) -> bool:
    """Whether all members of a cohort start alike."""
    if cohort is None or callable(cohort):
        return cohort is None
    return checks.real_array("cohort", cohort).size > 2 and bool(np.count_nonzero(cohort) == 1)
