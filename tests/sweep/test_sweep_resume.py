"""A sweep resumes from its own file, and never returns the numbers of other inputs."""

import importlib
import json
import random
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from cases import WAVES
from saved_sweeps import GRID, MODEL, Inline

import jgspectral as jg

FIVE = {"k": range(5)}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(task, grid=FIVE, model=MODEL, pool=None, **options):
    return jg.sweep(model, grid, task, executor=pool or Inline(), out="a.nc", **options)


def begin(*arguments, points=4, **keywords):
    with pytest.raises(KeyboardInterrupt, match="resumes"):
        run(*arguments, pool=Inline(points), **keywords)
    return jg.load("a.nc")


def refused(words, *arguments, **keywords):
    saved = Path("a.nc").read_bytes()
    with pytest.raises(jg.InputError, match=f"from another sweep: .*{words}"):
        run(*arguments, **keywords)
    assert Path("a.nc").read_bytes() == saved


def test_only_the_first_and_last_finished_points_are_computed_again():
    def task(model, k):
        log = Path("log")  # it changes, but it is the task's own
        log.write_text((log.read_text() if log.exists() else "") + str(k))
        return {"square": k**2, "table": xr.DataArray([[k, np.nan]], dims=["a", "b"])}

    assert begin(task)["status"].values.tolist() == ["done"] * 4 + ["pending"]
    resumed = run(task)
    assert resumed["square"].values.tolist() == [0, 1, 4, 9, 16]
    assert Path("log").read_text() == "0123" + "03" + "4"
    xr.testing.assert_equal(resumed, jg.load("a.nc"))


def test_without_code_nothing_is_computed_again():
    options = {"initial": jg.PowerLaw(1, -1.3, 4), "times": range(2), "volume": 10, "seed": 1}
    begin("simulate", GRID, WAVES, points=2, **options)
    run("simulate", GRID, WAVES, pool := Inline(), **options | {"times": np.array([0.0, 1])})
    assert pool.count == 1
    refused("times was", "simulate", GRID, WAVES, **options | {"times": range(3)})


def test_each_stored_input_is_compared():
    def task(model, k, scale=1, missing=None):
        return 0

    run(task, scale=2, missing=np.nan)
    run(task, scale=2.0, missing=np.nan)
    refused("option scale was 2 and is now not set", task, missing=np.nan)
    refused("model.efficiency was 0.2", task, model=MODEL.replace(efficiency=0.5), scale=2)
    refused("other values of k", task, {"k": [0, 1]}, scale=2)
    refused("parameters are k", task, FIVE | GRID, scale=2)
    refused("task.name was task", lambda model, **options: 0, scale=2)


@pytest.mark.parametrize(
    "changed",
    [
        lambda model, k: 2.00001 * k,  # not at the first point
        lambda model, k: [2 * k, 2 * k],
        lambda model, k: {"value": 2 * k, "more": 1},
        lambda model, k: 2 * k / (k != 3),
    ],
)
def test_changed_code_is_refused(changed):
    begin(lambda model, k: 2 * k)
    refused("when it is computed again", changed)


def test_an_option_that_a_file_cannot_hold_is_known_by_its_results():
    def task(model, k, prices):
        return k * prices.price[50]

    prices = pd.DataFrame({"price": np.ones(100)})  # its repr leaves out the middle
    begin(task, prices=prices)
    refused("another value", task, prices=prices.assign(price=1.0 + (prices.index == 50)))
    assert run(task, prices=prices.copy())["value"].values.tolist() == [0, 1, 2, 3, 4]


class Doubled(jg.PowerLaw):
    def __call__(self, x):
        return 2 * super().__call__(x)

    def on_cells(self, x, dx):
        return self(x)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda x: np.exp(-1.3 * x), lambda x: np.exp(-1.2 * x)),
        (jg.PowerLaw(1, -1.3), Doubled(1, -1.3)),
        (Doubled(1, -1.3), jg.PowerLaw(1, -1.3)),
    ],
)
def test_code_in_the_model_is_checked(first, second):
    def steady(held):
        return "steady", {"dx": [0.1]}, MODEL.replace(held=held)

    xr.testing.assert_equal(run(*steady(first)), run(*steady(first)))
    refused("biomass", *steady(second))


