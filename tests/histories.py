"""A small web with a history of fishing, and made-up observations of it."""

import functools

import numpy as np
import pandas as pd
from webs import forage_and_hunter

import jgspectral as jg

YEARS, DX = np.arange(2000, 2009), 0.4
TRUTH = forage_and_hunter().replace(
    {
        "gears.trawl.effort": jg.EffortTable(YEARS[:-1], [0.2, 0.4, 0.8, 1.2, 1.2, 0.6, 0.3, 0.3]),
        "gears.pelagic.effort": jg.EffortTable([2000, 2004], [0.3, 0.9]),
    }
)
PATHS = ["species.forage.max_recruitment", "species.hunter.max_recruitment"]
VALUES = np.array([each.max_recruitment for each in TRUTH.species.values()])
GUESS = TRUTH.replace(dict(zip(PATHS, VALUES * [3, 0.4], strict=True)))


@functools.cache
def exact():
    """The long table of catches and of both biomasses."""
    found = jg.solve(jg.discretize(TRUTH, DX), "steady", YEARS, rtol=1e-5).indicators()
    found["catch"] = found["catch"].diff("t", label="lower")
    table = found[["catch", "biomass", "spawning_biomass"]].to_dataarray("quantity").to_series()
    return table.dropna().rename("value").reset_index().rename(columns={"t": "year"})


def observed(quantities=("catch",), cv=0.0, seed=0):
    table = exact()[exact()["quantity"].isin(quantities)].reset_index(drop=True)
    noise = np.random.default_rng(seed).normal(0, np.sqrt(np.log1p(cv**2)), len(table))
    return table.assign(value=table["value"] * np.exp(noise))


def wide(table):
    return pd.pivot(table, index="year", columns="species", values="value")


def fit(table, parameters=PATHS, web=GUESS, **options):
    return jg.fit_history(web, table, parameters, **{"dx": DX, "workers": 1} | options)
