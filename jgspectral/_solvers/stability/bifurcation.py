"""The value of a parameter at which the steady state loses its stability, or a species."""

import itertools
import math
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
import scipy

from ..._model.model import Model
from ..._model.parameters import AnyModel, check_any_model
from ..._model.web import FoodWeb
from ..._operator.settings import GridOptions, SchemeOptions, Settings
from ..._results.bifurcation import Bifurcation
from ..._results.stability import Stability
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, warn
from ..steady.branch import Branch
from .leading_modes import with_growth_error

_PRECISION = 1e-5  # the root's tolerance, as a share of the distance between two samples
_BRINK = 2e-3  # the share at which bisection stops, since states near an extinction are slow


def find_bifurcation(
    model: Model | FoodWeb,
    parameter: str,
    between: tuple[float, float],
    *,
    samples: int = 5,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    **grid: Unpack[SchemeOptions],
) -> Bifurcation:
    """Find the lowest value of a parameter at which the steady state changes its stability.

    Where a species of a food web dies out, a real eigenvalue rises to zero and falls again: the
    state without it takes over the stability of the state with it. If the web is stable at all
    samples, the first such value is returned, and ``species`` names who dies out.

    Parameters
    ----------
    model : Model or FoodWeb
        Its inputs must be constant in time.
    parameter : str
        The path of any number in the model, such as ``"kernel.width"`` or ``"fishing.effort"``.
    between : (float, float)
        The range in which to look.
    samples : int, optional
        The range is scanned at so many values, evenly in the logarithm if it spans more than a
        decade. The first change of sign of the growth rate is then located.
    dx, equation, **grid : optional
        As for ``discretize``.

    Returns
    -------
    Bifurcation
        The critical value with its error, and the period of the waves that set in there.
    """
    lower, upper = checks.interval("between", between)
    for end in (lower, upper):
        check_any_model(model).replace({parameter: end})
    spacing = np.geomspace if checks.spans_a_decade(lower, upper) else np.linspace
    scan = spacing(lower, upper, checks.whole("samples", samples, 2)).tolist()
    branch = _BranchWithModes(model, parameter, {"dx": dx, "equation": equation, **grid})
    if (bracket := branch.first_change_of_sign(scan)) is None:
        if (collapse := _collapse(branch, scan)) is not None:
            return collapse
        if (bracket := branch.first_change_of_sign(sorted(branch.tried))) is None:
            rates = [branch.growth_rate(value) for value in scan]
            raise InputError(
                f"The steady state is {'stable' if rates[0] < 0 else 'unstable'} at all "
                f"{len(scan)} values of {parameter} tried between {lower:g} and {upper:g} (growth "
                f"rates {min(rates):.3g} to {max(rates):.3g}). Widen the range, or raise samples."
            )
    precision = _PRECISION * (bracket[1] - bracket[0])
    value = scipy.optimize.brentq(
        branch.growth_rate, *branch.without_collapse(*bracket), xtol=precision
    )
    return _result(branch, value, bracket, (lower, upper))


class _BranchWithModes(Branch):
    """The steady states along the parameter with their leading modes, each computed once."""

    def __init__(self, model: AnyModel, parameter: str, grid: GridOptions) -> None:
        super().__init__(model, parameter, grid)
        self.tried: dict[float, Stability] = {}
        self.errors: dict[float, float] = {}  # of the growth rate
        self.mode_warnings: dict[float, list[str]] = {}

    def growth_rate(self, value: float) -> float:
        if value not in self.tried:
            state = self.state(value)
            with self.working_at(value) as self.mode_warnings[value]:
                self.tried[value], self.errors[value] = with_growth_error(state, 1, "auto")
        return self.tried[value].growth_rate

    def first_change_of_sign(self, values: list[float]) -> tuple[float, float] | None:
        for left, right in itertools.pairwise(values):
            if (self.growth_rate(left) < 0) != (self.growth_rate(right) < 0):
                return left, right
        return None

    def without_collapse(self, left: float, right: float) -> tuple[float, float]:
        """Narrow the bracket to exclude extinctions, where the growth rate only touches zero."""
        least = _BRINK * (right - left)
        while self.state(left).extinct != self.state(right).extinct and right - left > least:
            middle = (left + right) / 2
            left, right = self.first_change_of_sign([left, middle]) or (middle, right)
        return left, right


