"""Whether a file, or a worker, has the same inputs as this sweep."""

import contextlib
import functools
import json
import sys
import types
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._model.model import Model
from .._tools.errors import InputError
from .fingerprint import Fingerprint, fingerprint
from .first_fingerprint import first_fingerprint, was_recorded

ModuleData = tuple[tuple[str, str, str], ...]
"""A module, the name of a variable in it, and that variable's digest."""


class Identity:
    """The inputs of a sweep. ``attributes`` stand for them in its file."""

    def __init__(
        self, model: Model, axes: Mapping[str, Any], task: Any, options: Mapping[str, Any]
    ) -> None:
        self._inputs = [model, list(axes.items()), task, options]
        ordered = dict(sorted(options.items()))
        call = functools.partial(task, **ordered) if callable(task) else (task, ordered)
        self._found = Fingerprint({"model": model, "parameters": axes, "task or options": call})
        self._parts = self._found.parts | {
            name: digest
            for name, (variable, digest) in self._found.variables.items()
            if not isinstance(variable.value, types.FunctionType | types.ModuleType | type)
        }
        self.attributes = {
            "fingerprint": fingerprint(self._found.parts),
            "inputs": json.dumps({name: digest[-16:] for name, digest in self._parts.items()}),
        }

    def check(self, path: Path | None, stored: Mapping[str, Any]) -> None:
        """Refuse a file with these attributes if its numbers may be those of other inputs."""
        if stored.get("fingerprint") == self.attributes["fingerprint"]:
            return
        if "inputs" not in stored and stored.get("fingerprint") == self._first_fingerprint():
            self._warn_of_unrecorded_data(path)
            return
        then, now = json.loads(stored.get("inputs", "{}")), json.loads(self.attributes["inputs"])
        changed = [name for name in now if then.get(name, now[name]) != now[name]]
        variables = [name for name in changed if name not in self._found.parts]
        parts = [name for name in changed if name not in variables]
        what = " and ".join(parts) or "model, parameters, task or options"
        raise InputError(
            f"{path} is from another sweep, with a change in its {what}"
            + (f" ({', '.join(variables):.200})" if variables else "")
            + ". Choose another file, or delete that one to start again."
        )

    def module_data(self) -> ModuleData:
        """What the functions read from modules that workers import, and so do not get from us."""
        variables = (variable for variable, _ in self._found.variables.values())
        places = {variable.place for variable in variables if variable.place}
        held = {(module, name): _variable(module, name) for module, name in sorted(places)}
        return tuple(
            (module, name, fingerprint(value))
            for (module, name), value in held.items()
            if module in sys.modules
            and module != "__main__"
            and not isinstance(value, types.FunctionType | types.ModuleType | type)
        )

    def _first_fingerprint(self) -> str | None:
        with contextlib.suppress(Exception):  # what it cannot digest, it never wrote a file for
            return first_fingerprint(self._inputs)
        return None

    def _warn_of_unrecorded_data(self, path: Path | None) -> None:
        names = [
            name
            for name, (variable, _) in self._found.variables.items()
            if name in self._parts
            and not (variable.is_argument or variable.value is None or was_recorded(variable.value))
        ]
        if names or self._found.has_tables:
            warnings.warn(
                f"{path} was begun by a release that kept no record of "
                f"{', '.join(names) or 'pandas and xarray objects'}. Its finished points are kept: "
                "if that data has changed since, delete the file and start again.",
                stacklevel=5,
            )


@functools.lru_cache(maxsize=8)  # once for a sweep, before its task can change anything
def differences_here(module_data: ModuleData) -> list[str]:
    """Warnings from a worker whose modules hold other data than those of the sweep's process."""
    return [
        f"The worker imported {module} afresh, and used another {name} than this process holds. "
        f"Pass {name} to the task as an option."
        for module, name, digest in module_data
        if module in sys.modules and fingerprint(_variable(module, name)) != digest
    ]


def _variable(module: str, name: str) -> Any:
    return getattr(sys.modules.get(module), name, None)
