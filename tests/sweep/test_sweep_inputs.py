"""A sweep is known by all the data that its functions read, and by none that they only write."""

import importlib
import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from saved_sweeps import GRID, MODEL, Inline

import jgspectral as jg
from jgspectral._sweep.fingerprint import fingerprint

PRELUDE = """
import collections, dataclasses, datetime, decimal, enum, functools, io, logging, pathlib, types
import matplotlib.path
import numpy as np, pandas as pd, xarray as xr, scipy.sparse, scipy.stats, jgspectral as jg
class Plain:
    def __init__(self, value): self.value = value
class Slotted:
    __slots__ = ("value",)
    def __init__(self, value): self.value = value
@dataclasses.dataclass
class Private:
    _value: object
def loop(n):
    items = [n]
    items.append(items)
    return items
"""
DATA = [
    "pd.DataFrame({'a': [1.0, n], 'b': ['x', 'y']})",
    "pd.DataFrame({f'a{n}': [1.0]})",
    "pd.Series([1.0], index=[n])",
    "pd.Series(['a', 'b', 'c'][n], dtype='category')",
    "pd.Series([n, None], dtype='Int64')",
    "pd.Series([0], pd.MultiIndex.from_tuples([('a', n)]))",
    "pd.date_range('2020', periods=n, tz='UTC')",
    "pd.Series(np.arange(20_000) == 10_000 + n)",
    "xr.DataArray([1.0, n])",
    "xr.DataArray([1.0], coords={'t': [n]})",
    "xr.Dataset({'a': ('t', [1.0])}, attrs={'scale': n})",
    "xr.DataTree(xr.Dataset({'a': ('t', [1.0, n])}))",
    "matplotlib.path.Path([[0, 0], [0, 1], [n, 0]])",
    "[1, n]",
    "[2**60 + n]",
    "np.array([2**60 + n])",
    "{'a': {'b': [n]}}",
    "dict.fromkeys('ab'[:: 3 - 2 * n])",
    "{'a', 'b', 'c', n}",
    "collections.deque([n])",
    "collections.defaultdict(lambda: n)",
    "collections.namedtuple('Pair', 'a b')(1, n)",
    "types.SimpleNamespace(value=n)",
    "types.MappingProxyType({'a': n})",
    "Plain(Plain([n]))",
    "Slotted(n)",
    "Private(n)",
    "type('Settings', (), {'value': n})",
    "type('Settings', (), {'get': property(lambda self: n)})()",
    "enum.Enum('Gear', {'trawl': n}).trawl",
    "loop(n)",
    "functools.reduce(lambda inner, _: Plain(inner), range(500), n)",
    "np.array(['a'] * 20_000 + [n], dtype=object)",
    "np.ma.array([1, 2, 3], mask=np.arange(3) == n)",
    "np.array([(n, 'a')], dtype='f8,U1')",
    "n * 1j",
    "decimal.Decimal(n)",
    "datetime.date(2020, 1, n)",
    "pathlib.Path(f'{n}.csv')",
    "io.StringIO(str(n))",
    "{'a': n}.get",
    "scipy.sparse.csr_array([[n]])",
    "scipy.stats.norm(n).pdf",
    "np.random.default_rng(n)",
    "np.vectorize(lambda x: n)",
    "functools.cache(lambda x: n)",
    "functools.singledispatch(lambda x: n)",
    "functools.wraps(np.linspace)(lambda x: n)",
    "jg.discretize(jg.read_scenario('waves').model, 0.1 / n)",
]
ROUTES = [
    "def f(x): return data",
    "def f(x): return [data for _ in x]",
    "f = (lambda inner: lambda x: inner)(data)",
    "def f(x, d=data): return d",
    "def f(x, *, d=data): return d",
    "f = functools.partial(lambda d, x: d, data)",
    "f = functools.partial(lambda x, **k: k, d=data)",
    "def g(): return data\ndef f(x): return g()",
    "box = Plain(data)\ndef f(x): return box.value",
    "def f(x): return f.data\nf.data = data",
    "class F(Plain):\n def __call__(self, x): return self.value\nf = F(data)",
    "class F:\n def get(self, x): return data\nf = F().get",
    "class F:\n @staticmethod\n def get(): return data\ndef f(x): return F.get()",
    "settings = types.ModuleType('settings')\nsettings.d = data\ndef f(x): return settings.d",
    "f = jg.CustomKernel(lambda z: data)",
    "class F(jg.PowerLaw):\n def __call__(self, x): return data\nf = F(1, -1)",
    # Writing to something does not excuse reading it.
    "def f(x): data.append(x); return sum(data)",
    "def f(x): data[0] = x; return data[1]",
    "def f(x): data[0] = data[1]; return data.pop()",
    "def f(x): x[0] = data",
    "def f(x): x[data] = 0",
    "def f(x): x += data; return x",
    "def f(x): x.append(data)",
    "def f(x): return 0 < data[0] < x",
    "def put(x): data.append(x)\ndef f(x): put(x); return data[0]",
    "table = pd.Series(data)\ndef f(x): return table.add(x)",
    "tables = [pd.Series(data)]\ndef f(x): return tables[0].add(x)",
    "class F(Plain):\n def put(self): self.value.append(1)\nbox = F(data)\n"
    "def get(b): return b.value\ndef f(x): box.put(); return get(box)",
]
LOGGERS = [
    "log = []\ndef f(x): log.append(x)",
    "log = []\nf = lambda x: log.append((x, abs(x))) or x",
    "f = (lambda log: lambda x: [log.extend([x]) for _ in range(2)])([])",
    "log = set()\ndef f(x): log.add(x)",
    "log = {}\ndef f(x): log[round(x, 2)] = x",
    "log = {'calls': 0}\ndef f(x): log['calls'] += 1",
    "log = collections.defaultdict(list)\ndef f(x): log[x].append(x)",
    "log = np.zeros(1)\ndef f(x): log[0] += x",
    "log = io.StringIO()\ndef f(x): log.write(str(x))",
    "calls = 0\ndef f(x):\n global calls\n calls += 1",
    "def f(x, log=[]): log.append(x)",
    "f = functools.partial(lambda x, log: log.append(x), log=[])",
    "note = [].append\ndef f(x): note(x)",
    "def f(x): f.calls += 1\nf.calls = 0",
    "box = Plain([])\ndef f(x): box.value.append(x)",
    "class F(Plain):\n def __call__(self, x): self.value.append(x)\nf = F([])",
    "class F(Plain):\n def __call__(self, x): self.value += 1\nf = F(0)",
    "class F:\n log = []\n def __call__(self, x): self.log.append(x)\nf = F()",
    # Nor do the caches that fill as a function is used count.
    "log = logging.getLogger('a')\ndef f(x): log.debug(x)",
    "class F:\n @functools.cached_property\n def a(self): return 1\nb = F()\ndef f(x): b.a",
    "f = functools.cache(lambda x: x)",
    "f = np.vectorize(lambda x: x, otypes=[float])",
    "import numba\nf = numba.njit(lambda x: x)",
    "table = pd.DataFrame({'a': [1.0]}, ['cod'])\ndef f(x): table.loc['cod'], table['a']",
    "table = xr.DataArray([1.0], {'t': [0]})\ndef f(x): table.sel(t=0)",
    "f = scipy.stats.norm(1).rvs",
]


