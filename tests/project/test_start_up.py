"""The package imports only what is used, and everything works in a process that has just begun."""

import os
import pickle
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jgspectral as jg
from jgspectral import _cli, _public
from jgspectral._cli.main import COMMANDS

ROOT = Path(jg.__file__).parent
# What pip writes as the console script, and what `python -m jgspectral` does.
ENTRIES = {
    "script": "import sys\nfrom jgspectral._cli.main import main\nsys.exit(main())",
    "module": "import runpy\nrunpy.run_module('jgspectral', run_name='__main__')",
}
LIST_MODULES = "import atexit, sys\natexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
INTERRUPT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

class Interrupter:
    def find_spec(self, name, *_):
        if name == {!r}:
            sys.meta_path.remove(self)
            signal.raise_signal(signal.SIGINT)

sys.meta_path.insert(0, Interrupter())
"""


def python(code, *arguments, given=b""):
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        input=given,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": str(ROOT.parent)},
    )
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def printed(code, *arguments, given=b""):
    status, out, errors = python(code, *arguments, given=given)
    assert status == 0, errors
    return out


@pytest.mark.parametrize(
    ("word", "answer"), [("--help", "bifurcation"), ("--version", jg.__version__), ("init", "dx")]
)
def test_quick_commands_import_no_library(word, answer):
    status, out, modules = python(LIST_MODULES + ENTRIES["script"], word)
    assert status == 0
    assert answer in out
    assert "argparse" in modules.split()
    assert not {"numpy", "scipy", "numba", "tqdm"} & set(modules.split())


def test_nothing_is_imported_before_ctrl_c_can_be_caught():
    code = "import sys; a = {*sys.modules}; import jgspectral._cli.main; print(*{*sys.modules} - a)"
    assert set(printed(code).split()) == {"jgspectral", "jgspectral._cli", "jgspectral._cli.main"}


# NumPy's C code imports datetime, and reports an interrupt there as a broken installation.
@pytest.mark.parametrize(
    ("entry", "module"), [("script", "argparse"), ("module", "argparse"), ("module", "datetime")]
)
def test_ctrl_c_during_imports_gives_no_traceback(entry, module, tmp_path):
    code = INTERRUPT.format(module) + ENTRIES[entry]
    status, out, errors = python(code, "steady", "waves", "--out", tmp_path / "steady.nc")
    assert (status, out, errors.strip()) == (130, "", "Interrupted.")


def test_every_command_is_listed():
    names = [module.name for module in pkgutil.iter_modules(_cli.__path__)]
    sources = {name: (ROOT / "_cli" / f"{name}.py").read_text("utf-8") for name in names}
    found = {
        name.strip("_").replace("_", "-") for name in names if "\ndef execute(" in sources[name]
    }
    assert found == set(COMMANDS)


def test_public_names_in_a_new_process():
    code = """
import jgspectral as jg
print(jg.theory.__name__, jg.stochastic.__name__, hasattr(jg, "nothing"), hasattr(jg, "_nothing"))
print(*dir(jg))
names = {}
exec("from jgspectral import *", names)
print(*names)
print(type(jg.sweep).__name__, type(jg.stability).__name__, type(jg.load).__name__)
"""
    packages, listed, starred, kinds = map(str.split, printed(code).splitlines())
    assert packages == ["jgspectral.theory", "jgspectral.stochastic", "False", "False"]
    assert set(starred) - {"__builtins__"} == set(_public.__all__) <= set(listed)
    assert kinds == ["function"] * 3
    assert {name for name in vars(_public) if not name.startswith("_")} <= set(jg.__all__)


def test_a_pickle_opens_in_a_new_process():
    model = jg.read_scenario("ocean").model
    code = "import pickle, sys; print(ascii(pickle.load(sys.stdin.buffer)))"
    assert printed(code, given=pickle.dumps(model)).strip() == ascii(model)


def test_every_type_of_part_is_known_to_whatever_reads_tables():
    sources = "".join(path.read_text("utf-8") for path in ROOT.rglob("*.py"))
    known = printed("from jgspectral._model.component import _TYPES; print(*_TYPES)")
    assert set(known.split()) == set(re.findall(r'type_name = "(\w+)"', sources))


def test_saved_files_open_in_a_new_process():
    files = sorted((ROOT.parent / "tests" / "fixtures").glob("format-*/*.nc"))
    code = "import sys, jgspectral as jg; print(*(type(jg.load(f)).__name__ for f in sys.argv[1:]))"
    assert printed(code, *files).split() == [type(jg.load(file)).__name__ for file in files]
