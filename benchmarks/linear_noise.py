"""The error and the cost of linear noise, against the variances from a separate dense solver."""

import time

import jgspectral as jg

OCEAN = jg.read_scenario("ocean").model.replace({"mortality.rate": 1})
CASES = {
    "stability": (jg.read_scenario("stability").model, (3, 5), 12.087),
    "ocean": (OCEAN, (14, 18), 1.4789e7),
}

if __name__ == "__main__":
    for name, (model, sizes, expected) in CASES.items():
        for dx in (0.1, 0.05, 0.025, 0.02):
            steady = jg.steady_state(jg.discretize(model, dx))
            start = time.process_time()
            noise = jg.stochastic.stationary_fluctuations(steady)
            seconds = time.process_time() - start
            error = noise.variance(*sizes)["biomass"].item() / expected - 1
            print(f"{name}, dx = {dx}: error {error:.1e} in {seconds:.2f} s")
