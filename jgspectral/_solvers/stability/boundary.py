"""The curve in the plane of two parameters on which the steady state loses its stability."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from ..._discretize import discretize
from ..._io import netcdf
from ..._model.model import Model
from ..._model.parameters import AnyModel, check_any_model
from ..._model.web import FoodWeb
from ..._operator.settings import GridOptions, SchemeOptions, Settings
from ..._operator.system import AnySystem
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.progress import progress_bar
from ..._tools.threads import one_thread
from ..._tools.types import Array
from ..continuation import Axis, Steps, continued
from ..steady.newton import newton_with_invaders
from ..steady.steady_state import as_result, constant, steady_state
from .leading_modes import with_growth_error
from .tracking import Leading, leading, neutral_point

if TYPE_CHECKING:
    import xarray as xr

# Lengths are in the unit square of the two ranges.
_PRECISION = 3e-5  # of a point, across the curve
_SHORTEST = 1 / 16  # the shortest step, as a share of the usual one
_LONGEST_CURVE = 8.0
_TURNS = 0.08, 0.25, 0.6, 1.2, 2.0, 2.8  # the angles at which the next point is sought in turn
_STEADY = 1e-7  # the residual of the steady states
_ACCURATE = 0.01  # a greater error of the curve gets a warning


class _Sample(NamedTuple):
    place: Array
    system: AnySystem
    modes: Leading

    @property
    def growth_rate(self) -> float:
        return self.modes.growth_rate


class _CurvePoint(NamedTuple):
    """A point of the curve. Looking along the ``heading``, the unstable side is on the left."""

    value: float  # the length of the curve so far, negative if it is followed backward
    sample: _Sample
    heading: float
    bend: float  # the change of the heading per unit length


@one_thread()
def stability_boundary(
    model: Model | FoodWeb,
    ranges: Mapping[str, tuple[float, float]],
    *,
    step: float = 0.06,
    samples: int = 3,
    dx: float = Settings.dx,
    equation: str = Settings.equation,
    progress: bool | None = None,
    **grid: Unpack[SchemeOptions],
) -> xr.Dataset:
    """Follow the curve on which the steady state loses its stability, as two parameters vary.

    Parameters
    ----------
    model : Model or FoodWeb
        Its inputs must be constant in time.
    ranges : dict
        The lowest and the highest value of two parameters, by path. A range that spans more than a
        decade is taken evenly in the logarithm.
    step : float, optional
        The distance between points of the curve, as a share of the ranges.
    samples : int, optional
        Stability is first found at so many values of each parameter. Every curve that passes
        between a stable and an unstable one of these points is followed.
    dx, equation, **grid : optional
        As for ``discretize``.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.

    Returns
    -------
    xarray.Dataset
        Both parameters, named by their paths, and the ``period`` of the waves that set in, along
        ``point``. With the first parameter drawn across, the unstable side is on the left as one
        follows the points. ``piece`` numbers separate curves. The attribute ``error`` estimates how
        far they move as dx → 0, as a share of the ranges.
    """
    axes = _checked_axes(model, ranges)
    plane = _Plane(model, axes, {"dx": dx, "equation": equation, **grid})
    if not 1e-3 <= (step := checks.positive("step", step)) <= 0.5:
        raise InputError(f"step is a share of the ranges from 0.001 to 0.5, got {step:g}.")
    pieces, failures = list[list[_CurvePoint]](), []
    with progress_bar(None, "boundary", progress) as bar:
        for stable, unstable in _crossings(plane, checks.whole("samples", samples, 2)):
            if not any(_crosses(piece, stable.place, unstable.place, step) for piece in pieces):
                try:
                    pieces.append(_piece(plane, stable, unstable, step, bar.update))
                except SolverError as error:
                    failures.append(f"Near {plane.describe(unstable.place)}: {error}")
    if not pieces:
        raise SolverError(failures[0])
    if failures:
        warn(f"A start on the boundary was not found, so a curve may be missed. {failures[0]}")
    return _dataset(plane, pieces)


def _checked_axes(model: Any, ranges: Any) -> list[Axis]:
    if not isinstance(ranges, Mapping) or len(ranges) != 2:
        raise InputError(
            f"ranges must give the ends for two parameters, as {{'kernel.mass_ratio': (3, 100), "
            f"'kernel.width': (0.3, 2)}}, got {ranges!r:.80}. For one, use find_bifurcation."
        )
    axes = [Axis(path, *checks.interval(path, ends)) for path, ends in ranges.items()]
    for corner in itertools.product((0, 1), repeat=2):
        values = {axis.path: axis.value(share) for axis, share in zip(axes, corner, strict=True)}
        constant(check_any_model(model).replace(values))
    return axes


class _Plane:
    """The steady state and its leading modes at any place in the unit square."""

    def __init__(self, model: AnyModel, axes: list[Axis], grid: GridOptions) -> None:
        self.model, self.axes, self._grid = model, axes, grid

    def values(self, place: Array) -> dict[str, float]:
        return {axis.path: axis.value(share) for axis, share in zip(self.axes, place, strict=True)}

    def describe(self, place: Array) -> str:
        return " and ".join(f"{path} = {value:.4g}" for path, value in self.values(place).items())

    def at(self, place: Array, near: _Sample | None = None) -> _Sample:
        """With a sample that is ``near``, only its modes are followed."""
        with collecting_warnings(), np.errstate(all="ignore"):
            system: AnySystem = discretize(self.model.replace(self.values(place)), **self._grid)
            equations, is_steady = system._equations, False
            if near is not None:
                guess = equations.interpolated(near.modes.y, near.system._equations)
                y, _, is_steady = newton_with_invaders(equations, guess, _STEADY)
            if not is_steady:
                y = steady_state(system).u[system.free]
            return _Sample(place, system, leading(equations, y, near.modes if near else None))

    def searched(self, sample: _Sample) -> _Sample:
        with collecting_warnings():
            return sample._replace(modes=leading(sample.system._equations, sample.modes.y))


def _crossings(plane: _Plane, count: int) -> list[tuple[_Sample, _Sample]]:
    """The neighbours in a lattice of which the first is stable and the second unstable."""
    found, failures = dict[tuple[int, ...], _Sample](), []
    for index in itertools.product(range(count), repeat=2):
        try:
            found[index] = plane.at(place := np.array(index) / (count - 1))
        except SolverError as error:
            failures.append(f"At {plane.describe(place)}: {error}")
    if not found:
        raise SolverError(failures[0])
    if failures:
        warn(f"{len(failures)} of the samples failed, so a curve may be missed. {failures[0]}")
    pairs = [
        (first, second)
        for (a, first), (b, second) in itertools.permutations(found.items(), 2)
        if math.dist(a, b) == 1 and first.growth_rate < 0 <= second.growth_rate
    ]
    if not pairs:
        rates = [each.growth_rate for each in found.values()]
        raise InputError(
            f"The steady state is {'stable' if rates[0] < 0 else 'unstable'} at all {len(rates)} "
            f"points tried (growth rates {min(rates):.3g} to {max(rates):.3g}). Widen the ranges, "
            "or raise samples."
        )
    return pairs


def _crosses(piece: list[_CurvePoint], start: Array, end: Array, step: float) -> bool:
    """Whether a curve passes between two places that share one coordinate."""
    places = np.array([point.sample.place for point in piece])
    along = int(start[0] == end[0])
    offsets = places[:, 1 - along] - start[1 - along]
    low, high = sorted([start[along], end[along]])
    is_at = (offsets == 0) | np.append(offsets[:-1] * offsets[1:] < 0, False)
    return bool((is_at & (places[:, along] > low - step) & (places[:, along] < high + step)).any())


def _piece(
    plane: _Plane, stable: _Sample, unstable: _Sample, step: float, done: Callable[[], Any]
) -> list[_CurvePoint]:
    """The whole curve that passes between two samples."""
    across, known = unstable.place - stable.place, {0.0: stable, 1.0: unstable}

    def between(share: float) -> _Sample:
        nearest = min(known, key=lambda each: abs(each - share))
        near = known[nearest] if abs(nearest - share) < 0.02 else None
        return plane.at(stable.place + share * across, near)

    seed = neutral_point(between, known, _PRECISION)[1]
    slopes = _gradient(plane, seed)
    start = _CurvePoint(0.0, seed, math.atan2(-slopes[0], slopes[1]), 0.0)
    halves: list[list[_CurvePoint]] = [[], []]
    for half, sign in zip(halves, (1, -1), strict=True):
        for point in _followed(plane, start, sign, step):
            half.append(point)
            done()
            if (
                abs(point.value) > 3 * step
                and math.dist(point.sample.place, seed.place) < 0.8 * step
            ):
                return [start, *half, start]  # a closed curve
    return [*halves[1][::-1], start, *halves[0]]


def _gradient(plane: _Plane, sample: _Sample, length: float = 2e-3) -> Array:
    """The derivatives of the growth rate in the unit square."""
    steps = np.where(sample.place > 0.5, -length, length)
    rates = [plane.at(sample.place + each, sample).growth_rate for each in np.diag(steps)]
    return (np.array(rates) - sample.growth_rate) / steps


def _followed(plane: _Plane, start: _CurvePoint, sign: int, step: float) -> Iterator[_CurvePoint]:
    """The points after the start, or with a negative sign before it, up to the square's edge."""
    point, ahead = start, start.sample.place + sign * 1e-9 * _unit(start.heading)
    if ((ahead < 0) | (ahead > 1)).any():
        return
    steps = Steps(step, _SHORTEST * step, step)
    for point in continued(
        lambda *given: _next(plane, *given), start, sign * _LONGEST_CURVE, steps
    ):
        yield point
        if np.isin(point.sample.place, (0, 1)).any():
            return
    warn(
        f"The boundary could not be followed beyond {plane.describe(point.sample.place)}. Look "
        "there with steady_state and stability, and try a smaller dx."
    )


