"""Applying a function of one number to an array of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._tools import checks


def elementwise(name: str, function: Callable[[float], Any], values: Any, dtype: type) -> Any:
    """``function`` of each finite value: an array shaped like ``values``, or else a number."""
    if isinstance(values, str | bool) or values is None:
        checks.finite(name, values)  # NumPy would turn these into numbers
    points = checks.real_array(name, values)
    results = [function(checks.finite(name, point)) for point in points.flat]
    return np.array(results, dtype).reshape(points.shape) if points.ndim else results[0]
