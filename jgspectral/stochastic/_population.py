"""From a density and a volume, or the paper's numbers, to individuals."""

from typing import Any

import numpy as np

from .._model.measured import check_coverage
from .._model.model import Model
from .._model.profiles import sample
from .._results.run import Run
from .._results.simulation import Simulation
from .._results.steady import SteadyState
from .._solvers.resuming import last_state
from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array, Profile

_CELLS = 2**13


def as_profile(initial: Any, model: Model, bins: Array, bin_width: float) -> Profile:
    """``initial`` as a function of x. Of a run it is the last snapshot."""
    if isinstance(initial, Simulation):
        raise InputError(
            "initial is a simulation on a lattice, whose individuals have no masses of their own. "
            "Continue it with simulate_lattice or langevin, or start afresh from its density: "
            "lambda x: numpy.interp(x, run.x, run.u[-1])."
        )
    if isinstance(initial, Run | SteadyState):
        x, u, earlier = last_state(initial, model)
        ranges = [(each.free_from, each.x_max) for each in (earlier, model)]
        if ranges[0] != ranges[1]:
            raise InputError(
                f"initial is a result on the free sizes {ranges[0]}, and the model has "
                f"{ranges[1]}. Pass a function of x that says what the density is on the others."
            )
        free = x > model.free_from
        return lambda points: np.interp(points, x[free], u[free])
    if callable(initial):
        return initial
    values = checks.real_array("initial", initial)
    if values.shape != bins.shape:
        raise InputError(
            f"initial must be a function of x, or a density for each of the {bins.size} bins, got "
            f"shape {values.shape}. For an array on a system's grid, pass "
            "lambda x: numpy.interp(x, system.x, u)."
        )
    checks.density("initial", values, bins)
    return lambda points: values[
        np.minimum((points - model.x_min) // bin_width, bins.size - 1).astype(int)
    ]


class _SizeDistribution:
    """A density on one range of x, as its cumulative distribution."""

    def __init__(self, name: str, profile: Any, lower: float, upper: float) -> None:
        self.edges, dx = np.linspace(lower, upper, _CELLS + 1, retstep=True)
        amounts = np.zeros(_CELLS)
        if upper > lower:
            amounts = dx * sample(name, profile, self.edges[:-1] + dx / 2, float(dx))
        self.cumulative = np.concatenate([[0], np.cumsum(amounts)])
        self.total = float(self.cumulative[-1])

    def quantiles(self, shares: Array) -> Array:
        x = np.interp(shares * self.total, self.cumulative, self.edges)
        return np.minimum(x, np.nextafter(self.edges[-1], -np.inf), out=x)


class Population:
    """The expected numbers of plankton, renewal and free individuals, and their sizes."""

    def __init__(
        self,
        model: Model,
        initial: Profile,
        volume: float | None,
        plankton_count: int | None,
        consumer_count: int | None,
    ) -> None:
        check_coverage("held", model.held, model.x_min, np.inf)
        check_coverage("initial", initial, model.x_min, model.x_max)
        self._ranges = (
            _SizeDistribution("held", model.held, model.x_min, model.feeds_from),
            _SizeDistribution("held", model.held, model.feeds_from, model.free_from),
            _SizeDistribution("initial", initial, model.free_from, model.x_max),
        )
        totals = np.array([part.total for part in self._ranges])
        if (volume is None) == (plankton_count is None):
            raise InputError(
                f"Give either volume or plankton_count, which fixes the volume; got volume = "
                f"{volume} and plankton_count = {plankton_count}."
            )
        if plankton_count is not None:
            volume = _ratio("plankton_count", plankton_count, totals[0], "plankton")
        self.volume = checks.positive("volume", volume, "It turns densities into counts.")
        self.consumer_scale = 1.0
        if consumer_count is not None:
            expected = self.volume * totals[1:].sum()
            self.consumer_scale = _ratio("consumer_count", consumer_count, expected, "consumers")
        self.numbers = self.volume * totals * [1, self.consumer_scale, self.consumer_scale]

    def expected_counts(self, edges: Array) -> Array:
        below = sum(
            number / part.total * np.interp(edges, part.edges, part.cumulative)
            for part, number in zip(self._ranges, self.numbers, strict=True)
            if part.total > 0
        )
        return np.diff(below + np.zeros(edges.size))

    def draw(self, random: np.random.Generator) -> Array:
        """The log masses of all individuals, ascending.

        Numbers are rounded at random, so that they are right on average. Free individuals are
        drawn independently. Held ones never change, so chance gaps among them would not average
        out. They are a stratified sample, with one from each quantile.
        """
        offsets = random.random(2) * (1 - 2e-6) + 1e-6  # so that whole numbers are not rounded
        plankton = int(self.numbers[0] + offsets[0])
        renewal, consumers = (np.cumsum(self.numbers[1:]) + offsets[1]).astype(int)
        shares = [
            (np.arange(count) + random.random(count)) / max(count, 1)
            for count in (plankton, renewal)
        ]
        shares.append(np.sort(random.random(consumers - renewal)))
        return np.concatenate(list(map(_SizeDistribution.quantiles, self._ranges, shares)))


def _ratio(name: str, count: int, amount: float, who: str) -> float:
    if amount == 0:
        raise InputError(f"{name} = {count} is given, but the density has no {who}. Leave it out.")
    return checks.whole(name, count) / float(amount)
