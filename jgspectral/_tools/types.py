"""Type aliases used throughout the package."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Profile = Callable[[Array], Any]
"""A function of log mass x, applied to whole arrays."""
PathLike = str | os.PathLike[str]
