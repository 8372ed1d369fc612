import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
import xarray as xr
from cases import WAVES, WAVES_START, stability_model

import jgspectral as jg
from jgspectral._cli.main import main

MODEL = stability_model()
GRID = {"kernel.width": [0.3, 0.5, -1], "efficiency": [0.2, 0.25]}
RANDOM = {"initial": WAVES_START, "times": [0, 0.1], "replicates": 2, "seed": 0}


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def local():
    return jg.sweep(MODEL, GRID, task="stability", dx=0.05)


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


def test_each_point_is_what_the_direct_call_gives(local):
    assert local["growth_rate"].dims == ("kernel.width", "efficiency")
    system = jg.discretize(stability_model(0.3, efficiency=0.25), 0.05)
    modes = jg.stability(jg.steady_state(system), count=1)
    point = local.sel({"kernel.width": 0.3, "efficiency": 0.25})
    assert (point["growth_rate"], point["slope"]) == (modes.growth_rate, modes.slope())


def test_a_points_warnings_are_its_message(threads):
    result = jg.sweep(stability_model(0.3), {"dx": [0.1, 0.01]}, equation="mvf", executor=threads)
    assert result["status"].values.tolist() == ["done", "done"]
    assert "has not converged" in result["message"].values[0]
    assert result["message"].values[1] == ""


def test_a_failed_point_is_recorded_with_its_reason(local):
    assert local["status"].values.tolist() == [["done"] * 2] * 2 + [["failed"] * 2]
    assert "width must be positive, got -1" in local["message"].values[2, 0]
    assert local["growth_rate"][2].isnull().all()


def test_results_do_not_depend_on_the_executor(local, threads, cluster):
    def both(**where):
        stochastic = jg.sweep(WAVES, {"volume": [1e3, 2e3, 3e3]}, "simulate", **RANDOM, **where)
        return jg.sweep(MODEL, GRID, dx=0.05, **where), stochastic

    expected = both(executor=threads)
    assert expected[1]["biomass"].dims == ("volume", "replicate", "t")
    assert np.unique(expected[1]["biomass"]).size == 12
    xr.testing.assert_identical(expected[0], local)
    spawned = ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))
    with spawned, cluster.get_client() as client:
        for where in ({"workers": 1}, {"executor": spawned}, {"executor": client}):
            for found, wanted in zip(both(**where), expected, strict=True):
                xr.testing.assert_identical(found, wanted)


def test_the_command_line_on_a_dask_cluster(local, cluster, tmp_path):
    words = ["sweep", "stability", "--vary", "kernel.width=0.3,0.5", "--dx", "0.05", "--scheduler"]
    assert main([*words, cluster.scheduler_address, "--out", str(tmp_path / "a.nc")]) == 0
    rates = jg.load(tmp_path / "a.nc")["growth_rate"].values
    assert rates.tolist() == local["growth_rate"].values[:2, 0].tolist()


def test_own_functions_run_on_one_thread_and_a_dying_worker_costs_one_point():
    def task(model):
        if model.efficiency == 0.3:
            os._exit(1)
        most = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return {"threads": most, "pair": [model.efficiency, 1 / (model.efficiency - 0.5)]}

    result = jg.sweep(MODEL, {"efficiency": [0.1, 0.3, 0.4, 0.5, 0.6, 0.7]}, task, workers=2)
    assert result["status"].values.tolist() == ["done", "failed", "done", "failed", "done", "done"]
    assert "worker process died" in result["message"].values[1]
    assert "ZeroDivisionError" in result["message"].values[3]
    assert result["threads"].max() == 1
    assert result["pair"].values[2] == pytest.approx([0.4, -10])


def test_an_unseeded_sweep_keeps_its_seed_for_resuming(tmp_path, threads):
    options = RANDOM | {"seed": None, "volume": 1e3, "executor": threads}
    first, again, fresh = (
        jg.sweep(WAVES, {"efficiency": [0.2]}, "simulate", out=out, **options)
        for out in (tmp_path / "s.nc", tmp_path / "s.nc", None)
    )
    assert first.attrs["settings"] == again.attrs["settings"] != fresh.attrs["settings"]


