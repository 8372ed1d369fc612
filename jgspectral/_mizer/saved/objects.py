"""Finding mizer's object in a file, and checked access to its slots."""

import math
import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ..._io.r_data import RValue, parsed, unpacked
from ..._model.web import check_species_count
from ..._tools import checks
from ..._tools.errors import InputError
from ..._tools.types import Array
from ..rows import Row

_PATH = re.compile(r"(.*\.(?:rds|rda|rdata))(?::([^/\\]+))?", re.IGNORECASE | re.DOTALL)
_MOST_BINS = 20_000
_UNBOUNDED = ("intake_max", "n_pp_array")  # no satiation, and the logarithm of no plankton


def is_saved_model(source: object) -> bool:
    """Whether this is the path of one of R's files, perhaps followed by ``:name`` of an object."""
    return isinstance(source, str | os.PathLike) and bool(_PATH.fullmatch(os.fsdecode(source)))


class SavedModel:
    """A MizerParams, or a MizerSim with the MizerParams inside it.

    ``w`` has the left edges of the fish's bins. They are the last of ``w_full``, on which the
    resources live. ``rows`` has each species' entries in its table.
    """

    def __init__(self, source: Any) -> None:
        if not is_saved_model(source):
            raise InputError(
                f"This needs a saved mizer model (.rds, .rda or .RData), got {source!r}."
            )
        path, name = _PATH.fullmatch(os.fsdecode(source)).groups()  # type: ignore[union-attr]
        self.source, self.where = Path(source), os.fsdecode(source)
        found = _chosen(path, name)
        self.simulation = found if "params" in found.attributes else None
        self.params = found.attributes.get("params", found)
        self.w, self.w_full = (self.array(name, (None,)) for name in ("w", "w_full"))
        self._check_grid()
        self.rows = self.table(self.slot("species_params"), "species_params")
        if not self.rows or not all(isinstance(row.cells.get("species"), str) for row in self.rows):
            self.refuse("its species_params lack the names of the species.")
        check_species_count(len(self.rows))
        self.names = [row.species for row in self.rows]

    def _check_grid(self) -> None:
        w, full = self.w, self.w_full
        if not 3 <= w.size <= full.size <= _MOST_BINS:
            self.refuse(f"its grid has {full.size:,} bins, and must have 3 to {_MOST_BINS:,}.")
        if not (full[0] > 0 and (full[1:] > full[:-1]).all()):
            self.refuse("its masses w_full are not positive and increasing.")
        self.dx = math.log(full[-1] / full[0]) / (full.size - 1)
        self.dw_full = full * math.expm1(self.dx)
        pairs = (
            (np.diff(full), self.dw_full[:-1]),
            (w, full[-w.size :]),
            (self.array("dw_full", full.shape), self.dw_full),
            (self.array("dw", w.shape), self.dw_full[-w.size :]),
        )
        if not all(np.allclose(a, b, rtol=1e-6, atol=0) for a, b in pairs):
            self.refuse("its bins are not all equally wide in log mass, as mizer makes them.")

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.where}: {problem}")

    def slot(self, name: str) -> RValue:
        return self.params.slot(name)

    def function(self, name: str) -> str:
        """The name of the R function that computes this rate."""
        return next(iter(self.slot("rates_funcs")[name].strings()), f"mizer{name}")

    def array(self, name: str, shape: tuple[int | None, ...], value: RValue | None = None) -> Array:
        """The numbers in a slot, or in the given ``value``. None in the shape is any length."""
        value = self.slot(name) if value is None else value
        if not value.is_numeric:
            self.refuse(f"it has no numbers as {name}. In R, check it with validParams().")
        sizes = zip(value.data.shape, shape, strict=False)
        if value.data.ndim != len(shape) or any(b not in (a, None) for a, b in sizes):
            self.refuse(f"its {name} has the shape {value.data.shape}, which fits no model.")
        if np.isnan(value.data).any():
            self.refuse(f"its {name} has missing values (NA or NaN). Fill them in.")
        if name not in _UNBOUNDED and np.isinf(value.data).any():
            self.refuse(f"its {name} has infinite values. In R, check it with validParams().")
        return value.data if name.startswith("ft_") else value.data.real

    def by_species(self, name: str) -> Array:
        """An array [species, bin]. The slots ext_* are zero in objects that lack them."""
        shape = len(self.names), self.w.size
        is_absent = name not in self.params.attributes and name.startswith("ext_")
        return np.zeros(shape) if is_absent else self.array(name, shape)

    def table(self, frame: RValue, name: str) -> list[Row]:
        """The rows of a data frame. A missing value is left out."""
        columns = {key: _cells(column, key) for key, column in frame.by_name().items()}
        rows = []
        for k in range(min(map(len, columns.values()), default=0)):
            cells = {key: column[k] for key, column in columns.items() if column[k] is not None}
            for key in {"species", "gear", "resource"} & cells.keys():
                cells[key] = label(cells[key])
            whose = f" of {cells['species']!r}" if "species" in cells else f", row {k + 1}"
            rows.append(Row(f"{self.where}, {name}{whose}", cells))
        return rows

    def times(self, value: RValue, name: str) -> Array:
        """The times that label the first dimension of an array."""
        try:
            times = [float(text) for text in value.labels(0)]
        except (TypeError, ValueError):
            times = []
        if not value.is_numeric or not times or len(times) != len(value.data):
            self.refuse(f"the rows of its {name} are not labelled with numbers as times.")
        return checks.increasing(f"{self.where}: the times of its {name}", times)

    @property
    def has_full_kernel(self) -> bool:
        """Whether the array ``pred_kernel`` is in use, and not the Fourier transforms.

        A reset in mizer leaves the array in place, and only removes its comment. Early versions
        set no comment, but dropped the transforms.
        """
        array = self.slot("pred_kernel")
        if not array.is_numeric or array.data.ndim != 3:
            return False
        return bool(len(array.slot("comment"))) or len(self.slot("ft_pred_kernel_e")) <= 1

    @cached_property
    def w_max(self) -> Array:
        """The mass beyond which each species is lost: its own, or the end of the grid."""
        tops = [row.need("w_max" if "w_max" in row else "w_inf", "mizer") for row in self.rows]
        return np.minimum(tops, self.w[-1] + self.dw_full[-1])

    def bin_of(self, mass: float) -> int:
        """The fish's bin that holds this mass."""
        return max(0, int(self.w.searchsorted(mass * (1 + 1e-12), side="right")) - 1)


