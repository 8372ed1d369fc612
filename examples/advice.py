"""The made-up shelf, from its catches to a fit, reference points and two scenarios. A minute."""

from pathlib import Path

import numpy as np
import pandas as pd
from common import command_line

import jgspectral as jg

YEARS = np.arange(1990, 2020)
PARAMETERS = "species.*.max_recruitment"


def shelf_with_history() -> jg.FoodWeb:
    """Trawling rises until 2005 and then eases, while the pelagic fishery grows."""
    trawl = np.interp(YEARS, [1990, 2005, 2019], [0.15, 1.0, 0.6])
    pelagic = np.interp(YEARS, [1990, 2019], [0.2, 0.7])
    efforts = {"gears.trawl.effort": trawl, "gears.pelagic.effort": pelagic}
    shelf = jg.read_scenario("shelf").model
    return shelf.replace({path: jg.EffortTable(YEARS, each) for path, each in efforts.items()})


def made_up_catches(web: jg.FoodWeb, dx: float, years: int) -> pd.DataFrame:
    """Years by species, with errors of 10%. A real study would read these from a file."""
    run = jg.solve(jg.discretize(web, dx), "steady", YEARS[0] + np.arange(years + 1), rtol=1e-3)
    catches = run.annual_catch()["catch"].to_pandas()
    return catches * np.random.default_rng(1).lognormal(0, 0.1, catches.shape)


def main(out: Path, quick: bool) -> float:
    dx, years, draws = (0.4, 8, 3) if quick else (0.08, YEARS.size, 100)
    truth = shelf_with_history()
    catches = made_up_catches(truth, dx, years)
    true = {
        f"species.{k}.max_recruitment": s.max_recruitment or 0 for k, s in truth.species.items()
    }
    guess = truth.replace({path: 2 * value for path, value in true.items()})
    workers = 1 if quick else None

    fit = jg.fit_history(guess, catches, PARAMETERS, priors={PARAMETERS: 2}, dx=dx, workers=workers)
    print(fit, "\nEstimates over the true values:")
    print(fit.estimates[["value", "lower", "upper"]].to_pandas().div(true, axis=0).round(2))
    fit.plot(out / "advice_fit.png")

    species = "giant" if quick else None
    points = jg.reference_points(fit.model, species, at=(2015, 2020), dx=dx, workers=workers)
    print(points[["F", "F_MSY", "F_over_F_MSY", "MSY", "stable"]].to_pandas())
    jg.plot(points, out / "advice_reference_points.png")

    best = float(points["F_MSY"].sel(species="giant"))
    scenarios = {"as now": {}, "trawl at the giant's F_MSY": {"gears.trawl.effort": best}}
    until = YEARS[0] + 1.5 * years
    bands = jg.forecast(fit, until, scenarios, draws=draws, seed=1, workers=workers)
    jg.plot(bands, out / "advice_forecast.png")
    return best


if __name__ == "__main__":
    command_line(main, __doc__)
