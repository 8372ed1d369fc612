"""A whole branch of steady states, which may turn back at folds."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._operator.envelope import FLOOR
from ..._tools.types import Array
from ..continuation import Arc, LogCoordinates, Steps, along_arc
from .continuation import BranchPoint, Family, steady_states
from .extinction import breeding_parts
from .newton import Residual
from .steady_state import TOLERANCE

_NUDGE = 1e-6  # of the parameter, for the derivative with respect to it
_JUMP = 0.3  # a step that changes a spectrum's biomass by this share may have left the branch
_RARE = 0.03  # but this share of its greatest biomass may always come or go
_MOST_FOLDS, _MOST_ON_ARC, _MOST_CORRECTIONS = 6, 60, 10


def whole_branch(
    equations_at: Callable[[float], Family], start: BranchPoint[Family], stop: float, step: float
) -> Iterator[BranchPoint[Family]]:
    """The states after ``start``, which sets out toward ``stop``, until the parameter is 0 or 1.

    Steps in the parameter let species die out and invade. Where they fail, steps along the arc
    lead around the fold.
    """
    points, steps, greatest = [start], Steps(step, step / 32, step), _biomasses(start)

    def is_close(point: BranchPoint[Family]) -> bool:
        old, new = _biomasses(points[-1]), _biomasses(point)
        np.maximum(greatest, old, out=greatest)
        slack = _RARE * np.maximum(greatest, 0.1 * np.median(greatest))
        return bool((np.abs(new - old) <= _JUMP * np.maximum(old, new) + slack).all())

    for _ in range(_MOST_FOLDS):
        for point in steady_states(equations_at, points[-1], stop, steps, TOLERANCE, is_close):
            points.append(point)
            yield point
        count = len(points)
        if points[-1].value == stop or count < 2 or has_dwindled(points):
            return
        for point in _around_fold(equations_at, points[-2], points[-1], step, _RARE * greatest):
            points.append(point)
            yield point
        if len(points) == count or points[-1].value in (0, 1):
            return
        stop = float(points[-1].value > points[-2].value)


def has_dwindled(points: list[BranchPoint[Family]]) -> bool:
    """Whether a branch ends with a species about to vanish, and so meets the branch without it."""
    biomasses = np.array([_biomasses(point) for point in points])
    biomasses = biomasses[:, list(breeding_parts(points[0].equations))]
    return bool(((biomasses[-1] > 0) & (biomasses[-1] < _RARE * biomasses.max(axis=0))).any())


def _biomasses(point: BranchPoint[Family]) -> Array:
    biomass = point.y * np.exp(point.equations.positions)
    return np.array([biomass[part].sum() for part in point.equations.parts])


def _around_fold(
    equations_at: Callable[[float], Family],
    before: BranchPoint[Family],
    last: BranchPoint[Family],
    step: float,
    rare: Array,
) -> Iterator[BranchPoint[Family]]:
    """The next states, until the parameter changes briskly again or a spectrum becomes ``rare``."""
    if not np.array_equal(before.equations.positions, last.equations.positions):
        return
    logs = LogCoordinates(last.equations.scale(last.y))

    def place_of(y: Array, share: float) -> Array:
        return np.append(logs.of(y), share)

    def correct(
        guess: Array, normal: Array, _: BranchPoint[Family]
    ) -> tuple[Array, BranchPoint[Family]] | None:
        y, share = logs.state(np.maximum(guess[:-1], 0)), float(guess[-1])
        for _count in range(_MOST_CORRECTIONS):
            if not 0 <= share <= 1 or not np.isfinite(y).all():
                break
            residual = Residual(equations := equations_at(share), y)
            if residual.size <= TOLERANCE:
                return place_of(y, share), BranchPoint(share, equations, y)
            nudge = _NUDGE if share < 0.5 else -_NUDGE
            pushed = residual.preconditioned(equations_at(share + nudge).for_newton().at(y).change)
            fixed, by_share = (
                residual.solved(each, 1e-7)
                for each in (residual.change, (pushed - residual.change) / nudge)
            )
            across = normal[:-1] * logs.direction(y, y + FLOOR * equations.scale(y))
            miss = normal @ (guess - place_of(y, share))
            change = (miss - across @ fixed) / (across @ by_share + normal[-1])
            y, share = (
                residual.advanced(fixed + change * by_share),
                share + change * (normal[-1] != 1),
            )
        return None

    place = place_of(last.y, last.value)
    chord = place - place_of(before.y, before.value)
    length = float(np.linalg.norm(chord))
    start = Arc(0.0, place, chord / length, last)
    with np.errstate(all="ignore"):  # a wild iterate shows in its residual
        points, arcs = [], along_arc(correct, start, Steps(length, length / 16, 0.15))
        for arc, _ in zip(arcs, range(_MOST_ON_ARC), strict=False):
            points.append(arc.found)
            if ((_biomasses(arc.found) < rare) & (_biomasses(last) >= rare)).any():
                break
            if len(points) > 1 and abs(arc.found.value - points[-2].value) > step / 4:
                break
    yield from points