def _unit(angle: float) -> Array:
    return np.array([math.cos(angle), math.sin(angle)])


def _next(plane: _Plane, last: _CurvePoint, value: float) -> _CurvePoint | None:
    """The point on a circle around the last, so that the curve may also turn a corner.

    Only the modes of the last point are followed there. If a search then finds that another has
    come to lead, the point is sought again with that one.
    """
    length, near = value - last.value, last.sample
    expected = last.heading + last.bend * length

    def on_circle(angle: float) -> _Sample:
        return plane.at(np.clip(last.sample.place + length * _unit(angle), 0, 1), near)

    try:
        for _ in range(3):
            known = {expected: (near := on_circle(expected))}
            is_unstable = near.growth_rate >= 0
            for turn in _TURNS:
                angle = expected + turn * (-1 if is_unstable == (length > 0) else 1)
                known = {max(known, key=lambda a: abs(a - expected)): near, angle: on_circle(angle)}
                if ((near := known[angle]).growth_rate >= 0) != is_unstable:
                    break
            else:
                return None
            rise = np.ptp([each.growth_rate for each in known.values()])
            angle, sample = neutral_point(on_circle, known, _PRECISION / abs(length))
            near = plane.searched(sample)
            if abs(near.growth_rate) < 0.05 * rise:
                turn = float(np.clip(angle - last.heading, -0.3, 0.3)) * (last.value != 0)
                return _CurvePoint(value, near, angle, turn / length)
    except SolverError:
        pass
    return None


