"""From a model to its system."""

from typing import Any, Unpack, overload

from ._community.system import System
from ._model.model import Model
from ._model.parameters import AnyModel, check_any_model
from ._model.web import FoodWeb
from ._operator.settings import SchemeOptions, Settings
from ._web.system import WebSystem


@overload
def discretize(
    model: Model, dx: float = ..., *, equation: str = ..., **options: Unpack[SchemeOptions]
) -> System: ...
@overload
def discretize(
    model: FoodWeb, dx: float = ..., *, equation: str = ..., **options: Unpack[SchemeOptions]
) -> WebSystem: ...
@overload
def discretize(
    model: AnyModel, dx: float = ..., *, equation: str = ..., **options: Unpack[SchemeOptions]
) -> System | WebSystem: ...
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
    """Put a model or a food web on a grid, ready for the solvers.

    Parameters
    ----------
    model : Model or FoodWeb
        What is to be solved.
    dx : float, optional
        The width of the cells in x, the natural logarithm of mass.
    equation : {"jump", "mvf", "diffusion"}, optional
        The jump-growth equation, its McKendrick–von Foerster approximation, or that plus the
        second-order term in mass.
    scheme : {"panel", "pivot", "bracket"}, optional
        How the jump equation places a jump between cells. The panel scheme is of second order.
        The pivot scheme is a Markov chain, of first order for jumps below one cell. The bracket
        scheme is the paper's, and loses such jumps.
    panel_width : float, optional
        The widest range of jump lengths that is represented by three shifts.
    rate_spacing : float, optional
        The spacing of the mesh on which rates are convolved. By default it is the widest that adds
        little to the error of the cells. With 0 they are convolved on the cells.
    threads : int, optional
        The most threads to use on grids of over 65,000 cells; by default, one for each core of
        the process, up to 8. Results do not depend on it.

    Returns
    -------
    System or WebSystem
        The equations du/dt = rhs(u) on the cells ``x``.

    Examples
    --------
    >>> import jgspectral as jg
    >>> jg.discretize(jg.read_scenario("ocean").model, dx=0.01)
    System(jump equation, panel scheme, dx=0.01, 2,300 cells)
    """
    kind: Any = System if isinstance(check_any_model(model), Model) else WebSystem
    system = kind(model, Settings(dx, equation, scheme, panel_width, rate_spacing, threads))
    system._warn_of_settings()
    return system