def label(name: Any) -> str:
    """A name as text in Unicode's composed form. R lets numbers name species."""
    return unicodedata.normalize("NFC", f"{name:.15g}" if isinstance(name, float) else str(name))


def _cells(column: RValue, name: str) -> list[Any]:
    if isinstance(column.data, np.ndarray):
        return [None if cell != cell else cell for cell in column.data.ravel().tolist()]
    return [_cell(each, name) for each in column.data]


def _cell(value: RValue, name: str) -> Any:
    """An entry of a list. Only a mixture's parameters are arrays: other long ones become text."""
    if len(value) <= 1:
        return next(iter(_cells(value, name)), None)
    if value.is_numeric and name in ("kernel_p", "kernel_mean", "kernel_sd"):
        return value.data.real
    return ", ".join(map(str, value.strings()[:10]))


def _chosen(path: str, name: str | None) -> RValue:
    data = unpacked(path)
    if b"species_params" not in data:
        raise InputError(f"{path} is a file of R's data, but holds no MizerParams or MizerSim.")
    too_old = InputError(
        f"{path} is from before mizer 2.0. In R, upgrade it with upgradeParams() or upgradeSim(), "
        "and save it again."
    )
    if b"rates_funcs" not in data and b"MizerParams" in data:
        raise too_old
    models = dict(_models(parsed(data, path)))
    if not models:
        raise InputError(f"{path} holds no MizerParams or MizerSim. In R, save one: saveParams().")
    if name is None and len(models) > 1:
        raise InputError(
            f"{path} holds several models: {', '.join(models):.300}. Name one after a colon, as "
            f"in '{path}:{next(iter(models))}'."
        )
    found = models[checks.one_of(f"object in {path}", name or next(iter(models)), models)]
    if "rates_funcs" not in found.attributes.get("params", found).attributes:
        raise too_old
    return found


def _models(objects: dict[str, RValue]) -> Iterator[tuple[str, RValue]]:
    """The models among these objects and in their lists. An extension gives them its own class."""
    for name, value in objects.items():
        if "species_params" in value.attributes.get("params", value).attributes:
            yield name, value
        elif isinstance(value.data, list):
            for inner, model in _models(value.by_name()):
                yield f"{name}.{inner}".lstrip("."), model
