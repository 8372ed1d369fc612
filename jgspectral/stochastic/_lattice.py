"""The events of the population-level process on the cells of a pivot or bracket system."""

from typing import Any

import numpy as np
from scipy import sparse

from .._community.equations import CommunityEquations
from .._community.system import System, community_of
from .._operator.shifts import lattice_weights
from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array

_MOST_DIFFUSION = 1.5  # the lattice's over the true one


def warn_of_wide_cells(equations: CommunityEquations) -> None:
    """Warn if the cells blur the kernel, or its jumps on a level biomass spectrum."""
    feeding, dx, width = equations.feeding, equations.settings.dx, equations.kernel_width
    shifts, preference, gain = feeding.map.shifts, feeding.preference, feeding.gain
    squares = np.expm1(shifts * dx) ** 2 @ feeding.map.weights[0][: shifts.size]
    ratio = (preference / gain) @ squares / (preference @ gain)
    if ratio > _MOST_DIFFUSION:
        jump = np.average(gain, weights=preference)
        warn(
            f"The lattice with dx = {dx:g} is too coarse for the kernel: most jumps are shorter "
            f"than a cell, so growth spreads sizes {ratio:.1f} times as fast as it should, and "
            f"variances are distorted. Use a dx of {jump / 2:.1g} or less. Linear noise on the "
            "default scheme, and simulate, have no such error."
        )
    elif 0 < width < dx:
        warn(
            f"dx = {dx:g} is too coarse for the kernel, which is {width:.2g} wide, so variances "
            f"are distorted. Use a dx of {width / 5:.1g} or less."
        )


class Lattice:
    """The rates of events among the counts n on the cells of a system.

    Cell i meets prey ``lag`` cells below at the rate

        search[i] · preference[lag] · n[i] · prey_share[i − lag] · n[i − lag] / Ω.

    The predator then moves up by ``shift[lag]`` cells, or by one more with the probability
    ``further[lag]``. The prey dies with the probability ``lethal[i]``, which is 1 except in cells
    cut by an edge of the model. Held cells never change.
    """

    def __init__(self, system: System) -> None:
        equations = community_of(system, "The stochastic model")
        if system.scheme == "panel":
            raise InputError(
                f"The {system.equation} equation with the panel scheme has negative weights, so it "
                "is no Markov chain. Use discretize(model, dx, scheme='pivot'), or 'bracket'."
            )
        if equations.operator.mesh.stride > 1:
            raise InputError(
                f"At dx = {system.dx:g} rates are shared among cells, so the system has no list of "
                "events. Use a larger dx, or discretize with rate_spacing=0."
            )
        warn_of_wide_cells(equations)
        feeding = equations.feeding
        self.system = system
        self.search = system.model.search_rate(system.x) * feeding.growing
        self.lethal = equations.grid.hunting_share() / np.where(
            feeding.growing > 0, feeding.growing, 1
        )
        self.prey_share = equations.grid.prey_share()
        self.preference = feeding.preference
        shifts, weights = lattice_weights(feeding.gain, system.dx, system.scheme)
        self.shift, self.further = shifts[0], weights[1]
        self._consumers = equations.grid.hunting_share()
        self.mortality = equations.mortality
        unfished = equations.selectivity is None
        self.selectivity: Any = np.zeros(system.x.size) if unfished else equations.selectivity

    def consumers(self, u: Array) -> float:
        """The number of individuals that feed, per unit volume."""
        return float(self.system.dx * self._consumers @ u)


class MealTable:
    """Every kind of meal that changes a free count, written out.

    Kind e happens at the rate constant[e] · n[predator[e]] · n[prey[e]] / Ω, and changes the free
    counts by the column e of the sparse matrix ``changes``. It takes the mass lost[e] out through
    the top, in units of the mass one cell above the last.
    """

    def __init__(self, lattice: Lattice) -> None:
        cells, first = lattice.search.size, lattice.system.free.start
        checks.fits_in_memory(
            f"The list of meals on {cells:,} cells",
            600.0 * cells * lattice.preference.size,
            "Use a larger dx.",
        )
        lags = np.flatnonzero(lattice.preference)
        grids = np.meshgrid(np.flatnonzero(lattice.search), lags, [0, 1], [0, 1], sparse=True)
        predator, lag, further, kills = grids
        constant = (
            lattice.search[predator]
            * lattice.preference[lag]
            * np.where(predator >= lag, lattice.prey_share[predator - lag], 0)
            * np.where(further, lattice.further[lag], 1 - lattice.further[lag])
            * np.where(kills, lattice.lethal[predator], 1 - lattice.lethal[predator])
        )
        occurs = constant > 0
        predator, lag, further, kills = (np.broadcast_to(g, occurs.shape)[occurs] for g in grids)
        prey, target = predator - lag, predator + lattice.shift[lag] + further

        rows = np.concatenate([predator, target, prey])
        steps = np.concatenate([-np.ones(prey.size), np.ones(prey.size), -kills])
        free = (rows >= first) & (rows < cells)
        entries = steps[free], (rows[free] - first, np.tile(np.arange(prey.size), 3)[free])
        changes = sparse.csc_array(entries, shape=(cells - first, prey.size))  # repeats add up
        changes.eliminate_zeros()
        matters = np.diff(changes.indptr) > 0
        self.changes = changes[:, matters]
        self.predator, self.prey = predator[matters], prey[matters]
        self.constant = constant[occurs][matters]
        beyond = target[matters] - cells
        self.lost = np.where(beyond >= 0, np.exp(lattice.system.dx * beyond), 0.0)


class LatticeProcess:
    """The state that the master equation and the Langevin equation share."""

    def __init__(self, lattice: Lattice, counts: Array, random: np.random.Generator) -> None:
        system = lattice.system
        self.model, self.x = system.model, system.x.copy()
        self.width: Array | float = system.dx
        self.selectivity = lattice.selectivity.copy() if self.model.fishing else None
        self._counts, self._random, self._lost_share = counts, random, 0.0

    def outflow_shares(self) -> dict[str, float]:
        return {"the simulated biomass": self._lost_share}

    def end_state(self) -> dict[str, Any]:
        return {"generator": self._random.bit_generator.state}


def initial_counts(system: System, u: Array, volume: float, random: np.random.Generator) -> Array:
    """Ω u dx, rounded at random on the free cells so that it is right on average."""
    counts = volume * system.dx * u
    free = counts[system.free]
    whole = np.abs(free - np.round(free)) < 1e-9 * free
    counts[system.free] = np.where(whole, np.round(free), np.floor(free + random.random(free.size)))
    return counts