@pytest.mark.parametrize(
    "read",
    [
        np.loadtxt,
        lambda name: pd.read_csv(name, header=None)[0],
        lambda name: np.fromfile(name, sep=" "),
    ],
)
def test_a_changed_file_is_noticed_at_any_point(read):
    def task(model, k):
        return read("prices.csv")[k]

    np.savetxt("prices.csv", [1, 2, 3, 4, 5])
    begin(task)
    np.savetxt("prices.csv", [1, 2, 9, 4, 5])
    refused("prices.csv has changed, and its point at k = 2 gives another value", task)
    np.savetxt("prices.csv", [1, 2, 3, 4, 9])  # no finished point depends on that row
    assert run(task)["value"].values.tolist() == [1, 2, 3, 4, 9]
    run(task, pool=(pool := Inline()))
    assert pool.count == 2
    Path("prices.csv").unlink()
    with pytest.raises(jg.SolverError, match="could not be computed again"):
        run(task)


def test_a_local_worker_reports_just_the_data_that_it_read(tmp_path, monkeypatch):
    Path("scale.txt").write_text("1")
    Path("slope.txt").write_text("-1.3")
    Path("users_sea.py").write_text(
        "import numpy as np\nSLOPE = np.loadtxt('slope.txt')\n"
        "def held(x): return np.loadtxt('scale.txt') * np.exp(SLOPE * x)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    model = MODEL.replace(held=importlib.import_module("users_sea").held)
    result = jg.sweep(model, {"dx": [0.1]}, "steady", workers=1, out="a.nc")
    del sys.modules["users_sea"]
    assert sorted(json.loads(result.attrs["files_read"])) == ["scale.txt", "slope.txt"]


def captured(generator):
    return lambda model, k: generator.random()


@pytest.mark.parametrize(
    "new_task",
    [
        lambda: lambda model, k: np.random.default_rng().random(3),
        lambda: lambda model, k: time.perf_counter_ns() % 10**9,
        lambda: captured(np.random.default_rng()),
        lambda: captured(random.Random()),
        lambda: lambda model, k, law=scipy.stats.norm(): law.rvs(),  # noqa: B008
    ],
)
def test_a_random_task_resumes_with_a_warning(new_task):
    before = begin(new_task())
    scipy.stats.norm.rvs()  # as in a new process, the global generator is in another state
    with pytest.warns(jg.AccuracyWarning, match="another value each time"):
        resumed = run(new_task())
    assert (resumed["status"] == "done").all()
    xr.testing.assert_equal(resumed["value"][:4], before["value"][:4])


def test_a_random_number_that_comes_up_again_is_no_change():
    def task(model, k):
        tosses = Path("tosses").read_text()
        Path("tosses").write_text(tosses[1:])
        return int(tosses[0])

    Path("tosses").write_text("0" + "1111101111" + "0")
    begin(task, {"k": [0, 1]}, points=1)
    with pytest.warns(jg.AccuracyWarning, match="each time"):
        assert run(task, {"k": [0, 1]})["value"].values.tolist() == [0, 0]


def test_chance_excuses_neither_other_variables_nor_a_changed_file():
    def noisy(factor):
        return lambda model, k: {
            "sure": factor * k,
            "noise": np.loadtxt("scale.txt") * np.random.default_rng().random(),
        }

    Path("scale.txt").write_text("1")
    begin(noisy(1))
    refused("another sure when", noisy(2))
    Path("scale.txt").write_text("2")
    refused("scale.txt has changed", noisy(1))


def test_the_failures_of_mended_code_are_not_kept():
    assert (run(lambda model, k: 4 / k)["status"] == "failed").sum() == 1
    assert run(lambda model, k: 4 / k if k else 0)["value"].values[:3].tolist() == [0, 4, 2]


def test_a_worker_whose_module_holds_other_data_says_so(tmp_path, monkeypatch):
    source = "A, B = [2], {'b': 1.5}\ndef task(model):\n    return A[0] * B['b']\n"
    Path("users_prices.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("users_prices")
    module.A[0] = 3
    message = jg.sweep(MODEL, {"efficiency": [0.1]}, module.task, workers=1)["message"].item()
    del sys.modules["users_prices"]
    assert "imported users_prices afresh, and used another A" in message
    assert "another B" not in message


def test_data_that_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(jg.InputError, match=r"cannot be sent to a worker.*lock"):
        run(lambda model, k: lock.locked())
