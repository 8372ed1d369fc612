"""The leading modes about a steady state, and how far they can be trusted."""

import dataclasses
import math

import numpy as np

from .._operator.system import System
from .._results.steady import Stability, SteadyState, check_steady
from .._tools import checks
from .._tools.errors import SolverError, warn
from .._tools.threads import one_thread
from .._tools.types import Array
from .modes import Eigenproblem, Mode
from .steady import carried_over, converge, on_other_grid

_DENSE_CELLS = 2500  # the most that the dense route takes without being asked
_SEED_CELLS = 100, 700
_RIVAL_MARGIN = 0.025  # of |λ|: how much a seed grid may understate a growth rate
_MOST_RIVALS = 12


@one_thread()
def stability(steady: SteadyState, *, count: int = 6, method: str = "auto") -> Stability:
    """The ``count`` eigenvalues of the Jacobian with the largest real parts, with eigenvectors.

    A complex pair is never split. ``method="dense"`` takes them from the full matrix.
    ``"iterative"`` does so on a coarse grid that resolves the kernel and follows them, by
    matrix-free Newton steps, to the state's grid; it stops short of ``count`` at a mode that
    cannot be followed. ``"auto"`` is dense on small grids, and wherever the iteration fails and
    the matrix is affordable.

    The leading eigenvalue is compared with that of a coarser grid. If it has not converged, the
    result says so and an AccuracyWarning is given.
    """
    count = checks.whole("count", count)
    checks.one_of("method", method, ("auto", "dense", "iterative"))
    system = check_steady(steady).system
    problem = Eigenproblem(system, steady.u)
    seed_dx, found = _seed_spacing(system), None
    with np.errstate(all="ignore"):  # a failed iteration is noticed by its result
        if method == "iterative" or (method == "auto" and seed_dx >= 2 * system.dx and count <= 50):
            found = _followed(problem, max(seed_dx, 2 * system.dx), count)
    if found is None:
        if method == "iterative" or (method == "auto" and problem.x.size > _DENSE_CELLS):
            raise SolverError(
                f"The leading modes could not be followed to dx = {system.dx:g}, or are too many. "
                "They may lie in a continuous spectrum, as where growth comes to a halt. Use "
                f"method='dense' with a dx of about {problem.x.size * system.dx / 2000:.1g}."
            )
        found = problem.all_modes(), _coarser_modes(problem), 2.0
    modes, before, ratio = found
    values, vectors = _listed(modes, count, problem)
    error = _grid_error(modes[0].value, before, ratio, 2 if system.scheme == "panel" else 1)
    error = max(error, _phase_error(modes[0], problem))
    result = Stability(
        **{field.name: getattr(steady, field.name) for field in dataclasses.fields(SteadyState)},
        eigenvalues=values,
        eigenvectors=vectors,
        error=error,
        converged=bool(error <= 0.01 * max(abs(values[0].real), np.abs(values).min())),
    )
    if not result.converged:
        warn(
            f"The leading eigenvalue, {values[0]:.4g}, has not converged with the grid: at dx = "
            f"{system.dx:g} its error is about {error:.2g}. Use a smaller dx."
        )
    return result


def _seed_spacing(system: System) -> float:
    """Growing modes are no shorter than the kernel is wide, so this grid has them all."""
    model = system.model
    span = model.x_max - model.free_from
    wanted = min(0.1, model.kernel.spread(model.x_max - model.x_min) / 10)
    return float(np.clip(wanted, span / _SEED_CELLS[1], span / _SEED_CELLS[0]))


def _coarser(problem: Eigenproblem, dx: float) -> Eigenproblem:
    system = on_other_grid(problem.system, dx)
    guess = carried_over(problem.u, problem.system, system)
    u, residual = converge(system, guess, min(1e-4, 0.1 * dx**2 + 1e-8))
    # Where a coarse grid has no steady state of its own, the fine one is the best stand-in.
    return Eigenproblem(system, u if residual < 1e-3 else system.state(guess))


