"""The compiled event loop of the individual-based process.

Individuals are kept in narrow size bins. Events are proposed at rates that bound the true ones for
whole bins, and accepted with the ratio of true to bounding rate. This thinning is exact, and its
cost depends on the number of bins alone.

An individual is stored as one number: its log mass above x_min plus ORIGIN, which keeps the number
positive so that a minus sign can mark a tagged individual.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .._tools.compile import compiled
from .._tools.types import Array

ORIGIN = 1.0
TOTALS = ("meals", "eaten_mass", "deaths", "catches", "caught_mass", "outflow")
_MEALS, _EATEN, _DEATHS, _CATCHES, _CAUGHT, _OUTFLOW = range(len(TOTALS))
# The array of totals has two more entries, for the warning about outflow.
LOST_SHARE, LOST_TAGGED_MASS = len(TOTALS), len(TOTALS) + 1


class RateTables(NamedTuple):
    """The model's rates, and upper bounds on them by bin. Sizes are x − x_min + ORIGIN."""

    bin_width: float
    feeds_from: float
    free_from: float
    top: float
    efficiency: float
    search_exponent: float
    kernel: Array  # s at even steps over its support, in the units of lag_bound
    support: tuple[float, float]
    mortality: Array  # at even steps from free_from to top
    selectivity: Array  # likewise
    lag_bound: Array  # whole numbers ≥ s for a predator this many bins above its prey
    search_bound: Array  # for each bin, the largest rate constant per unit of lag_bound
    death_bound: Array
    catch_bound: Array  # per unit effort


