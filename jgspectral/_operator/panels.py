"""Dividing the range of jump lengths into panels, each represented by three shifts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._tools.types import Array
from .._tools.uneven import golden_fraction

_SHARE_PER_WIDTH = 7.0  # the default panel_width, 0.02, allows a panel 14% of all growth
_FINEST = 0.4  # the factor by which that share is reduced for the narrowest kernels
_LINEAR_FROM = 25  # for a jump of so many panel widths, two shifts give its second moment to 3e-4


class Ladder(NamedTuple):
    """Closely spaced shifts, or rungs: ``rungs[k]`` of them up to the jump ``lengths[k]`` in x."""

    lengths: Array
    rungs: Array

    def gap(self, length: float) -> float:
        """The distance from ``length`` to the next rung."""
        rung = np.interp(length, self.lengths, self.rungs) + 1
        return float(np.interp(rung, self.rungs, self.lengths, right=math.inf)) - length


def panel_shifts(
    jumps: Sequence[tuple[Array, Array]], dx: float, panel_width: float, ladder: Ladder | None
) -> Array:
    """The lower, middle and upper shift of every jump's panel, as three rows.

    ``jumps`` has, for each predator, the jump lengths in cells and the growth from each.
    Panels double from [0, 2], but none is wider than ``panel_width`` or has more than a share of
    any predator's growth. Their widths are uneven on purpose: if all common shifts had a common
    divisor, a ripple of that wavelength, set off by any edge in the spectrum, would never be
    smoothed out. A panel between close rungs of a ladder repeats its lower shift as its middle.
    """
    lengths = np.concatenate([each for each, _ in jumps])
    shares = [_GrowthShares(*each, _SHARE_PER_WIDTH * panel_width) for each in jumps]
    panels, lower, half, longest = list[tuple[int, int, int]](), 0, 0, lengths.max()
    while lower <= longest:
        uneven = 1 - 0.4 * golden_fraction(len(panels) + 1)
        width = min(lower, panel_width / dx * uneven + 1)
        if width >= 4:
            width = min(width, *(each.widest_panel(lower, uneven) for each in shares))
        rung = max(1.0, uneven * ladder.gap(lower * dx) / dx) if ladder else math.inf
        if rung < max(2, width / 2) and _LINEAR_FROM * int(rung) <= lower:
            panels.append((lower, lower, lower + int(rung)))
        else:
            wanted = int(min(width, rung) / 2)
            half = max(1, wanted - (wanted == half))
            panels.append((lower, lower + half, lower + 2 * half))
        lower = panels[-1][2]
    table = np.array(panels, dtype=np.int64).T
    return table[:, np.searchsorted(table[0], lengths, side="right") - 1]


def most_panels(longest: float, dx: float, panel_width: float, ladder: Ladder | None) -> float:
    """A rough bound on the number of panels, for jumps of up to ``longest`` cells."""
    by_width = (1.3 * longest * dx + 1.3 / (_SHARE_PER_WIDTH * _FINEST)) / panel_width
    return math.log2(longest + 2) + by_width + (ladder.rungs[-1] / 2 if ladder else 0)


class _GrowthShares:
    """The cumulative distribution of one predator's growth over the lengths of its jumps."""

    def __init__(self, lengths: Array, growth: Array, share: float) -> None:
        order = np.argsort(lengths)
        self._lengths = lengths[order]
        self._below = np.concatenate([[0], np.cumsum(growth[order])]) / growth.sum()
        # Where jumps differ little in length they smooth little, and the panels must be finer.
        logs = np.log(lengths) - np.average(np.log(lengths), weights=growth)
        spread = math.sqrt(np.average(logs**2, weights=growth))
        self._share = share * min(max(spread / 2, _FINEST), 1)

    def widest_panel(self, lower: int, uneven: float) -> float:
        """The width of a panel from ``lower`` that has its full share of the growth."""
        full = self._below[self._lengths.searchsorted(lower)] + self._share * uneven
        last = self._below.searchsorted(full) - 1
        return self._lengths[last] - lower if last < self._lengths.size else math.inf