def _error(plane: _Plane, sample: _Sample) -> float:
    """How far the curve may move at this point as the grid is refined."""
    try:
        with collecting_warnings():
            error = with_growth_error(as_result(sample.system, sample.modes.y), 1, "auto")[1]
        return float(error / np.linalg.norm(_gradient(plane, sample)))
    except SolverError:
        return math.inf


def _dataset(plane: _Plane, pieces: list[list[_CurvePoint]]) -> xr.Dataset:
    import xarray as xr

    samples = [point.sample for piece in pieces for point in piece]
    checked = {
        (n, piece[k].value): piece[k].sample
        for n, piece in enumerate(pieces)
        for k in (0, len(piece) // 2, -1)
    }
    error, worst = max(
        ((_error(plane, each), each) for each in checked.values()), key=lambda pair: pair[0]
    )
    if error > _ACCURATE:
        amount = f"about {error:.0%} of the ranges" if error < 1 else "unknown"
        warn(
            f"The boundary has not converged with the grid: near {plane.describe(worst.place)} its "
            f"error is {amount}. Use a smaller dx."
        )
    settings = samples[0].system.settings | {
        "parameters": {axis.path: [axis.lower, axis.upper] for axis in plane.axes}
    }
    values = [plane.values(each.place) for each in samples]
    return xr.Dataset(
        {"period": ("point", [each.modes.period for each in samples])},
        {axis.path: ("point", [each[axis.path] for each in values]) for axis in plane.axes}
        | {"piece": ("point", [n for n, piece in enumerate(pieces) for _ in piece])},
        netcdf.file_attributes("stability_boundary", plane.model, settings) | {"error": error},
    )
