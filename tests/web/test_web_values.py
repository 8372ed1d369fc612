"""The shelf against a separate solver that keeps every shift, extrapolated from two grids."""

import numpy as np
import pytest
from webs import NARROW, OVERFISHED, SHELF, UNFISHED, indicator, steady

import jgspectral as jg

BIOMASS = [236.80, 413.71, 76.667, 505.86, 226.18]
YIELD = [73.332, 59.440, 0.28887, 129.34, 65.815]


@pytest.mark.parametrize(
    ("web", "equation", "name", "expected", "within"),
    [
        (SHELF, "jump", "biomass", BIOMASS, 5e-4),
        (SHELF, "jump", "spawning_biomass", [119.54, 61.078, 3.0440, 400.30, 187.86], 5e-4),
        (SHELF, "jump", "yield", YIELD, 5e-4),
        (SHELF, "mvf", "biomass", [236.95, 410.20, 74.994, 506.11, 225.98], 5e-4),
        (SHELF, "mvf", "yield", [73.151, 58.388, 0.26421, 129.28, 65.756], 5e-4),
        (SHELF, "diffusion", "biomass", [236.83, 413.80, 76.695, 505.85, 226.20], 5e-4),
        (UNFISHED, "jump", "biomass", [341.7, 824.1, 172.8, 88.01, 1296], 3e-3),
        (OVERFISHED, "jump", "biomass", [60.10, 875.1, 139.8, 194.9, 0], 3e-3),
        (NARROW, "jump", "biomass", [1353.3, 0, 0, 623.79, 319.29], 5e-4),
    ],
)
def test_steady_states(web, equation, name, expected, within):
    assert indicator(web, name, 0.01, equation) / 1e9 == pytest.approx(expected, rel=within, abs=0)


def test_lifetime_output_of_eggs():
    expected = [44.90, 6.240, 3.127, 306.7, 328.0]
    assert indicator(SHELF, "R0", 0.01) == pytest.approx(expected, rel=1e-3)


def test_five_years_of_heavy_trawling():
    system = jg.discretize(SHELF.replace({"gears.trawl.effort": 1.5}), 0.01)
    found = jg.solve(system, steady(SHELF, 0.01), [0, 5]).indicators().isel(t=-1) / 1e9
    assert found["biomass"].values == pytest.approx([135.4, 669.8, 98.50, 362.5, 45.57], rel=3e-3)
    assert found["yield"].values == pytest.approx([42.87, 202.3, 23.83, 330.4, 52.48], rel=3e-3)


@pytest.mark.parametrize(("web", "order"), [(SHELF, 1.8), (UNFISHED, 1.5)])
def test_order_of_convergence(web, order):
    spacings, limit = [0.08, 0.04, 0.02, 0.01], indicator(web, dx=0.0025)
    errors = [np.abs(indicator(web, dx=dx) / limit - 1).max() for dx in spacings]
    assert np.polyfit(np.log(spacings), np.log(errors), 1)[0] >= order
    assert errors[-1] < 1e-4