def _coarser_modes(problem: Eigenproblem) -> list[Mode]:
    return _coarser(problem, 2 * problem.system.dx).all_modes() if problem.x.size >= 6 else []


def _followed(
    target: Eigenproblem, seed_dx: float, count: int
) -> tuple[list[Mode], list[Mode], float] | None:
    """The modes on the target's grid, those on the grid before it, and the ratio of spacings."""
    dx = target.system.dx
    previous = _coarser(target, seed_dx)
    modes = previous.all_modes()
    margin = _RIVAL_MARGIN
    for spacing in [seed_dx / k for k in (4, 16, 128) if seed_dx / k >= 2 * dx] + [dx]:
        level = target if spacing == dx else _coarser(target, spacing)
        refined = _refined(level, modes, previous.x, count, margin, 1e-6 if spacing == dx else 1e-4)
        if refined is None:
            return None
        ratio = previous.system.dx / spacing
        before, modes, previous, margin = modes, refined, level, margin / ratio**2
    return modes, before, ratio


def _refined(
    level: Eigenproblem, modes: list[Mode], x: Array, count: int, margin: float, tolerance: float
) -> list[Mode] | None:
    """Refine the first ``count`` eigenvalues, and any that could overtake the leading one."""
    wanted = _how_many(modes, count)
    refined: list[Mode] = []
    rivals, cutoff = 0, -math.inf
    for rank, mode in enumerate(modes):
        leader = max((other.value.real for other in refined), default=-math.inf)
        could_lead = mode.value.real + margin * abs(mode.value) >= leader
        if rank >= wanted:
            if not could_lead:
                continue
            if (rivals := rivals + 1) > _MOST_RIVALS:
                return None
        better = level.refined(mode, x, tolerance)
        if better is not None and all(
            abs(better.value - other.value) > 30 * tolerance * abs(other.value) for other in refined
        ):
            refined.append(better)
        elif could_lead:
            return None
        else:
            cutoff = max(cutoff, mode.value.real)  # a list with a gap would mislead
    kept = [mode for mode in refined if mode.value.real > cutoff]
    return sorted(kept, key=lambda mode: -mode.value.real)


def _how_many(modes: list[Mode], count: int) -> int:
    """The number of modes that make up ``count`` eigenvalues, a complex one counting twice."""
    totals = np.cumsum([2 if mode.value.imag else 1 for mode in modes])
    return int(np.searchsorted(totals, count)) + 1


def _listed(modes: list[Mode], count: int, problem: Eigenproblem) -> tuple[Array, Array]:
    """Eigenvalues and normalised eigenvectors on all cells, with the conjugates."""
    chosen = [
        (mode, sign)
        for mode in modes[: _how_many(modes, count)]
        for sign in ((1, -1) if mode.value.imag else (1,))
    ]
    values = np.array([complex(mode.value.real, sign * mode.value.imag) for mode, sign in chosen])
    vectors = np.zeros((len(chosen), problem.system.x.size), dtype=complex)
    for row, (mode, sign) in zip(vectors, chosen, strict=True):
        relative = mode.vector / problem.scale
        vector = mode.vector / relative[np.abs(relative).argmax()]
        row[problem.system.free] = vector if sign > 0 else vector.conj()
    return values, vectors


def _grid_error(leading: complex, before: list[Mode], ratio: float, order: int) -> float:
    """Richardson's estimate. The growth rate counts too, in case another mode used to lead."""
    if not before:
        return math.inf
    moved = min(abs(leading - mode.value) for mode in before)
    return max(moved, abs(leading.real - before[0].value.real)) / (ratio**order - 1)


def _phase_error(mode: Mode, problem: Eigenproblem) -> float:
    """The error in the frequency of a wave only a few cells long.

    Such a mode is the grid's own, and some unrelated mode of the coarser grid always lies near it.
    """
    shape = mode.vector / problem.scale
    turn = np.linalg.norm(np.diff(shape)) / np.linalg.norm(shape)  # radians a cell
    return float(mode.value.imag * turn**2 / 3) if turn > 0.3 else 0.0
