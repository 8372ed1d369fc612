"""The value of a parameter at which the steady state loses its stability."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .._discretize import discretize
from .._model.parameters import check_any_model
from .._results.bifurcation import Bifurcation
from .._results.stability import Stability
from .._tools import checks
from .._tools.errors import InputError, SolverError, collecting_warnings, warn
from .stability import with_growth_error
from .steady import steady_state


def find_bifurcation(
    model: Any, parameter: str, between: Any, *, samples: int = 5, **grid: Any
) -> Bifurcation:
    """The lowest value of ``parameter`` in the range ``between`` at which stability changes.

    ``parameter`` is any number in the model, such as ``"kernel.width"``, ``"kernel.mass_ratio"``
    or ``"fishing.effort"``. The range is scanned at ``samples`` values, evenly in the logarithm if
    it spans more than a decade, and the first change of sign of the growth rate is then located.
    Further keywords, such as ``dx`` and ``equation``, go to ``discretize``.
    """
    lower, upper = checks.interval("between", between)
    for end in (lower, upper):
        check_any_model(model).replace({parameter: end})
    spacing = np.geomspace if 0 < 10 * lower < upper else np.linspace
    scan = spacing(lower, upper, checks.whole("samples", samples, 2)).tolist()
    tried: dict[float, Stability] = {}
    errors: dict[float, float] = {}
    doubts: dict[float, list[str]] = {}

    def growth_rate(value: float) -> float:
        if value not in tried:
            try:
                with collecting_warnings() as doubts[value]:
                    system = discretize(model.replace({parameter: value}), **grid)
                    tried[value], errors[value] = with_growth_error(steady_state(system), 1, "auto")
            except SolverError as error:
                raise SolverError(f"At {parameter} = {value:g}: {error}") from None
        return tried[value].growth_rate

    for left, right in itertools.pairwise(scan):
        if (growth_rate(left) < 0) != (growth_rate(right) < 0):
            break
    else:
        rates = [growth_rate(value) for value in scan]
        raise InputError(
            f"The steady state is {'stable' if rates[0] < 0 else 'unstable'} at all {len(scan)} "
            f"values of {parameter} tried between {lower:g} and {upper:g} (growth rates "
            f"{min(rates):.3g} to {max(rates):.3g}). Widen the range, or raise samples."
        )
    value = brentq(growth_rate, left, right, xtol=1e-5 * (right - left))
    rise = abs(growth_rate(right) - growth_rate(left))
    if abs(growth_rate(value)) > 0.01 * rise + errors[value]:
        raise SolverError(
            f"The growth rate jumps across zero at {parameter} = {value:g} instead of passing "
            "through it: the steady state changes abruptly there. Look at both sides with "
            "steady_state and stability."
        )
    critical = tried[value]
    for message in doubts[value]:  # those of other values do not bear on the answer
        warn(message)
    if unsure := [point for point in scan if point < left and not tried[point].decided]:
        warn(
            f"Stability is undecided at {parameter} = {unsure[0]:g}, so it may change below "
            f"{value:g} too. Use a smaller dx."
        )
    doubt = errors[value] + abs(critical.growth_rate)
    step = max(doubt / rise, 1e-3) * (right - left)
    error = _shift_of_root(growth_rate, value, doubt, step, (lower, upper))
    values = np.array(sorted(tried))
    return Bifurcation(
        value=value,
        error=error,
        period=critical.period,
        values=values,
        growth_rates=np.array([growth_rate(point) for point in values]),
        model=critical.model,
        settings=critical.settings | {"parameter": parameter},
    )


def _shift_of_root(
    rate: Callable[[float], float],
    root: float,
    doubt: float,
    step: float,
    ends: tuple[float, float],
) -> float:
    """How far the root moves if the rate is wrong by ``doubt``, from its slope on either side.

    The slope across the scan will not do: the rate can level off, or pass to another mode.
    """
    if math.isinf(doubt):
        return math.inf
    sides = {max(root - step, ends[0]), min(root + step, ends[1])} - {root}
    slope = min(abs((rate(side) - rate(root)) / (side - root)) for side in sides)
    return doubt / slope if slope else math.inf
