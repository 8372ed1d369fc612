"""From a model to its system."""

from ._community.system import System, discretize_model
from ._model.model import Model, check_model
from ._operator.settings import Settings


def discretize(
    model: Model,
    dx: float = 0.01,
    *,
    equation: str = "jump",
    scheme: str = "panel",
    panel_width: float = 0.02,
    rate_spacing: float | None = None,
) -> System:
    """Put a model on cells of width ``dx`` in log mass.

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
    """
    return discretize_model(
        check_model(model), Settings(dx, equation, scheme, panel_width, rate_spacing)
    )
