import signal
import sys
from contextlib import suppress

import pytest

from jgspectral._tools.interrupts import stop_signals, uninterrupted


@pytest.fixture(autouse=True)
def usual_handlers():
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize(("presses", "finishes"), [(1, True), (2, False)])
def test_ctrl_c_waits_for_the_outermost_block_unless_pressed_twice(presses, finishes):
    finished = False
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        with uninterrupted():
            for _ in range(presses):
                signal.raise_signal(signal.SIGINT)
        finished = True
    assert finished == finishes
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with uninterrupted():  # and nothing is left over for the next computation
        pass


def test_a_request_that_a_library_swallows_is_raised_again():
    with stop_signals():
        with suppress(BaseException):
            signal.raise_signal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt), uninterrupted():
            pass
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_interrupt_in_a_finalizer_is_not_printed_but_raised_again(monkeypatch):
    class Finalized:
        def __init__(self, action):
            self.action = action

        def __del__(self):
            self.action()

    printed = []
    monkeypatch.setattr(sys, "unraisablehook", lambda lost: printed.append(lost.exc_type))
    with stop_signals():
        Finalized(lambda: 1 / 0)
        Finalized(lambda: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt), uninterrupted():
            pass
    assert printed == [ZeroDivisionError]


def test_a_repeated_sigterm_does_not_break_into_the_cleaning_up():
    cleaned = False
    with suppress(KeyboardInterrupt), stop_signals():
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGTERM)
            with uninterrupted():
                signal.raise_signal(signal.SIGTERM)
            cleaned = True
    assert cleaned


def test_a_signal_that_is_ignored_stays_so():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with stop_signals(), uninterrupted():
        assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN
