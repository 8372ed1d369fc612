"""Refusing a grid that would not fit in memory."""

from .._tools import checks
from .settings import Settings

_BYTES_A_CELL = 300  # the grid's own arrays and a time step's work arrays
_BYTES_A_RATE = 90  # for each shift and node: weights, kernel spectra and rates


def check_size(cells: float, rates: float, settings: Settings) -> None:
    checks.fits_in_memory(
        f"The grid of {cells:.3g} cells at dx = {settings.dx:g}",
        _BYTES_A_CELL * cells + _BYTES_A_RATE * rates,
        "Use a larger dx" + ("." if settings.scheme == "panel" else " or the panel scheme."),
    )
