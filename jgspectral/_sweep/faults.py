"""Failures that are the machine's doing, and not the point's. They are tried again on resuming.

The file keeps only a point's message, so that is where they are marked.
"""

import builtins
import re
from concurrent.futures import BrokenExecutor

RETRIED = " Resuming tries this point again."
_FAULTS = (OSError, MemoryError, ImportError, BrokenExecutor)
# The last words are those of the first release, which marked nothing.
_SIGNS = re.compile(
    r"needs about .* of (memory|disk)|NetCDF: HDF error|\[(Errno|WinError) -?\d+\]"
    r"|^The worker process died|^\w*(KilledWorker|MemoryError|CommClosedError|CancelledError"
    r"|ShutdownExecutorError|TerminatedWorkerError|BrokenProcessPool):"
)


def failure_message(error: BaseException, text: str) -> str:
    """``text``, marked if a fault of the machine is behind the error."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, _FAULTS):
        cause = cause.__cause__
    return text + RETRIED if cause is not None or is_machine_fault(text) else text


def is_machine_fault(message: str) -> bool:
    named = getattr(builtins, message.partition(":")[0], None)
    is_named = isinstance(named, type) and issubclass(named, _FAULTS)
    return is_named or message.endswith(RETRIED) or bool(_SIGNS.search(message))
