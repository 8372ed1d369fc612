"""A made-up shelf, from mizer's tables to calibration, yield and size at age. About 20 seconds."""

from pathlib import Path

import numpy as np
import pandas as pd
from common import command_line

import jgspectral as jg

NAMES = ["forage", "shoaler", "flatfish", "hunter", "giant"]
SPECIES = pd.DataFrame(
    {
        "species": NAMES,
        "w_min": [0.0005, 0.001, 0.002, 0.001, 0.1],
        "w_mat": [10, 90, 150, 900, 9000],
        "w_inf": [40, 400, 1500, 8000, 60000],
        "beta": [5000, 1000, 200, 50, 100],
        "sigma": [1.5, 2, 1.7, 1.3, 1.1],
        "alpha": [0.6, 0.6, 0.5, 0.6, 0.55],
        "h": [22, 28, 20, 45, 60],
        "erepro": [0.05, 0.02, 0.2, 0.01, 0.02],
        "interaction_resource": [1, 1, 0.8, 0.7, 0.7],
        "gear": ["pelagic", "pelagic", "trawl", "trawl", "trawl"],
        "knife_edge_size": [8, 60, 200, 500, 2000],
        "biomass_observed": [2.4e11, 4.1e11, 7.7e10, 5.1e11, 2.3e11],  # in place of R_max
    }
)
INTERACTION = pd.DataFrame(
    [
        [0.5, 0.3, 0.1, 0.1, 0.1],
        [0.6, 0.5, 0.1, 0.2, 0.1],
        [0.2, 0.1, 0.6, 0.3, 0.1],
        [0.8, 0.7, 0.5, 0.6, 0.2],
        [0.5, 0.9, 0.6, 0.8, 0.4],
    ],
    index=NAMES,
    columns=NAMES,
)


def main(out: Path, quick: bool) -> float:
    dx = 0.1 if quick else 0.02
    web = jg.read_mizer(SPECIES, INTERACTION, effort={"pelagic": 0.5, "trawl": 0.3})
    web = jg.calibrate(web, dx=dx)
    steady = jg.steady_state(jg.discretize(web, dx))
    table = steady.indicators()[["biomass", "yield", "R0"]].to_dataframe()
    table["max_recruitment"] = [each.max_recruitment for each in web.species.values()]
    print(table.to_string(float_format="{:.4g}".format))
    steady.plot(out / "shelf_steady.png")

    samples = 6 if quick else 24
    curve = jg.maximum_yield(web, "trawl", species="giant", max_effort=5, samples=samples, dx=dx)
    print(f"{curve}; collapses: {curve.collapses}")
    curve.plot(out / "shelf_yield.png")

    ages = np.linspace(0, 4 if quick else 30, 61)
    giants = jg.track_cohort(steady.system, steady, ages, species="giant")
    print(giants)
    giants.plot(out / "shelf_size_at_age.png")
    return float(table["max_recruitment"]["giant"])


if __name__ == "__main__":
    command_line(main, __doc__)
