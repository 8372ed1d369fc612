"""A pytest plugin that marks the tests in slow.txt as slow, so that ``make quick`` leaves them out.

A new test is quick until it is measured. ``pytest --list-slow``, in one process, measures the tests
that it runs and brings their entries in the list up to date.
"""

from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

SLOW_LIST = Path(__file__).with_name("slow.txt")
LIMIT = 0.7  # seconds of processor time for all the cases of a test, with the fixtures they need


def function_name(nodeid):
    return nodeid.partition("[")[0]


def slow_tests():
    return set(SLOW_LIST.read_text().splitlines())


def still_exists(name):
    file, *_, function = name.split("::")
    path = SLOW_LIST.parents[1] / file
    return path.is_file() and f"def {function}(" in path.read_text("utf-8")


def pytest_addoption(parser):
    parser.addoption("--list-slow", action="store_true", help="update tests/slow.txt")


def pytest_configure(config):
    if config.getoption("--list-slow"):
        if config.getoption("numprocesses", None):
            raise pytest.UsageError("--list-slow measures in one process. Leave out -n.")
        config.pluginmanager.register(Timer())


@pytest.hookimpl(tryfirst=True)  # before -m selects by marker
def pytest_collection_modifyitems(items):
    slow = slow_tests()
    for item in items:
        if function_name(item.nodeid) in slow and not item.get_closest_marker("quick"):
            item.add_marker("slow")


def processor_time():
    """The seconds used by this process and all that it started, however busy the machine is."""
    total, process = 0.0, psutil.Process()
    for each in [process, *process.children(recursive=True)]:
        with suppress(psutil.Error):
            total += sum(each.cpu_times()[:4])
    return total


class Timer:
    """Charges a shared fixture to every test that needs it, and not only to the first."""

    def __init__(self):
        self.tests, self.fixtures, self.needs = Counter(), Counter(), {}

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        start = processor_time()
        value = yield
        if fixturedef.scope != "function":
            self.fixtures[fixturedef.argname] = processor_time() - start
        return value

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        name, start = function_name(item.nodeid), processor_time()
        if name not in self.tests:
            self.tests[name] = sum(self.fixtures[fixture] for fixture in item.fixturenames)
        try:
            return (yield)
        finally:
            self.tests[name] += processor_time() - start

    def pytest_sessionfinish(self):
        slow = {name for name, seconds in self.tests.items() if seconds > LIMIT}
        slow |= set(filter(still_exists, slow_tests() - self.tests.keys()))
        SLOW_LIST.write_text("".join(f"{name}\n" for name in sorted(slow)))
