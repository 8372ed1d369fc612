"""Sweeps that the releases began, and the executor that stopped them.

Run as a script, this wrote fixtures/sweeps-1 with commit ca81b1f under Python 3.11, and
fixtures/sweeps-2 with commit edd06b4 under Python 3.13. Neither those files nor the functions here
may change: they stand for users' files and programs.
"""

import functools
import os
import sys
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pandas as pd
from cases import WAVES, WAVES_START, stability_model

import jgspectral as jg

MODEL = stability_model(0.6)
GRID = {"efficiency": [0.1, 0.2, 0.3]}
PRICES = pd.Series({"cod": 2.0})
LOG = []


class Inline:
    """An executor that computes at once, and meets a Ctrl-C at the point after ``points``."""

    def __init__(self, points=None):
        self.left, self.count = points, 0

    def submit(self, function, *arguments):
        future = Future()
        if self.count == self.left:
            future.set_exception(KeyboardInterrupt())
        else:
            future.set_result(function(*arguments))
        self.count += 1
        return future


def held(slope):
    return lambda x: np.exp(slope * x)


def scaled(model, factor, offset=1.0):
    LOG.append(model.efficiency)
    return {"pair": [factor * model.efficiency, offset]}


def priced(model):
    return PRICES["cod"] * model.efficiency


def faulty(model):
    if os.environ.get("MACHINE_IS_FAULTY"):
        if model.efficiency == 0.1:
            os._exit(1)
        if model.efficiency == 0.2:
            raise TimeoutError("the file server is away")
    return 1 / (model.efficiency - 0.3)


def calls():
    """By name, the arguments and keywords of ``sweep``."""
    survey = jg.MeasuredSpectrum([1, 2, 4], [2, 4, 8.2], [50, 20, 8.5], volume=1.0)
    fished = MODEL.replace(held=survey, fishing=jg.Fishing(jg.KnifeEdge(6), 0.2))
    random = {"initial": WAVES_START, "times": [0, 0.05], "volume": 1e3, "seed": 5}
    return {
        "components": ((fished, GRID, "yield"), {"dx": 0.1}),
        "simulate": ((WAVES, GRID, "simulate"), random),
        "model_function": ((MODEL.replace(held=held(-1.3)), GRID, "steady"), {"dx": 0.1}),
        "partial": ((MODEL, GRID, functools.partial(scaled, factor=3)), {"offset": 2}),
        "table": ((MODEL, GRID, priced), {}),
    }


def noisy(model):
    return {"sure": model.efficiency, "noise": np.random.default_rng().random()}


def web_biomass(web):
    return jg.steady_state(jg.discretize(web, 0.1)).indicators()["biomass"]


def more_calls():
    """Those that only fixtures/sweeps-2 has."""
    web, efforts = jg.read_scenario("shelf").model, {"gears.trawl.effort": [0.3, 0.6, 1]}
    return {
        "random": ((MODEL, GRID, noisy), {}),
        "web": ((web, efforts, "yield"), {"dx": 0.1}),
        "web_task": ((web, efforts, web_biomass), {}),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    more = more_calls() if hasattr(jg, "FoodWeb") else {}
    for name, (arguments, options) in (calls() | more).items():
        try:
            jg.sweep(*arguments, executor=Inline(1), out=folder / f"{name}.nc", **options)
        except KeyboardInterrupt as stop:
            print(stop)
    os.environ["MACHINE_IS_FAULTY"] = "yes"
    jg.sweep(MODEL, GRID, faulty, workers=1, out=folder / "faults.nc")
