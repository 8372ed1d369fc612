"""The compiled event loop of the individual-based process.

Individuals are kept in narrow size bins. Events are proposed at rates that bound the true ones for
whole bins, and accepted with the ratio of true to bounding rate. This thinning is exact, and its
cost depends on the number of bins alone.

An individual is one number: its log mass above x_min plus ORIGIN, negated if it is tagged.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .._tools.compile import compiled
from .._tools.types import Array

ORIGIN = 1.0
TALLIES = ("meals", "eaten_mass", "deaths", "catches", "caught_mass", "outflow")
_MEALS, _EATEN, _DEATHS, _CATCHES, _CAUGHT, _OUTFLOW = range(len(TALLIES))
# After those come two for the warning about outflow.
LOST_SHARE, LOST_TAGGED_MASS = len(TALLIES), len(TALLIES) + 1


class Rules(NamedTuple):
    """The model in the loop's terms. Sizes are shifted like the individuals'."""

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
    if not lower < point <= upper:
        return 0.0
    position = (point - lower) / (upper - lower) * (table.size - 1)
    index = min(int(position), table.size - 2)
    return table[index] + (position - index) * (table[index + 1] - table[index])


@compiled
def _change_count(counts: Array, food: Array, lag_bound: Array, index: int, change: int) -> None:
    """``food`` is Σ lag_bound · count over each bin's prey: whole numbers, so it never drifts."""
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
    rules: Rules,
    pool: Array,
    starts: Array,
    counts: Array,
    tallies: Array,
    random: np.random.Generator,
    t: float,
    stretch: tuple[float, float, float],
    proposals: int,
) -> tuple[float, bool]:
    """Make at most this many proposals. Returns the time, and whether a bin has run out of room.

    Bin b holds its individuals in pool[starts[b] : starts[b] + counts[b]].
    """
    stop, final_effort, rise = stretch
    most_effort = max(final_effort, final_effort + rise * (t - stop))
    lag_bound, search_bound = rules.lag_bound, rules.search_bound
    kernel, mortality, selectivity = rules.kernel, rules.mortality, rules.selectivity
    width, free_from, top, alpha = (
        rules.bin_width,
        rules.free_from,
        rules.top,
        rules.search_exponent,
    )
    loss_bound = rules.death_bound + most_effort * rules.catch_bound
    bins, first = counts.size, int((rules.feeds_from - ORIGIN) / width)
    food = np.zeros(bins, dtype=np.int64)
    for index in range(bins):
        count, counts[index] = counts[index], 0
        _change_count(counts, food, lag_bound, index, count)
    rates, total, stale = np.zeros(bins), 0.0, True
    # A bin's next pick is drawn ahead, so that a large population is fetched from memory in time.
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

        mark, home = random.random() * total, first
        while home < bins and mark >= rates[home]:
            mark -= rates[home]
            home += 1
        if home == bins:  # round-off in the total
            continue
        slot = pick(home)
        individual = pool[slot]
        x = abs(individual)
        mark /= counts[home]  # now uniform below one individual's bounding rate

        if mark < loss_bound[home]:
            natural = _lookup(mortality, free_from, top, x)
            effort = final_effort + rise * (t - stop)
            if mark < natural:
                tallies[_DEATHS] += 1
            elif mark < natural + effort * _lookup(selectivity, free_from, top, x):
                tallies[_CATCHES] += 1
                tallies[_CAUGHT] += np.exp(x - ORIGIN)
            else:
                continue
            pool[slot] = pool[starts[home] + counts[home] - 1]
            _change_count(counts, food, lag_bound, home, -1)
            stale = True
            continue

        ticket, lag = min(int(random.random() * food[home]), food[home] - 1), 0
        while ticket >= lag_bound[lag] * counts[home - lag]:
            ticket -= lag_bound[lag] * counts[home - lag]
            lag += 1
        prey_home = home - lag
        if ticket < 0 or x < rules.feeds_from:
            continue
        prey_slot = pick(prey_home)
        prey = abs(pool[prey_slot])
        # s(0) = 0, so nobody eats itself.
        preference = _lookup(kernel, rules.support[0], rules.support[1], x - prey)
        keenest = ORIGIN + (home + (alpha > 0)) * width
        if random.random() * lag_bound[lag] >= preference * np.exp(alpha * (x - keenest)):
            continue

        tallies[_MEALS] += 1
        tallies[_EATEN] += np.exp(prey - ORIGIN)
        grown = x + np.log1p(rules.efficiency * np.exp(prey - x))
        individual = np.copysign(grown, individual)
        target = min(int((grown - ORIGIN) / width), bins - 1) if grown < top else bins
        # Held individuals stay as they are: whoever leaves their ranks is replaced by its like.
        leaves, arrives = x >= free_from, free_from <= grown < top
        if leaves and target == home:
            pool[slot] = individual
            leaves = arrives = False
        if prey >= free_from:
            last = starts[prey_home] + counts[prey_home] - 1
            pool[prey_slot] = pool[last]
            if slot == last:
                slot = prey_slot
            _change_count(counts, food, lag_bound, prey_home, -1)
            stale = True
        if leaves:
            pool[slot] = pool[starts[home] + counts[home] - 1]
            _change_count(counts, food, lag_bound, home, -1)
            stale = True
        if grown >= top:
            tallies[_OUTFLOW] += 1
            lost = np.exp(grown - top)
            tallies[LOST_SHARE] += lost / (lost + _biomass_over_top(counts, width, free_from, top))
            tallies[LOST_TAGGED_MASS] += (individual < 0) * np.exp(grown - ORIGIN)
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
    """Of the individuals from ``lowest`` up: counts in output bins, summed mass, tagged sizes."""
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
