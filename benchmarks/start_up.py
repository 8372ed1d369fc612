"""How long the command takes to answer, and what the first run spends on compiling."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

from .timing import timed

COMMAND = ["-m", "jgspectral"]
QUICK = {
    "import numpy": ["-c", "import numpy"],
    "import jgspectral": ["-c", "import jgspectral"],
    "jgspectral --help": [*COMMAND, "--help"],
    "jgspectral init": [*COMMAND, "init"],
    "jgspectral.Model": ["-c", "import jgspectral; jgspectral.Model"],
}


def python(arguments: list[str], **variables: str) -> str:
    command, environment = [sys.executable, *arguments], os.environ | variables
    return subprocess.check_output(command, env=environment, text=True, stderr=subprocess.DEVNULL)


def answers() -> None:
    shortest = dict.fromkeys(QUICK, float("inf"))
    for _ in range(7):  # in turns, so that a busy moment does not fall on one of them alone
        for name, arguments in QUICK.items():
            shortest[name] = min(shortest[name], timed(partial(python, arguments))[0])
    for name, seconds in shortest.items():
        print(f"{name:<20}{seconds:6.3f} s, {seconds / shortest['import numpy']:5.2f} × NumPy")


def first_run(scenario: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["-m", __spec__.name, "run", scenario, "--out", str(Path(folder, "run.nc"))]
        run = partial(python, arguments, NUMBA_CACHE_DIR=folder)
        first, output = timed(run)
        plain = [*COMMAND, *arguments[2:]]
        second = timed(partial(python, plain, NUMBA_CACHE_DIR=folder), 3)[0]
    spent = json.loads(output.splitlines()[-1])
    total = sum(seconds for seconds, _ in spent.values())
    print(f"\nrun {scenario}: {first:.1f} s with an empty cache, and then {second:.1f} s")
    print(f"{total:.1f} s of processor time in compiling, of which:")
    for name, (seconds, versions) in spent.items():
        print(f"  {seconds:5.2f} s  {name}" + f", {versions} signatures" * (versions > 1))


def compile_times(words: list[str]) -> dict[str, tuple[float, int]]:
    """Carry out a command. For each loop, the time taken to compile it, and how often that was.

    The parts of NumPy that numba compiles on the way count toward the first loop that needs them.
    """
    from numba.core import event

    from jgspectral._cli.main import main

    seconds, versions = dict[str, float](), Counter[str]()
    under_way, since = list[str](), 0.0

    class Clock(event.Listener):
        def on_start(self, happening: event.Event) -> None:
            self.charge()
            function = happening.data["dispatcher"].py_func
            package, _, module = function.__module__.partition(".")
            is_ours = package == "jgspectral"
            under_way.append(f"{module}.{function.__name__}" if is_ours else under_way[-1])
            versions[under_way[-1]] += is_ours

        def on_end(self, happening: event.Event) -> None:
            self.charge()
            under_way.pop()

        def charge(self) -> None:
            nonlocal since
            before, since = since, time.process_time()
            for name in under_way[-1:]:
                seconds[name] = seconds.get(name, 0) + since - before

    with event.install_listener("numba:compile", Clock()):
        if code := main(words):
            raise SystemExit(code)
    slowest_first = sorted(seconds, key=seconds.__getitem__, reverse=True)
    return {name: (seconds[name], versions[name]) for name in slowest_first}


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(compile_times(sys.argv[1:])))
    else:
        answers()
        for name in ("ocean", "shelf"):
            first_run(name)
