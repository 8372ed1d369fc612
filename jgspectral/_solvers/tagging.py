"""Who is in a cohort at its start."""

from typing import Any

import numpy as np

from .._model.profiles import sample, share_above
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .moments import moments, reshaped
from .passenger import CohortProblem, nearest_cells


def tagged_density(problem: CohortProblem, cohort: Any) -> Array:
    """On the cohort's own cells."""
    equations, spectrum = problem.equations, problem.spectrum
    x, dx, feeds_from = equations.x, equations.settings.dx, equations.model.feeds_from
    cohort = cohort if callable(cohort) else checks.real_array("cohort", cohort)
    if callable(cohort):
        tagged = sample("cohort", cohort, x, dx)
    elif cohort.shape == (2,):
        lower, upper = checks.interval("cohort", cohort)
        u = equations.density(problem.first_state)
        tagged = u * (share_above(lower, x, dx) - share_above(upper, x, dx))
    else:
        tagged = given = sample("cohort", cohort, spectrum.x, spectrum.settings.dx)
        if not problem.limited:
            tagged = given[nearest_cells(x, spectrum.x, spectrum.settings.dx)]
    plankton = x + dx / 2 <= feeds_from + 1e-7 * dx
    # The far tail of a bell does no harm.
    if problem.limited and tagged[plankton].sum() > 1e-9 * tagged.sum():
        raise InputError(
            f"The cohort includes plankton, which does not grow. Start it at x_birth = "
            f"{feeds_from:g} or above."
        )
    tagged[plankton] = 0
    if not tagged.any():
        raise InputError(
            f"The cohort {cohort!s:.60} is empty. Tag sizes, as natural logarithms of mass, at "
            "which the initial spectrum has individuals, or give the cohort's own density."
        )
    if np.shape(cohort) == spectrum.x.shape and not problem.limited:
        wanted = moments(given * spectrum.settings.dx / dx, np.exp(spectrum.x))
        tagged = reshaped(tagged, np.exp(x), wanted, signed=True)
    return tagged[-problem.x.size :]


def has_one_mass(cohort: Any) -> bool:
    """Whether all members of a checked cohort start alike."""
    return (
        not callable(cohort)
        and np.size(checks.real_array("cohort", cohort)) > 2
        and np.count_nonzero(cohort) == 1
    )
