"""One small result of each kind. Run as a script, it writes them to the folder that it is given.

Those in fixtures/ are never written again: they stand for users' files.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from cases import STABILITY_START, stability_model

import jgspectral as jg
from jgspectral import stochastic
from jgspectral._tools.errors import collecting_warnings


def with_every_part(web):
    """The shelf with tables, a second resource, a temperature and other processes."""
    return web.replace(
        {
            "resources": [
                jg.Resource(
                    name="benthos",
                    min_mass=1e-3,
                    max_mass=1,
                    capacity=1e10,
                    regrowth=2,
                    interaction={"flatfish": 1},
                )
            ],
            "temperature": jg.TemperatureTable([0, 1], [9, 11]),
            "species.hunter.processes": {
                "warmth": jg.Q10(reference=10, search=2),
                "famine": jg.Starvation(),
            },
            "species.giant.mortality": jg.MassTable([1e-3, 1e5], [0.3, 0.02]),
            "species.shoaler.recruitment": jg.Ricker(),
        }
    )


def results():
    model = stability_model(0.6, fishing=jg.Fishing(jg.Sigmoid(6, 0.3), 0.2))
    pulsed = model.replace({"fishing.effort": jg.EffortTable([0, 0.1], [0.2, 0], "linear")})
    survey = jg.MeasuredSpectrum([1, 2, 4], [2, 4, 8.2], [50, 20, 8.5], volume=100)
    start, times = STABILITY_START, [0, 0.1, 0.2]
    web = jg.read_scenario("shelf").model
    blooming = web.replace({"plankton.bloom": jg.EffortTable([0, 0.1], [1, 2])})
    net = jg.Gear(name="net", effort=0.5, selectivity={"forage": jg.Selectivity(5, 3)})
    small = jg.FoodWeb(species=[web.species["forage"]], plankton=web.plankton, gears=[net])
    formula = model.replace(
        kernel=jg.CustomKernel("exp(-(z - 1)**2 / width)", parameters={"width": 0.7})
    )
    tabled = with_every_part(web)
    ranges = {"kernel.mass_ratio": (2.5, 3.5), "kernel.width": (0.3, 0.6)}
    lattice = jg.discretize(model, 0.3, scheme="pivot")
    with collecting_warnings(), ThreadPoolExecutor(1) as pool:  # the grids are coarse
        steady = jg.steady_state(jg.discretize(model, 0.1))
        web_steady = jg.steady_state(jg.discretize(web, 0.4))
        runs = stochastic.ensemble(
            stochastic.langevin, lattice, start, times, volume=1e4, replicates=2, seed=1
        )
        history = jg.solve(jg.discretize(small, 0.5), None, np.arange(4), rtol=1e-2)
        catches = history.annual_catch()["catch"].to_pandas().mul([1.1, 0.9, 1], axis=0)
        fit = jg.fit_history(small, catches, "species.forage.max_recruitment", dx=0.5, workers=1)
        return {
            "run": jg.solve(jg.discretize(pulsed, 0.1), start, times, bin_width=0.3),
            "steady_state": steady,
            "stability": jg.stability(steady, count=2),
            "bifurcation": jg.find_bifurcation(model, "kernel.width", (0.2, 0.6), dx=0.1),
            "cohort": jg.track_cohort(
                jg.discretize(model.replace(held=survey), 0.1, equation="mvf"),
                start,
                times,
                cohort=(2.1, 2.3),
            ),
            "simulation": jg.simulate(
                model.replace(held=lambda x: np.exp(-1.3 * x)),
                start,
                times,
                volume=3e3,
                bin_width=0.5,
                cohort=(2.1, 3),
                seed=0,
            ),
            "ensemble": stochastic.with_expected(runs, start),
            "fluctuations": stochastic.fluctuations(lattice, start, [0, 0.02]),
            "stationary_fluctuations": stochastic.stationary_fluctuations(
                jg.steady_state(lattice), [1, 2]
            ),
            "fit": jg.fit_exponent(survey),
            "group_fits": jg.fit_groups(
                pd.DataFrame({"site": ["Ås", "Ås", "Ås", "b"], "mass": [1.1, 2.5, 9, 3]}), "site"
            ),
            "yield_curve": jg.maximum_yield(
                web, "trawl", species="giant", max_effort=5, samples=4, dx=0.4
            ),
            "diet": jg.diet(steady, bin_width=0.5),
            "web_run": jg.solve(jg.discretize(blooming, 0.4), None, times, bin_width=0.8),
            "web_steady_state": web_steady,
            "web_stability": jg.stability(web_steady, count=2),
            "web_cohort": jg.track_cohort(
                web_steady.system, web_steady, times, species="giant", cohort=(1, 1e4)
            ),
            "web_diet": jg.diet(web_steady, bin_width=2),
            "periodic_state": jg.periodic_state(
                jg.discretize(pulsed, 0.3), period=1, rtol=1e-2, count=2
            ),
            "history_fit": fit,
            "formula_steady_state": jg.steady_state(jg.discretize(formula, 0.2)),
            "web_with_tables_run": jg.solve(jg.discretize(tabled, 0.6), web_steady, times),
            "sensitivity": jg.sensitivity(web_steady, "gears.*.effort"),
            "reference_points": jg.reference_points(small, dx=0.5, workers=1),
            "annual_catch": history.annual_catch(),
            "forecast": jg.forecast(fit, 4, draws=2, seed=1, workers=1),
            "bifurcation_diagram": jg.bifurcation_diagram(
                model, "kernel.width", (0.5, 0.6), dx=0.2, step=1
            ),
            "stability_boundary": jg.stability_boundary(
                stability_model(0.6), ranges, dx=0.1, step=0.5, samples=2
            ),
            "sweep": jg.sweep(
                model,
                {"kernel.width": [0.3, 0.6, -1], "equation": ["jump", "mvf"]},
                dx=0.1,
                executor=pool,
            ),
        }


if __name__ == "__main__":
    for kind, result in results().items():
        jg.save(result, Path(sys.argv[1]) / f"{kind}.nc")
