"""A scenario, and the keys of its settings."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from .._model.model import Model
from .._model.web import FoodWeb
from .._operator.settings import GRID_KEYS
from .._solvers.runs.start import Initial
from .._tools.errors import InputError
from .._tools.types import Array, PathLike, SettingsTable

STEP_KEYS = ("rtol", "max_step", "bin_width")  # options of deterministic runs
# The options of stochastic runs.
RANDOM_KEYS = (
    "volume",
    "plankton_count",
    "consumer_count",
    "bin_width",
    "max_events",
    "replicates",
    "seed",
)
OPTION_KEYS = tuple(dict.fromkeys([*STEP_KEYS, "cohort", "indicators", *RANDOM_KEYS]))
SETTING_KEYS = (*GRID_KEYS, *OPTION_KEYS, "initial", "times")

# Only the file decides these types, so a union would make every caller test them. A caller who
# knows the file can declare them, as in Scenario[Model, PowerLaw].
ModelType = TypeVar("ModelType", bound=Model | FoodWeb)
InitialType = TypeVar("InitialType", bound=Initial)


@dataclass(frozen=True)
class Scenario(Generic[ModelType, InitialType]):
    """A model with the settings of a computation, as ``read_scenario`` returns it.

    Attributes
    ----------
    name : str
        The file's name without its suffix.
    model : Model or FoodWeb
    initial : callable, str, Run, SteadyState or None
        The state to start from, as ``solve`` takes it.
    times : ndarray or None
        The output times.
    grid : dict
        Keywords for ``discretize``, such as ``dx`` and ``equation``.
    options : dict
        The other keywords, such as ``rtol``.
    """

    name: str
    model: ModelType
    initial: InitialType
    times: Array | None
    grid: SettingsTable
    options: SettingsTable
    _inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    def _protect(self, what: str, output: PathLike | None) -> None:
        """Refuse to write ``output`` over one of the scenario's input files."""
        if output is not None and Path(output).exists():
            for given in self._inputs:
                if given.exists() and given.samefile(output):
                    raise InputError(
                        f"{what} would overwrite the data in {output}. Give another name."
                    )
