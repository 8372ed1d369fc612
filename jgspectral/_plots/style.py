"""What all figures share: labels, colours, scales and heat maps."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator

from .._tools.types import Array

EQUATION_NAMES = {
    "jump": "jump-growth equation",
    "mvf": "McKendrick–von Foerster equation",
    "diffusion": "diffusion approximation",
}
_PARAMETER_LABELS = {
    "kernel.width": "diet breadth, σ (log mass)",
    "kernel.mass_ratio": "predator:prey mass ratio, B",
    "efficiency": "efficiency, K",
    "search_exponent": "search exponent, α",
    "search_volume": "search volume, A (volume per unit time)",
    "fishing.effort": "fishing effort (per unit time)",
}

# Okabe and Ito's palette, and two maps that also stay distinct with colour blindness. In the
# picture of a web these colours belong to species, and all other lines are grey or black.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
_MOST_NAMED = 3  # in a title
_MAP_DOTS = 500  # about the height of a panel in dots; more patches would only take longer to draw


def caption(settings: Mapping[str, Any]) -> str:
    return f"{EQUATION_NAMES[settings['equation']]}, Δ = {settings['dx']:g}"


def parameter_label(name: str) -> str:
    if name.startswith("gears.") and name.endswith(".effort"):
        return f"effort of {name.removeprefix('gears.').removesuffix('.effort')}"
    return _PARAMETER_LABELS.get(name, name)


def ordered_colours(count: int) -> Array:
    return plt.get_cmap(SEQUENTIAL)(np.linspace(0.88, 0, count))


def gapped(values: Array) -> Array:
    """The values with NaN for all that are not positive, which leaves gaps on a log axis."""
    return np.where(values > 0, values, np.nan)


def lone_dots(values: Array) -> dict[str, Any]:
    """Keywords of ``plot`` that mark the values between two gaps, which no line would show."""
    if values.size == 1:
        return {"marker": "o"}
    is_drawn = np.pad(np.nan_to_num(values) != 0, 1)
    is_lone = is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]
    return {"marker": "o", "markersize": 3, "markevery": is_lone.tolist()} if is_lone.any() else {}


def zero_note(panel: Axes, series: Mapping[str, Array]) -> str:
    """The end of a title, which names the series that a log axis hides because they are zero."""
    hidden = [name for name, each in series.items() if 0 in each and not (each > 0).any()]
    if not hidden or panel.get_yscale() != "log":
        return ""
    return f" (zero for {', '.join(hidden) if len(hidden) <= _MOST_NAMED else 'those not drawn'})"


def log_axis(panel: Axes, which: str, limits: tuple[float, float]) -> None:
    """A log scale on which a zero leaves a gap. Matplotlib would draw a line down to the frame."""
    getattr(panel, f"set_{which}scale")("log", nonpositive="mask")
    panel.set(**{f"{which}lim": limits})


def plain_log_axis(panel: Axes, which: str, ratio: float) -> None:
    """A log scale whose ends differ by ``ratio``. Short ones are labelled 1, 2, 5, 10, …"""
    getattr(panel, f"set_{which}scale")("log", nonpositive="mask")
    if ratio < 300:
        axis = getattr(panel, f"{which}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def axis_from_zero(panel: Axes, which: str, peak: float) -> None:
    """A linear scale, with a margin so that the frame does not hide a zero."""
    panel.set(**{f"{which}lim": (-0.02 * peak, 1.06 * peak)})


def amount_axis(panel: Axes, which: str, series: Any, decades: float = 4) -> None:
    """A scale for several series of amounts: from zero, or a log scale if their sizes differ much.

    A series that dwindles away stays in view for ``decades`` below its peak.
    """
    series = [each[each > 0] for each in series if (each > 0).any()]
    peaks = [each.max() for each in series]
    if not peaks or max(peaks) < 20 * min(peaks):
        axis_from_zero(panel, which, max(peaks, default=1))
        return
    low = max(min(max(each.min(), each.max() / 10**decades) for each in series), 1e-12 * max(peaks))
    log_axis(panel, which, (low / 1.5, 1.5 * max(peaks)))
    getattr(panel, f"{which}axis").set_minor_formatter("")


def effort_axis(panel: Axes, parameter: str, efforts: Array, reach: float | None = None) -> None:
    """Make the x axis one of efforts: linear up to ``reach``, or else from zero over decades."""
    panel.set_xlabel(parameter_label(parameter), parse_math=False)
    if reach is not None:
        panel.set_xlim(0, reach)
        return
    panel.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(efforts[1])), linscale=0.6)
    panel.xaxis.set_major_formatter("{x:g}")
    panel.set_xlim(0, efforts[-1])


def ratio_axis(panel: Axes, which: str, ratios: Array) -> None:
    """A scale for changes: in per cent, or if they are large as factors on a log scale."""
    axis, ratios = getattr(panel, f"{which}axis"), np.append(ratios[ratios >= 0], 1)
    low, high = ratios.min(), min(ratios.max(), 1e6)
    if high < 3:
        margin = 0.08 * (high - low) if high - low > 1e-9 else 0.01
        panel.set(**{f"{which}lim": (low - margin, high + margin)})
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_per_cent)
    else:
        low = max(ratios[ratios > 0].min(), 1e-4)
        plain_log_axis(panel, which, high / low)
        panel.set(**{f"{which}lim": (low / 1.3, high * 1.3)})
        axis.set_major_formatter("×{x:g}")
    (panel.axhline if which == "y" else panel.axvline)(1, color="k", linewidth=0.5, zorder=1)


def _per_cent(ratio: float, _: Any) -> str:
    change = round(100 * (ratio - 1), 9)
    return f"{'+' if change > 0 else '−'}{abs(change):g}%" if change else "0"


def heat_map(panel: Axes, t: Array, x: Array, values: Array, label: str, decades: float) -> None:
    """Colour values[time, size] against mass, on a log scale that spans at most ``decades``."""
    low, high = log_limits(values, decades)
    cells = np.unique(np.linspace(0, x.size - 1, _MAP_DOTS).round().astype(int))
    x, values = x[cells], values[:, cells]
    mesh = panel.pcolormesh(
        edges(t),
        np.exp(edges(x)),
        np.maximum(values.T, low),
        norm=LogNorm(low, high / 2),
        cmap=SEQUENTIAL,
        rasterized=True,
    )
    panel.figure.colorbar(mesh, ax=panel, extend="min").set_label(label, parse_math=False)


def edges(centres: Array) -> Array:
    """The borders of a heat map's patches, ending at the first and last centre."""
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def log_limits(values: Array, decades: float) -> tuple[float, float]:
    """Limits for a log axis that show at most ``decades`` below the largest value."""
    shown = values[np.isfinite(values) & (values > 0)]
    if shown.size == 0:
        return 0.1, 10.0
    top = float(shown.max())
    return max(float(shown.min()) / 2, top * 10.0**-decades), 2 * top