def defined(source, **names):
    names["__name__"] = "__main__"
    exec(PRELUDE + source, names)
    return names["f"]


def digests_of_data(n):
    return [fingerprint(defined(f"data = {data}\n{ROUTES[0]}", n=n)) for data in DATA]


def test_any_kind_of_data_counts_and_alike_in_another_process():
    program = "import test_sweep_inputs as here; print(*here.digests_of_data(1))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    rows = zip(DATA, printed.split(), digests_of_data(1), digests_of_data(2), strict=True)
    assert [data for data, there, here, other in rows if not there == here != other] == []


@pytest.mark.parametrize("route", ROUTES)
def test_any_way_to_reach_data_counts(route):
    first, again, other = (fingerprint(defined(route, data=[1, n])) for n in (2, 2, 3))
    assert first == again != other


@pytest.mark.parametrize("source", LOGGERS)
def test_using_a_function_that_only_logs_does_not_change_it(source):
    function = defined(source)
    before = fingerprint(function)
    function(1)
    assert fingerprint(function) == before


def test_equal_data_is_equal_however_it_is_stored(tmp_path):
    whole = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]})
    pieced = pd.DataFrame({"a": [1.0, 2.0]}).assign(b=[3.0, 4.0])
    assert fingerprint(whole) == fingerprint(pieced)
    assert fingerprint(range(3)) == fingerprint([0, 1.0, 2]) == fingerprint(np.arange(3.0))
    array = xr.DataArray(np.zeros((3, 2**21), np.int8), name="a")
    array.to_netcdf(tmp_path / "a.nc")
    with xr.open_dataarray(tmp_path / "a.nc") as on_disk:
        assert fingerprint(on_disk) == fingerprint(array)
        array[-1, -1] = 1
        assert fingerprint(on_disk) != fingerprint(array)


def test_a_changed_table_is_named_and_a_grown_log_is_not_minded(tmp_path):
    prices, log, pool = pd.DataFrame({"cod": [2.0]}), [], Inline()

    def task(model, seen):
        seen.append(model)
        return prices["cod"][0] * model.efficiency

    def run():
        return jg.sweep(MODEL, GRID, task, seen=log, executor=pool, out=tmp_path / "a.nc")

    run()
    task(MODEL, log)
    assert run()["value"].values == pytest.approx([0.2, 0.4, 0.6])
    assert pool.count == 3
    prices.loc[0, "cod"] = 3
    with pytest.raises(jg.InputError, match=r"in its task or options \(prices in task\)"):
        run()


@pytest.fixture
def module(tmp_path, monkeypatch):
    source = "PRICES = [2]\ndef task(model):\n    return PRICES[0] * model.efficiency\n"
    (tmp_path / "users_prices.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("users_prices")
    del sys.modules["users_prices"]


def test_data_in_another_module_of_the_users_counts(module):
    def importing(model):
        from users_prices import task

        return task(model)

    functions = [importing, lambda model: module.task(model)]
    before = [fingerprint(function) for function in functions]
    module.PRICES[0] = 3
    assert not {fingerprint(function) for function in functions} & set(before)


def test_a_worker_whose_module_holds_other_data_says_so(module):
    module.PRICES[0] = 3
    result = jg.sweep(MODEL, {"efficiency": [0.1]}, module.task, workers=1)
    assert "imported users_prices afresh, and used another PRICES" in result["message"].item()


def test_data_that_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(jg.InputError, match=r"cannot be sent to a worker.*lock"):
        jg.sweep(MODEL, GRID, lambda model: lock.locked(), executor=Inline())
