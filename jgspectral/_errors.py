"""The exceptions and the warning that the package raises."""

from typing import Any


class InputError(ValueError):
    """A parameter, array or file cannot be used. The message names it and gives the remedy."""


class SolverError(RuntimeError):
    """A computation did not succeed. ``partial`` is the result so far, where there is one."""

    partial: Any = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. ``partial`` is the result so far, where there is one."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class AccuracyWarning(UserWarning):
    """The computation went through, but the grid or the domain may distort its result."""