def test_yield_against_effort_and_equation(threads, tmp_path):
    model = MODEL.replace(fishing=jg.Fishing(jg.KnifeEdge(5), 0))
    grid = {"fishing.effort": [0, 1, 2], "equation": ["jump", "mvf"]}
    result = jg.sweep(model, grid, "yield", dx=0.05, executor=threads)
    steady = jg.steady_state(
        jg.discretize(model.replace({"fishing.effort": 2}), 0.05, equation="mvf")
    )
    assert result["yield"][2, 1] == pytest.approx(-steady.system.budget(steady.u).biomass["yield"])
    assert not result["yield"][0].any()
    assert jg.plot_sweep(result, path=tmp_path / "a.png").axes[0].get_ylabel().startswith("yield")


def test_the_map_has_the_stability_boundary(threads, tmp_path):
    grid = {"kernel.width": [0.3, 0.4, 0.5], "kernel.mass_ratio": [2, 3, 4]}
    figure = jg.plot_sweep(jg.sweep(MODEL, grid, dx=0.1, executor=threads), path=tmp_path / "a.png")
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == ["stability boundary"]


@pytest.mark.parametrize(
    ("parameters", "options", "words"),
    [
        ({"kernel.widht": [1]}, {}, "Did you mean 'width'"),
        ({"eficiency": [1]}, {}, "Did you mean 'efficiency'"),
        ({"efficiency": []}, {}, "list of different numbers"),
        ({"efficiency": [1, 1]}, {}, "list of different numbers"),
        ({}, {}, "parameters must give values"),
        (GRID, {"task": "stabilty"}, "Did you mean 'stability'"),
        (GRID, {"task": "yield"}, "needs a model with fishing"),
        (GRID, {"task": "simulate"}, "Missing .* initial, times"),
        (GRID, {"dxx": 1}, "Did you mean 'dx'"),
        (GRID, {"dx": -1}, "dx must be positive"),
        (GRID, {"workers": 0}, "workers must be a whole number"),
    ],
)
def test_mistakes_are_found_before_any_work(parameters, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.sweep(MODEL, parameters, **options)


def test_results_that_do_not_fit_the_dataset_fail_their_point(tmp_path):
    def task(model, stop):
        name = "a/b" if stop == 3 else "b"
        return {name: xr.DataArray([1, 2], coords={"t": [0, stop]})}

    with ThreadPoolExecutor(1) as pool:
        result = jg.sweep(MODEL, {"stop": [1, 2, 3]}, task, executor=pool, out=tmp_path / "a.nc")
    assert result["status"].values.tolist() == ["done", "failed", "failed"]
    assert "other values of the coordinate 't'" in result["message"].values[1]


@pytest.mark.parametrize("as_executor", [False, True])
def test_the_job_goes_to_dask_once(cluster, monkeypatch, as_executor):
    from distributed.comm.tcp import TCP

    table, sent, write = np.random.default_rng(0).random(2**17), [], TCP.write

    async def counted(comm, *arguments, **keywords):
        size = await write(comm, *arguments, **keywords)
        if "Client" in str(comm.name):
            sent.append(size)
        return size

    monkeypatch.setattr(TCP, "write", counted)
    with cluster.get_client() as client:
        executor = client.get_executor() if as_executor else client
        result = jg.sweep(MODEL, {"k": range(20)}, lambda model, k: table[k], executor=executor)
    assert result["value"].values.tolist() == table[:20].tolist()
    assert table.nbytes < sum(sent) < 2 * table.nbytes


def test_closing_the_dask_client_ends_the_sweep(cluster, tmp_path):
    began, closed = tmp_path / "began", tmp_path / "closed"

    def task(model):
        began.touch()
        while not closed.exists():
            time.sleep(0.01)
        return 1

    def close():
        while not began.exists():
            time.sleep(0.01)
        client.close()
        closed.touch()

    with cluster.get_client() as client, ThreadPoolExecutor(1) as pool:
        pool.submit(close)
        for _ in range(2):
            with pytest.raises(jg.SolverError, match="was shut down"):
                jg.sweep(MODEL, {"efficiency": [0.1, 0.2, 0.3]}, task, executor=client)
