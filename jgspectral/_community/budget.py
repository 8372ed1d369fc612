"""Where the individuals and the biomass of the free range come from and go to."""

from dataclasses import dataclass

import numpy as np

from .._tools.types import Array
from .equations import CommunityEquations

OUTFLOW_LIMIT = 1e-3
"""The share of biomass leaving through x_max above which users are warned."""


@dataclass(frozen=True)
class Budget:
    """Flows per volume and time, by name. Gains are positive and losses negative.

    Attributes
    ----------
    number, biomass : dict of str to float
        The flows that add up to d/dt Σ u dx and to d/dt Σ u e^x dx over the free cells:

        - recruitment: net growth out of the held cells into the free ones.
        - predation (number only): free individuals eaten.
        - held_food (biomass only): held prey eaten by free predators.
        - respired (biomass only): the share 1 − K of everything that free predators eat.
        - deaths, yield: intrinsic mortality and fishing.
        - outflow: growth beyond x_max.
        - rounding (biomass only): growth that the bracket scheme drops; zero for the others.
    """

    number: dict[str, float]
    biomass: dict[str, float]

    @property
    def outflow_share(self) -> float:
        """The share of all biomass losses that leaves through x_max."""
        losses = sum(flow for flow in self.biomass.values() if flow < 0)
        return self.biomass["outflow"] / losses if losses else 0.0


def budget(equations: CommunityEquations, u: Array, t: float) -> Budget:
    """Compute each flow from its own definition, so that their sum is a check on the operator."""
    grid, feeding, start = equations.grid, equations.feeding, equations.start
    operator, rounds_down = equations.operator, equations.settings.scheme == "bracket"
    efficiency = grid.model.efficiency
    held, free, above = grid.held, grid.free, slice(grid.x.size, None)
    mass = np.exp(grid.x[0] + grid.dx * np.arange(grid.x.size + operator.reach))
    rates = feeding.rates(u[start:], feeding.plankton(u))
    places = operator.limiter(rates, u[start:], u[start:])

    def only(cells: slice) -> Array:
        part = np.zeros(u.size)
        part[cells] = u[cells]
        return part

    def moved_from(cells: slice) -> Array:
        source = places["source"] + start
        flows = (
            places["rate"] * places["excess"] * ((source >= cells.start) & (source < cells.stop))
        )
        net = operator.movement(rates.weight, [(rates.moves, only(cells)[start:])], places, flows)
        return np.concatenate([np.zeros(start), net])

    def totals(flow: Array, cells: slice) -> Array:
        """The number and the biomass of a flow, summed over the cells."""
        return grid.dx * np.array([flow[cells].sum(), flow[cells] @ mass[cells]])

    from_held, from_free = moved_from(held), moved_from(free)
    eaten = u * feeding.predation(u)
    eaten_by_free = u * feeding.predation(only(free))
    held_food = totals(grid.prey_share() * eaten_by_free, held)[1]
    free_food = totals(eaten_by_free, free)[1]
    caught = np.concatenate([np.zeros(start), equations.fishing(t) * u[start:]])

    recruitment = totals(from_held, free) - totals(from_free, held)
    # On a coarse rate mesh the largest held cells also eat a little of the smallest free ones.
    recruitment[1] -= totals(eaten - eaten_by_free, free)[1]
    outflow = totals(from_free, above)
    # The part of a cut top cell that lies beyond x_max grows on food that nobody loses.
    assimilated = u * feeding.moment(u, 1)
    outflow[1] -= totals(assimilated * (1 - grid.hunting_share()), free)[1]
    rounding = grid.dx * from_free @ mass - totals(assimilated, free)[1] if rounds_down else 0.0

    losses = {
        "deaths": totals(equations.mortality * u, free),
        "yield": totals(caught, free),
        "outflow": outflow,
    }
    number = {"recruitment": recruitment[0], "predation": -totals(eaten, free)[0]}
    biomass = {
        "recruitment": recruitment[1],
        "held_food": held_food,
        "respired": -(1 - efficiency) * (held_food + free_food),
        "rounding": rounding,
    }
    for name, loss in losses.items():
        number[name], biomass[name] = -loss
    # Adding 0.0 turns −0.0 into 0.0.
    return Budget(*({k: float(v) + 0.0 for k, v in flows.items()} for flows in (number, biomass)))