def _prefetch_code(_: Any, address: Any) -> Any:
    """Ask the processor to bring this address into its cache. It cannot fail or change a result."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        flags = [ir.Constant(ir.IntType(32), flag) for flag in (0, 3, 1)]  # read, keep, data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(arguments[0], cgutils.voidptr_t), *flags])

    return types.void(types.int64), generate


_prefetch: Any = intrinsic(_prefetch_code)


@compiled
def _lookup(table: Array, lower: float, upper: float, point: float) -> float:
    """Interpolate in a table of evenly spaced values from ``lower`` to ``upper``; 0 outside."""
    if not lower < point <= upper:
        return 0.0
    position = (point - lower) / (upper - lower) * (table.size - 1)
    index = min(int(position), table.size - 2)
    return table[index] + (position - index) * (table[index + 1] - table[index])


@compiled
def _change_count(counts: Array, food: Array, lag_bound: Array, index: int, change: int) -> None:
    """Change the count of one bin, and the ``food`` of the bins that prey on it.

    A bin's food is Σ lag_bound · count over its prey. It is an integer, so no round-off builds up.
    """
    counts[index] += change
    for lag in range(np.uint64(min(lag_bound.size, food.size - index))):
        food[np.uint64(index) + lag] += change * lag_bound[lag]


@compiled
def _biomass_over_top(counts: Array, width: float, free_from: float, top: float) -> float:
    """The mass in the bins that hold only free individuals, roughly, in units of the top mass."""
    total, ratio = 0.0, np.exp(-width)
    for index in range(int(np.ceil((free_from - ORIGIN) / width)), counts.size):
        total = total * ratio + counts[index]
    return total * np.exp(ORIGIN + (counts.size - 0.5) * width - top)


@compiled
def run_events(
    tables: RateTables,
    pool: Array,
    starts: Array,
    counts: Array,
    totals: Array,
    random: np.random.Generator,
    t: float,
    segment: tuple[float, float, float],
    proposals: int,
) -> tuple[float, bool]:
    """Make at most this many proposals. Returns the time, and whether a bin has run out of room.

    Bin b holds its individuals in pool[starts[b] : starts[b] + counts[b]].
    """
    stop, final_effort, effort_slope = segment
    max_effort = max(final_effort, final_effort + effort_slope * (t - stop))
    lag_bound, search_bound = tables.lag_bound, tables.search_bound
    kernel, mortality, selectivity = tables.kernel, tables.mortality, tables.selectivity
    width, alpha = tables.bin_width, tables.search_exponent
    free_from, top = tables.free_from, tables.top
    loss_bound = tables.death_bound + max_effort * tables.catch_bound
    bins, first = counts.size, int((tables.feeds_from - ORIGIN) / width)
    food = np.zeros(bins, dtype=np.int64)
    for index in range(bins):
        count, counts[index] = counts[index], 0
        _change_count(counts, food, lag_bound, index, count)
    rates, total, stale = np.zeros(bins), 0.0, True
    # The next individual of each bin is chosen in advance, so that it can be prefetched.
    picks, address = random.random(bins), np.int64(pool.ctypes.data)

    def pick(index: int) -> int:
        share, picks[index] = picks[index], random.random()
        _prefetch(address + 8 * (starts[index] + int(picks[index] * counts[index])))
        return starts[index] + int(share * counts[index])

    for _ in range(proposals):
        if stale:
            total = 0.0
            for b in range(np.uint64(first), np.uint64(bins)):
                rates[b] = counts[b] * (search_bound[b] * food[b] + loss_bound[b])
                total += rates[b]
            stale = False
        if total == 0:
            return stop, False
        t += random.standard_exponential() / total
        if t >= stop:
            return stop, False

        draw, own_bin = random.random() * total, first
        while own_bin < bins and draw >= rates[own_bin]:
            draw -= rates[own_bin]
            own_bin += 1
        if own_bin == bins:  # round-off in the total
            continue
        slot = pick(own_bin)
        individual = pool[slot]
        x = abs(individual)
        draw /= counts[own_bin]  # now uniform below one individual's bounding rate

        if draw < loss_bound[own_bin]:
            natural = _lookup(mortality, free_from, top, x)
            effort = final_effort + effort_slope * (t - stop)
            if draw < natural:
                totals[_DEATHS] += 1
            elif draw < natural + effort * _lookup(selectivity, free_from, top, x):
                totals[_CATCHES] += 1
                totals[_CAUGHT] += np.exp(x - ORIGIN)
            else:
                continue
            pool[slot] = pool[starts[own_bin] + counts[own_bin] - 1]
            _change_count(counts, food, lag_bound, own_bin, -1)
            stale = True
            continue

        prey_draw, lag = min(int(random.random() * food[own_bin]), food[own_bin] - 1), 0
        while prey_draw >= lag_bound[lag] * counts[own_bin - lag]:
            prey_draw -= lag_bound[lag] * counts[own_bin - lag]
            lag += 1
        prey_bin = own_bin - lag
        if prey_draw < 0 or x < tables.feeds_from:
            continue
        prey_slot = pick(prey_bin)
        prey = abs(pool[prey_slot])
        # s(0) = 0, so nobody eats itself.
        preference = _lookup(kernel, tables.support[0], tables.support[1], x - prey)
        x_of_bound = ORIGIN + (own_bin + (alpha > 0)) * width
        if random.random() * lag_bound[lag] >= preference * np.exp(alpha * (x - x_of_bound)):
            continue

        totals[_MEALS] += 1
        totals[_EATEN] += np.exp(prey - ORIGIN)
        grown = x + np.log1p(tables.efficiency * np.exp(prey - x))
        individual = np.copysign(grown, individual)
        target = min(int((grown - ORIGIN) / width), bins - 1) if grown < top else bins
        # A held individual that grows or is eaten is replaced by one of its former mass.
        leaves, arrives = x >= free_from, free_from <= grown < top
        if leaves and target == own_bin:
            pool[slot] = individual
            leaves = arrives = False
        if prey >= free_from:
            last = starts[prey_bin] + counts[prey_bin] - 1
            pool[prey_slot] = pool[last]
            if slot == last:
                slot = prey_slot
            _change_count(counts, food, lag_bound, prey_bin, -1)
            stale = True
        if leaves:
            pool[slot] = pool[starts[own_bin] + counts[own_bin] - 1]
            _change_count(counts, food, lag_bound, own_bin, -1)
            stale = True
        if grown >= top:
            totals[_OUTFLOW] += 1
            lost = np.exp(grown - top)
            totals[LOST_SHARE] += lost / (lost + _biomass_over_top(counts, width, free_from, top))
            totals[LOST_TAGGED_MASS] += (individual < 0) * np.exp(grown - ORIGIN)
        if arrives:
            pool[starts[target] + counts[target]] = individual
            _change_count(counts, food, lag_bound, target, 1)
            stale = True
            if starts[target] + counts[target] == starts[target + 1]:
                return t, True
    return t, False


@compiled
def census(
    pool: Array, starts: Array, counts: Array, lowest: float, bin_width: float, bins: int
) -> tuple[Array, float, Array]:
    """Bin the individuals from ``lowest`` up. Also return their mass and the tagged sizes."""
    histogram, mass, tagged = np.zeros(bins, dtype=np.int64), 0.0, []
    for index in range(counts.size):
        for individual in pool[starts[index] : starts[index] + counts[index]]:
            if abs(individual) >= lowest:
                x = abs(individual) - ORIGIN
                histogram[min(int(x / bin_width), bins - 1)] += 1
                mass += np.exp(x)
                if individual < 0:
                    tagged.append(x)
    return histogram, mass, np.array(tagged)
