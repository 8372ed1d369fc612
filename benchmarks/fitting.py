"""A fit of 13 parameters to 44 years of made-up catches of twelve species, on two cores."""

import numpy as np

import jgspectral as jg

from .timing import fft_time, timed
from .webs import twelve_species

YEARS, DX = np.arange(45), 0.08

if __name__ == "__main__":
    random = np.random.default_rng(0)
    efforts = np.interp(YEARS, [0, 20, 44], [0.3, 1, 0.5]) * random.lognormal(0, 0.1, YEARS.size)
    web = twelve_species().replace({"gears.trawl.effort": jg.EffortTable(YEARS, efforts)})
    catches = jg.solve(jg.discretize(web, DX), "steady", YEARS).annual_catch()["catch"].to_pandas()
    catches *= random.lognormal(0, 0.15, catches.shape)
    true = {f"species.{k}.max_recruitment": s.max_recruitment or 0 for k, s in web.species.items()}
    true["plankton.capacity"] = 1e11
    start = web.replace({path: value * random.lognormal(0, 0.5) for path, value in true.items()})
    seconds, fit = timed(lambda: jg.fit_history(start, catches, list(true), dx=DX, workers=2))
    print(f"{fit}: {seconds / fft_time():.0f} FFTs ({seconds:.1f} s)")
