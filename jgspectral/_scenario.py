"""Scenarios: a model with the settings of a computation, as TOML."""

import dataclasses
import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from ._io.text import read_text
from ._io.toml import parse_toml
from ._model.component import check_keys, from_table
from ._model.model import Model
from ._model.web import FoodWeb
from ._operator.settings import GRID_KEYS, Settings
from ._results.indicators import SIZE_KEYS, size_range
from ._survey.reader import read_spectrum
from ._tools import checks
from ._tools.errors import InputError
from ._tools.types import Array, PathLike

BUILT_IN = ("ocean", "waves", "cohort", "stability", "shelf")
_SIZE_LIMIT = 10_000_000
_MODEL_KEYS = [field.name for field in dataclasses.fields(Model)]
_WEB_KEYS = [field.name for field in dataclasses.fields(FoodWeb)]
STEP_KEYS = ("rtol", "max_step", "bin_width")
RANDOM_KEYS = (
    "volume",
    "plankton_count",
    "consumer_count",
    "bin_width",
    "max_events",
    "replicates",
    "seed",
)
_OPTION_KEYS = list(dict.fromkeys([*STEP_KEYS, "cohort", "indicators", *RANDOM_KEYS]))


@dataclass(frozen=True)
class Scenario:
    """A ``model``, its ``initial`` density and output ``times`` (or None), and keywords.

    ``grid`` has those for ``discretize``, and ``options`` the others, such as ``rtol``.
    """

    name: str
    model: Any
    initial: Any
    times: Array | None
    grid: dict[str, Any]
    options: dict[str, Any]


def built_in_text(name: str) -> str:
    checks.one_of("built-in scenario", name, BUILT_IN)
    return (resources.files("jgspectral") / "scenarios" / f"{name}.toml").read_text("utf-8")


def read_scenario(source: PathLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A built-in scenario (ocean, waves, cohort, stability, shelf), or that in a TOML file.

    ``changes`` overrides its keys, as ``{"dx": 0.005, "kernel.width": 2}``. The file is only
    parsed: nothing in it is executed.
    """
    path = Path(source)
    if isinstance(source, str) and source in BUILT_IN:
        text = built_in_text(source)
    elif path.exists() or path.suffix:
        text = read_text(path, limit=_SIZE_LIMIT)
    else:
        hint = checks.suggestion(source, BUILT_IN)
        raise InputError(f"{str(source)!r} is neither a file nor a built-in scenario. {hint}")
    table = parse_toml(text, source)
    for key, value in (changes or {}).items():
        _override(table, key, value)
    is_web = any(key in table for key in ("species", "plankton", "gears", "interaction"))
    model_keys = _WEB_KEYS if is_web else _MODEL_KEYS
    check_keys(str(source), table, [*model_keys, *GRID_KEYS, *_OPTION_KEYS, "initial", "times"])
    for role in ("held", "initial"):
        if isinstance(table.get(role), dict) and "file" in table[role]:
            table[role] = _measured(role, table[role], path.parent)

    def part(keys: Sequence[str]) -> dict[str, Any]:
        return {key: table[key] for key in keys if key in table}

    sizes = table.get("indicators", {})
    if not isinstance(sizes, dict):
        raise InputError(
            f"indicators must be a table, as {{ lower = 12, upper = 20 }}, got {sizes!r}."
        )
    check_keys("indicators", sizes, SIZE_KEYS)
    Settings(**part(GRID_KEYS))
    model = from_table(
        "model", part(model_keys) | {"type": (FoodWeb if is_web else Model).type_name}
    )
    if not is_web:
        size_range(model, sizes.get("lower"), sizes.get("upper"))
    checks.finite("indicators.large", sizes.get("large", 0))
    return Scenario(
        name=path.stem,
        model=model,
        initial=from_table("initial", table.get("initial")),
        times=_times(table["times"]) if "times" in table else None,
        grid=part(GRID_KEYS),
        options=part(_OPTION_KEYS),
    )


def _override(table: dict[str, Any], path: str, value: Any) -> None:
    """Set a dotted key. None removes it."""
    *parents, name = path.split(".")
    for parent in parents:
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise InputError(
                f"Cannot set {path}: in this scenario {parent} is not a table. Set it whole."
            )
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def _measured(role: str, table: dict[str, Any], folder: Path) -> Any:
    keywords = list(inspect.signature(read_spectrum).parameters)[1:]
    check_keys(role, table, ["type", "file", *keywords], ["mass_unit", "volume"])
    options = {key: table[key] for key in keywords if key in table}
    sample = read_spectrum(path := folder / str(table["file"]), **options)
    vars(sample)["_file"] = path  # so that no output replaces it
    return sample


def _times(times: Any) -> Array:
    """A list, or a table of ``stop``, and optionally ``start`` and ``step``."""
    if not isinstance(times, dict):
        return checks.increasing("times", times)
    check_keys("times", times, ["start", "stop", "step"], ["stop"])
    start, stop = (
        checks.finite("times.start", times.get("start", 0)),
        checks.finite("times.stop", times["stop"]),
    )
    if stop <= start:
        raise InputError(f"times.stop must be later than times.start = {start:g}, got {stop:g}.")
    step = checks.positive("times.step", times.get("step", (stop - start) / 50))
    steps = (stop - start) / step
    checks.fits_in_memory(f"A list of {steps:.3g} times", 100 * steps, "Use a larger times.step.")
    # Twelve digits make 3 × 0.1 the 0.3 that was meant.
    inner = [float(f"{start + k * step:.12g}") for k in range(1, math.ceil(steps - 1e-9))]
    return np.array([start, *inner, stop])
