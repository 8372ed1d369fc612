"""What a piece of data holds, without the caches and the layout that vary between equal ones."""

import hashlib
import io
import random
import sys
import types
from typing import Any

import numpy as np

# Their objects coordinate work or report on it. No result is computed from their state.
_PLUMBING = frozenset(
    {"threading", "queue", "multiprocessing", "concurrent", "asyncio", "logging", "os", "tempfile"}
    | {"distributed", "loky", "tqdm"}
)
_SLAB = 2**22  # values read at a time from an array that may still be on disk


def package_of(thing: Any) -> str:
    return str(getattr(thing, "__module__", "")).partition(".")[0]


def is_labelled(value: Any) -> bool:
    """Whether this is an object of pandas or xarray."""
    return package_of(type(value)) in ("pandas", "xarray")


def contents(value: Any) -> Any:
    """Simpler objects that say what ``value`` is, or None if its pickled form has to."""
    if _is_plumbing(value):
        return ()
    if isinstance(value, np.random.Generator):
        seeds: Any = value.bit_generator.seed_seq
        if isinstance(seeds, np.random.SeedSequence):
            # Without a seed, 128 bits come from the system: any stream is as good as another.
            is_unseeded = isinstance(seeds.entropy, int) and seeds.entropy > 2**96
            return () if is_unseeded else (seeds.entropy, seeds.spawn_key)
    if type(value) in (np.ndarray, np.memmap):
        return _array(value)
    if isinstance(value, np.vectorize):
        return value.pyfunc, value.otypes, value.excluded, value.signature
    if type(value) is dict:
        return list(value), list(value.values())
    if isinstance(value, types.MappingProxyType):
        return dict(value)
    return _labelled(value)


def pickled_form(value: Any) -> tuple[dict[str, Any], Any]:
    """An object's attributes, and whatever else pickle would send of it to the workers."""
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # a lock, a compiled function or the like
        return dict(getattr(value, "__dict__", {})), getattr(value, "__name__", None)
    if isinstance(recipe, str):
        return {}, recipe
    _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    rest = arguments, list(items or ()), list(pairs or ())
    if isinstance(state, dict) and all(isinstance(name, str) for name in state):
        return state, rest
    return {}, rest if state is None else (rest, state)


def numbers_digest(value: Any) -> str | None:
    """A digest of an array or a flat list of real numbers, whatever type they are stored in."""
    if type(value) in (list, tuple, range):
        if not all(isinstance(item, float | int | np.integer) for item in value):
            return None
        if any(isinstance(item, int) and abs(item) > 2**53 for item in value):
            return None
        value = np.array(value)
    if type(value) not in (np.ndarray, np.memmap) or value.dtype.kind not in "biuf":
        return None
    digest = hashlib.sha256(repr((value.shape, value.dtype.kind == "b")).encode())
    for start in range(0, value.size, _SLAB):
        slab = value.flat[start : start + _SLAB]
        digest.update(slab.astype(float))
        if slab.dtype.kind in "iu":
            digest.update(slab[np.abs(slab.astype(float)) >= 2**53])
    return digest.hexdigest()


def _is_plumbing(value: Any) -> bool:
    if isinstance(value, io.IOBase):
        return not isinstance(value, io.StringIO | io.BytesIO)
    # The global generators start differently in each process. SciPy's distributions hold one.
    generators = np.random.mtrand._rand, random.seed.__self__  # type: ignore[attr-defined]
    artist = sys.modules.get("matplotlib.artist")
    if artist and isinstance(value, artist.Artist):  # a figure, but not a polygon or a colour map
        return True
    return package_of(type(value)) in _PLUMBING or any(value is each for each in generators)


def _array(value: np.ndarray) -> Any:
    if value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if value.dtype.kind in "OUT":
        return value.tolist()
    return value.shape, value.dtype.str, value.tobytes()


def _labelled(value: Any) -> Any:
    pd, xr = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pd and isinstance(value, pd.DataFrame):
        return value.columns, value.index, value.attrs, [c.array for _, c in value.items()]
    if pd and isinstance(value, pd.Series):
        return value.name, value.index, value.attrs, value.array
    if pd and isinstance(value, pd.Index):
        levels = [value.get_level_values(k).array for k in range(value.nlevels)]
        return list(value.names), levels
    if pd and isinstance(value, pd.Categorical):
        return value.categories, value.codes, value.ordered
    if pd and isinstance(value, pd.api.extensions.ExtensionArray):
        return str(value.dtype), np.asarray(getattr(value, "asi8", value))  # dates as numbers
    if xr and hasattr(xr, "DataTree") and isinstance(value, xr.DataTree):
        return value.to_dict()
    if xr and isinstance(value, xr.Dataset):
        return dict(value.variables), value.attrs
    if xr and isinstance(value, xr.DataArray):
        return value.name, value.variable, dict(value.coords.variables)
    if xr and isinstance(value, xr.Variable):
        if value.size <= _SLAB:
            return value.dims, value.attrs, value.values
        rows = max(1, _SLAB * value.shape[0] // value.size)
        slabs = (value[k : k + rows].values for k in range(0, value.shape[0], rows))
        return value.dims, value.attrs, [numbers_digest(slab) or slab for slab in slabs]
    return None
