"""Failures caused by the machine, such as a full disk, which are tried again on resuming.

A sweep's file keeps only the message of a failed point, so the message marks such a failure.
"""

import builtins
import re
from concurrent.futures import BrokenExecutor

from .._tools.errors import InputError, SolverError

RETRIED = " Resuming tries this point again."
_FAULTS = (OSError, MemoryError, ImportError, BrokenExecutor)
# Files in format 1 have no marks, so these faults are also known by their words.
_SIGNS = re.compile(
    r"needs about .* of (memory|disk)|NetCDF: HDF error|\[(Errno|WinError) -?\d+\]"
    r"|^The worker process died|^\w*(KilledWorker|MemoryError|CommClosedError|CancelledError"
    r"|ShutdownExecutorError|TerminatedWorkerError|BrokenProcessPool):"
)


def failure_message(error: Exception) -> str:
    """The error in words, marked if a fault of the machine is behind it."""
    is_ours = isinstance(error, InputError | SolverError)
    text = str(error) if is_ours else f"{type(error).__name__}: {error}"
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, _FAULTS):
        cause = cause.__cause__
    return text + RETRIED if cause is not None or is_machine_fault(text) else text


def is_machine_fault(message: str) -> bool:
    named = getattr(builtins, message.partition(":")[0], None)
    is_named = isinstance(named, type) and issubclass(named, _FAULTS)
    return is_named or message.endswith(RETRIED) or bool(_SIGNS.search(message))
