"""How often a steady state is found, without a guess, for 200 random models and each equation."""

import warnings

import jgspectral as jg

from .random_models import random_model

MODELS = 200

if __name__ == "__main__":
    warnings.simplefilter("ignore", jg.AccuracyWarning)
    for equation in ("jump", "mvf", "diffusion"):
        found = with_modes = converged = 0
        for seed in range(MODELS):
            try:
                steady = jg.steady_state(jg.discretize(random_model(seed), 0.01, equation=equation))
                found += 1
                converged += jg.stability(steady, count=1).converged
                with_modes += 1
            except jg.SolverError as error:
                print(f"  {equation}, seed {seed}: {error}")
        print(
            f"{equation}: {found} of {MODELS} steady states, {with_modes} leading eigenvalues, "
            f"{converged} of them converged at dx = 0.01"
        )
