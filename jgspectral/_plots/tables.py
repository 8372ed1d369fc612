"""The function that draws each kind of result that is a plain Dataset."""

from collections.abc import Callable

from .branches import draw_boundary, draw_diagram
from .history import draw_annual_catch, draw_forecast
from .reference_points import draw_reference_points
from .sensitivity import draw_sensitivity

DRAWERS: dict[str, Callable[..., None]] = {
    "sensitivity": draw_sensitivity,
    "reference_points": draw_reference_points,
    "annual_catch": draw_annual_catch,
    "forecast": draw_forecast,
    "bifurcation_diagram": draw_diagram,
    "stability_boundary": draw_boundary,
}
