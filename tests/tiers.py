"""A pytest plugin that marks the tests in slow.txt as slow, so that ``make quick`` leaves them out.

``make slow-list`` runs the whole suite and writes that list anew. A test that is not on it, such as
a new one, is quick.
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


def pytest_addoption(parser):
    parser.addoption("--list-slow", action="store_true", help=f"write tests/{SLOW_LIST.name} anew")


def pytest_configure(config):
    if config.getoption("--list-slow"):
        config.pluginmanager.register(Timer())


@pytest.hookimpl(tryfirst=True)  # before -m selects by marker
def pytest_collection_modifyitems(items):
    slow = set(SLOW_LIST.read_text().splitlines())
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
        slow = sorted(name for name, seconds in self.tests.items() if seconds > LIMIT)
        SLOW_LIST.write_text("".join(f"{name}\n" for name in slow))
