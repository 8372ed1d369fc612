"""How often a steady state is found, without a guess, for 200 random webs and models."""

import warnings

import jgspectral as jg

from .random_models import random_model
from .webs import random_web

MODELS = 200


def webs() -> None:
    found = with_losses = 0
    for seed in range(MODELS):
        web = random_web(seed)
        unlimited = sum(each.max_recruitment is None for each in web.species.values())
        label = f"  seed {seed}, {len(web.species)} species, {unlimited} unlimited"
        try:
            steady = jg.steady_state(jg.discretize(web, 0.04))
        except jg.SolverError as error:
            print(f"{label}: {str(error)[:60]}", flush=True)
            continue
        if steady.invaders:
            print(f"{label}: only a state that {len(steady.invaders)} could invade", flush=True)
        found, with_losses = found + (not steady.invaders), with_losses + bool(steady.extinct)
    print(f"webs: {found} of {MODELS} states that nobody can invade; {with_losses} lack a species")


def models() -> None:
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", jg.AccuracyWarning)
    webs()
    models()
