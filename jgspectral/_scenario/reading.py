"""From a TOML file to a scenario."""

import dataclasses
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from .._io.built_in import BUILT_IN, built_in_text
from .._io.toml import parse_toml, read_toml_text
from .._mizer.saved.objects import is_saved_model
from .._model.component import check_keys, from_table
from .._model.model import Model
from .._operator.settings import GRID_KEYS, Settings
from .._results.indicators import SIZE_KEYS, size_range
from .._tools import checks
from .._tools.errors import InputError, collecting_warnings
from .._tools.types import PathLike
from . import densities, webs
from .changes import override
from .scenario import OPTION_KEYS, SETTING_KEYS, Scenario
from .times import calendar_of, saved_calendar, times_from

_SIZE_LIMIT = 10_000_000
_MIZER_DX = 0.04  # for a saved mizer model, whose own grid is about five times as coarse
_MODEL_KEYS = [field.name for field in dataclasses.fields(Model)]


def read_scenario(source: PathLike, changes: Mapping[str, object] | None = None) -> Scenario:
    """Read a model and the settings of a computation from TOML. Nothing in it is executed.

    Parameters
    ----------
    source : str or path
        A file, or a built-in scenario: ocean, waves, cohort, stability or shelf. A saved mizer
        model, as for ``read_mizer``, is a scenario that starts from its stored state.
    changes : dict, optional
        Values that override the file's, by dotted key. None removes a key.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> import jgspectral as jg
    >>> shelf = jg.read_scenario("shelf", {"dx": 0.05, "gears.trawl.effort": 1})
    >>> shelf.grid["dx"], shelf.model.gears["trawl"].effort
    (0.05, 1.0)
    """
    path = Path(source)
    if isinstance(source, str) and source in BUILT_IN:
        text = built_in_text(source)
    elif is_saved_model(source):
        text = tomli_w.dumps({"species": path.name, "initial": path.name, "dx": _MIZER_DX})
    elif path.exists() or path.suffix:
        text = read_toml_text(path, _SIZE_LIMIT)
    else:
        hint = checks.suggestion(source, BUILT_IN)
        raise InputError(f"{str(source)!r} is neither a file nor a built-in scenario. {hint}")
    return scenario_in(text, source, changes or {})


def scenario_in(text: str, source: PathLike, changes: Mapping[str, Any]) -> Scenario:
    """The scenario in a TOML text. Files that it names are looked for beside ``source``."""
    if len(text) > _SIZE_LIMIT:
        raise InputError(f"{source} would be too large a scenario. Keep data in a survey file.")
    table, path = parse_toml(text, source), Path(source)
    if not (table or changes):
        raise InputError(f"{source} is empty. `jgspectral init` prints a scenario to start from.")
    written, web_changes = dict(table), {}
    for key, value in changes.items():
        if webs.needs_whole_web(table, key):
            web_changes[key] = value
        else:
            override(table, key, value)
    is_web = webs.describes_web(table)
    model_keys = webs.web_keys(table) if is_web else _MODEL_KEYS
    check_keys(str(source), table, [*model_keys, *SETTING_KEYS])
    Settings(**_part(table, GRID_KEYS))
    sizes = table.get("indicators", {})
    if not isinstance(sizes, dict):
        raise InputError(
            f"indicators must be a table, as {{ lower = 12, upper = 20 }}, got {sizes!r}."
        )
    check_keys("indicators", sizes, SIZE_KEYS)
    saved = densities.result_named(table.get("initial"))
    if saved:
        del table["initial"]
    if is_web:
        model, times = _web_and_times(table, web_changes, path.parent, written)
    else:
        model, times = _model_and_times(table, path.parent)
    if saved:
        table["initial"] = densities.saved_start(path.parent / saved, times)
    files = [getattr(table.get(role), "_file", "") for role in ("held", "initial")]
    files += webs.tables_named(table, path.parent).values()
    names_an_object = is_saved_model(path) and ":" in path.name  # as in models.rda:baltic
    return Scenario(
        name=path.name.rpartition(":")[2] if names_an_object else path.stem,
        model=model,
        initial=from_table("initial", table.get("initial")),
        times=times,
        grid=_part(table, GRID_KEYS),
        options=_part(table, OPTION_KEYS),
        _inputs=tuple(Path(file).absolute() for file in files if file),
    )


def _part(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _model_and_times(table: dict[str, Any], folder: Path) -> tuple[Any, Any]:
    for role in ("held", "initial"):
        if isinstance(table.get(role), dict) and "file" in table[role]:
            table[role] = densities.measured(role, table[role], folder)
    model = from_table("model", _part(table, _MODEL_KEYS) | {"type": Model.type_name})
    sizes = table.get("indicators", {})
    size_range(model, sizes.get("lower"), sizes.get("upper"))
    checks.finite("indicators.large", sizes.get("large", 0))
    return model, times_from(table["times"], {}) if "times" in table else None


def _web_and_times(
    table: dict[str, Any], changes: dict[str, Any], folder: Path, written: dict[str, Any]
) -> tuple[Any, Any]:
    """``written`` is the file's own table, before any change was made to it."""
    if not isinstance(table.get("initial", ""), str):
        raise InputError(
            'The initial state of a food web is "steady", "unfished" or a saved result, as '
            f'{{ file = "run.nc" }}, got {table["initial"]!r:.80}.'
        )
    sizes = table.get("indicators", {})
    for key, mass in sizes.items():
        checks.positive(f"indicators.{key}", mass, "For a food web, sizes are masses.")
    if "lower" in sizes and "upper" in sizes:
        checks.interval("indicators.lower and upper", [sizes["lower"], sizes["upper"]])
    web = webs.web_from(table, changes, folder)
    # A file that writes out both its efforts and its times counts from 0, as for a Model.
    has_calendar = webs.names_mizer_files(table) or "times" not in written
    calendar = calendar_of(web) if has_calendar else {}
    changes_efforts = changes or any(table.get(k) != written.get(k) for k in ("effort", "gears"))
    if has_calendar and not calendar and changes_efforts:
        calendar = _calendar_as_written(written, folder, table.get("times", {}))
    if is_saved_model(table.get("species")):
        calendar = saved_calendar(folder / table["species"], calendar)
    if "times" not in table and not calendar:
        return web, None
    return web, times_from(table.get("times", {}), calendar)


def _calendar_as_written(written: dict[str, Any], folder: Path, times: Any) -> dict[str, float]:
    """The file's years hold even if its efforts are made constant, unless ``times`` end first."""
    with suppress(InputError), collecting_warnings():
        calendar = calendar_of(webs.web_from(written | {"show_defaults": False}, {}, folder))
        if calendar and isinstance(times, dict):
            stop = checks.finite("times.stop", times.get("stop", calendar["stop"]))
            return calendar if stop > calendar["start"] else {}
    return {}
