"""From a model to its system."""

from typing import Any, overload

from ._community.system import System
from ._model.model import Model
from ._model.parameters import check_any_model
from ._model.web import FoodWeb
from ._operator.settings import Settings
from ._web.system import WebSystem


@overload
def discretize(model: Model, dx: float = ..., **settings: Any) -> System: ...
@overload
def discretize(model: FoodWeb, dx: float = ..., **settings: Any) -> WebSystem: ...
def discretize(  # type: ignore[misc]
    model: Model | FoodWeb,
    dx: float = 0.01,
    *,
    equation: str = "jump",
    scheme: str = "panel",
    panel_width: float = 0.02,
    rate_spacing: float | None = None,
    threads: int | None = None,
) -> System | WebSystem:
    """Put a model or a food web on cells of width ``dx`` in log mass.

    equation
        ``"jump"``, the jump-growth equation; ``"mvf"``, its McKendrick–von Foerster
        approximation; or ``"diffusion"``, that plus the second-order term in mass.
    scheme
        How the jump equation places a jump between cells: ``"panel"`` (second order),
        ``"pivot"`` (a Markov chain; first order for jumps below one cell) or ``"bracket"``
        (the paper's; loses jumps below one cell).
    panel_width
        The widest range of jump lengths that is represented by three shifts.
    rate_spacing
        The spacing of the mesh on which rates are convolved. By default it is the widest that adds
        little to the error of the cells. With 0 they are convolved on the cells.
    threads
        The most that share the work on grids of over 130,000 cells; by default, as many as the
        process has cores, up to 8. Results do not depend on it.
    """
    kind: Any = System if isinstance(check_any_model(model), Model) else WebSystem
    system = kind(model, Settings(dx, equation, scheme, panel_width, rate_spacing, threads))
    system._warn_of_settings()
    return system
