"""The command line and the look that the examples share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

X_LABEL = r"log body mass, $x = \ln(w/w_0)$"
T_LABEL = "time, $t$ (model units)"
U_LABEL = "density, $u$ (per volume per unit $x$)"
NAMES = {"jump": "jump-growth", "mvf": "McKendrick–von Foerster", "diffusion": "with diffusion"}
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"  # distinct with colour blindness too


def panels(rows: int, columns: int, height: float = 3.8, **options: Any) -> tuple[Figure, Any]:
    size = 4.8 * columns + 0.6, height * rows
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=[BLUE, RED, GREEN])
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=130)
    plt.close(figure)
    print(f"Wrote {path}")


def command_line(main: Callable[[Path, bool], Any], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("figures"), help="folder for the PNGs")
    parser.add_argument("--quick", action="store_true", help="coarse grids and fewer cases")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    main(arguments.out, arguments.quick)
