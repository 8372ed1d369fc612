"""Acting on Ctrl-C, or on a batch system's request to stop, only at a safe moment."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass
class _State:
    """The state of the main thread, the only one in which Python handles signals."""

    holds: int = 0  # the number of ``uninterrupted`` blocks that are open
    asked_to_stop: bool = False
    listening: bool = False


_state = _State()


def is_interrupt(error: BaseException | None) -> bool:
    """Whether an interrupt led to this error. Compiled calls turn one into a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _on_signal(number: int, _: Any) -> None:
    # A second Ctrl-C stops at once. A second SIGTERM does not: batch systems often send two.
    insists = _state.asked_to_stop and number == signal.SIGINT
    _state.asked_to_stop = True
    if insists or not (_state.holds or is_interrupt(sys.exception())):
        raise KeyboardInterrupt


@contextmanager
def listening(*names: str) -> Iterator[None]:
    """Handle the named signals within the block, unless they are ignored or have a handler."""
    if _state.listening or threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}
    usual = (signal.SIG_DFL, signal.default_int_handler)
    taken = [number for number in numbers if before[number] in usual]
    _state.listening, _state.asked_to_stop = True, False
    try:
        for number in taken:
            signal.signal(number, _on_signal)
        yield
    finally:
        _state.listening = False
        for number in taken:
            signal.signal(number, before[number])


@contextmanager
def stop_signals() -> Iterator[None]:
    """Within the block, SIGTERM and the loss of the terminal act like Ctrl-C."""
    # Python prints an interrupt that lands in a finalizer, and goes on. Imports run many of those.
    report = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if is_interrupt(lost.exc_value) else report(lost)
    try:
        with listening("SIGINT", "SIGTERM", "SIGHUP"):
            yield
    finally:
        sys.unraisablehook = report


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back an interrupt until the block is done. A second Ctrl-C gets through at once.

    An interrupt inside a file write damages the file, and one inside a compiled call can surface
    as a SystemError. Under ``stop_signals``, one that a library has swallowed is raised again here.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _state.holds += 1
    try:
        with listening("SIGINT"):
            yield
    finally:
        _state.holds -= 1
    if _state.asked_to_stop and not _state.holds and not is_interrupt(sys.exception()):
        raise KeyboardInterrupt
