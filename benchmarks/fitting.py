"""A fit of 13 parameters to 44 years of made-up catches of twelve species, on two cores."""

import numpy as np

import jgspectral as jg

from .timing import fft_time, timed
from .webs import CAPACITY, twelve_species

DX = 0.08


def time_fit(web: jg.FoodWeb, years: np.ndarray, capacity: float) -> None:
    """Fit all max_recruitments and the plankton's capacity to the web's own catches, with noise."""
    random = np.random.default_rng(0)
    catches = jg.solve(jg.discretize(web, DX), "steady", years).annual_catch()["catch"].to_pandas()
    catches = catches.where(catches > 0) * random.lognormal(0, 0.15, catches.shape)
    true = {f"species.{k}.max_recruitment": s.max_recruitment or 0 for k, s in web.species.items()}
    true["plankton.capacity"] = capacity
    start = web.replace({path: value * random.lognormal(0, 0.5) for path, value in true.items()})
    seconds, fit = timed(lambda: jg.fit_history(start, catches, list(true), dx=DX, workers=2))
    print(f"{fit}: {seconds / fft_time():.0f} FFTs ({seconds:.1f} s)")


if __name__ == "__main__":
    years = np.arange(45)
    noise = np.random.default_rng(0).lognormal(0, 0.1, years.size)
    efforts = jg.EffortTable(years, np.interp(years, [0, 20, 44], [0.3, 1, 0.5]) * noise)
    time_fit(twelve_species().replace({"gears.trawl.effort": efforts}), years, CAPACITY)
