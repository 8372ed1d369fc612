"""The command line and the look that the examples share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

X_LABEL = r"log body mass, $x = \ln(w/w_0)$"
T_LABEL = "time, $t$ (model units)"
U_LABEL = "density, $u$ (per volume per unit $x$)"
NAMES = {"jump": "jump-growth", "mvf": "McKendrick–von Foerster", "diffusion": "with diffusion"}
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"  # distinct with colour blindness too
TYPE = 8  # points


def panels(rows: int, columns: int, height: float = 3.2, **options: Any) -> tuple[Figure, Any]:
    """A figure that fits a printed page, with lettered panels if there are several."""
    size = 7.2 if columns > 1 else 4.8, min(height * rows, 9.5)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for letter, panel in zip("abcdefgh", np.ravel(axes), strict=False):
        panel.set_prop_cycle(color=[BLUE, RED, GREEN])
        if rows * columns > 1:
            panel.set_title(f"({letter})", loc="left", ha="right", weight="bold")
    return figure, axes


def legend(panel: Axes, shared: bool = False, **options: Any) -> None:
    """Put the panel's legend under it, or above all panels, so that it covers no data."""
    options = {"ncols": 3 if shared else 2, "frameon": False, "fontsize": TYPE} | options
    if shared:
        entries = panel.get_legend_handles_labels()
        panel.figure.legend(*entries, loc="outside upper center", **options)
    else:
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), **options)


def save(figure: Figure, path: Path) -> None:
    for panel in figure.axes:
        panel.tick_params(which="both", labelsize=TYPE)
    for text in figure.findobj(Text):
        text.set_fontsize(TYPE)
    figure.savefig(path, dpi=200)
    plt.close(figure)
    print(f"Wrote {path}")


def command_line(main: Callable[[Path, bool], Any], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("figures"), help="folder for the PNGs")
    parser.add_argument("--quick", action="store_true", help="coarse grids and fewer cases")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    main(arguments.out, arguments.quick)
