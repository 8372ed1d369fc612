"""Type aliases used throughout the package."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Profile = Callable[[Array], Any]
"""A function of log mass x, applied to whole arrays."""
PathLike = str | os.PathLike[str]
SettingsTable = dict[str, Any]
"""The numerical settings of a result, by name, as plain data that JSON can hold."""
Density = ArrayLike | Callable[[Array], ArrayLike]
"""Values on the cells, or a function of size that gives them."""