def _collapse(branch: _BranchWithModes, scan: list[float]) -> Bifurcation | None:
    """Where a species first dies out or comes in, if the state is stable up to there."""
    extinct = {value: set(branch.state(value).extinct) for value in scan}
    changes = [(a, b) for a, b in itertools.pairwise(scan) if extinct[a] != extinct[b]]
    if not changes or branch.growth_rate(scan[0]) >= 0:
        return None
    left, right = changes[0]
    precision, events = 2 * _PRECISION * (right - left), []
    for name in sorted(extinct[left] ^ extinct[right]):
        sides = (left, right) if name in extinct[right] else (right, left)
        events.append((branch.extinction(name, *sides, precision), name))
    # On the side without it, the eigenvalue is its rate of invasion, which is smooth in dx.
    value, name = min(events)
    is_lost = name in extinct[right]
    if value not in branch.states:  # none was found at the brink, so take the nearest without it
        without = [at for at, state in branch.states.items() if name in state.extinct]
        value = min(without, key=lambda at: abs(at - value))
    if branch.growth_rate(value) >= 0 and branch.tried[value].eigenvalues[0].imag:
        return None  # waves set in before it, between the samples
    ends = (value, scan[-1]) if is_lost else (scan[0], value)
    return _result(branch, value, (left, right), ends, {"species": name, "present_below": is_lost})


def _result(
    branch: _BranchWithModes,
    value: float,
    bracket: tuple[float, float],
    ends: tuple[float, float],
    about: dict[str, Any] | None = None,
) -> Bifurcation:
    """The result for the root ``value``. Its error comes from the slope within the ``ends``."""
    (left, right), parameter, rate = bracket, branch.parameter, branch.growth_rate
    rise = abs(rate(right)) + abs(rate(left))
    if abs(rate(value)) > 0.01 * rise + branch.errors[value]:
        what = f"{about['species']!r} vanishes" if about else "The growth rate jumps across zero"
        raise SolverError(
            f"{what} at {parameter} = {value:g} without an eigenvalue passing through zero: the "
            "steady state changes abruptly there. Look at both sides with steady_state and "
            "stability."
        )
    critical = branch.tried[value]
    # Warnings at other values do not bear on the answer, nor does the sign of a zero eigenvalue.
    for message in branch.warnings[value] + ([] if about else branch.mode_warnings[value]):
        warn(message)
    if unsure := [at for at, modes in branch.tried.items() if at < left and not modes.decided]:
        warn(
            f"Stability is undecided at {parameter} = {min(unsure):g}, so it may change below "
            f"{value:g} too. Use a smaller dx."
        )
    uncertainty = branch.errors[value] + abs(critical.growth_rate)
    step = max(uncertainty / rise, 1e-3) * (right - left)
    error = _shift_of_root(rate, value, uncertainty, step, ends)
    values = np.array(sorted(branch.tried))
    return Bifurcation(
        value=value,
        error=error,
        period=critical.period,
        values=values,
        growth_rates=np.array([rate(point) for point in values]),
        model=critical.model,
        settings=critical.settings | {"parameter": parameter} | (about or {}),
    )


def _shift_of_root(
    rate: Callable[[float], float],
    root: float,
    uncertainty: float,
    step: float,
    ends: tuple[float, float],
) -> float:
    """The error of the root: the rate's ``uncertainty`` over the lesser of its one-sided slopes.

    The slope across the scan will not do: the rate can level off, or pass to another mode.
    """
    if math.isinf(uncertainty):
        return math.inf
    sides = {max(root - step, ends[0]), min(root + step, ends[1])} - {root}
    slope = min((abs((rate(side) - rate(root)) / (side - root)) for side in sides), default=0)
    return uncertainty / slope if slope else math.inf
