"""Made-up food webs, in grams and years."""

import math
from typing import Any

import numpy as np

import jgspectral as jg

CAPACITY = 1e11
PLANKTON = jg.Plankton(min_mass=1e-12, max_mass=10, capacity=CAPACITY, regrowth=10)


def fish(name: str, size: float, ratio: float, width: float, **traits: Any) -> jg.Species:
    """One that is 60% sated on plankton at its capacity, and spends a fifth of h on maintenance."""
    intake, efficiency = traits.pop("max_intake", 30.0), traits.pop("efficiency", 0.6)
    mature = traits.pop("maturity", 0.25) * size
    defaults: dict = {
        "egg_mass": 0.001,
        "search_volume": 1.5
        * intake
        / (CAPACITY * ratio**0.05 * math.exp((0.05 * width) ** 2 / 2)),
        "search_exponent": 0.05 + 2 / 3,
        "maintenance": 0.2 * efficiency * intake * mature ** (2 / 3 - 0.7),
        "mortality": 0.6 * size ** (-1 / 3),
    }
    return jg.Species(
        name=name,
        mature_mass=mature,
        asymptotic_mass=size,
        kernel=jg.GaussianKernel(ratio, width),
        efficiency=efficiency,
        max_intake=intake,
        **defaults | traits,
    )


def fished(species: list[jg.Species], interaction: np.ndarray, effort: float) -> jg.FoodWeb:
    """With a trawl that takes every species from about half its mature mass."""
    curves = {s.name: jg.Selectivity(0.5 * s.mature_mass, 0.3 * s.mature_mass) for s in species}
    trawl = jg.Gear(name="trawl", effort=effort, selectivity=curves)
    return jg.FoodWeb(species=species, plankton=PLANKTON, interaction=interaction, gears=[trawl])


def many_species(count: int) -> jg.FoodWeb:
    """Like the North Sea's: from 30 g to 40 kg, and the small ones mostly eat the smallest prey."""
    uniform, species = np.random.default_rng(2).uniform, []
    for k, size in enumerate(np.geomspace(30, 4e4, count).tolist()):
        ratio = 10 ** (uniform(1.3, 2.8) if size > 400 or k % 3 == 2 else uniform(4.5, 5.6))
        species.append(
            fish(
                f"species {k + 1}",
                size,
                ratio,
                uniform(0.8, 2.2),
                max_intake=uniform(15, 45),
                maturity=uniform(0.04, 0.3),
                max_recruitment=12 / count * 10 ** uniform(11, 12.5) * (size / 30) ** -0.5,
            )
        )
    overlap = uniform(0.02, 0.6, (count, count))
    return fished(species, (overlap + overlap.T) / 2 + 0.3 * np.eye(count), 0.7)


def twelve_species() -> jg.FoodWeb:
    return many_species(12)


def random_web(seed: int) -> jg.FoodWeb:
    """2 to 20 species from 10 g to 100 kg, with B from 10 to 1e5 and σ from 0.7 to 2.5.

    In every second web, each species has unlimited recruitment with a chance of one in three.
    """
    random = np.random.default_rng(seed)
    uniform, count, species = random.uniform, int(random.integers(2, 21)), []
    for k in range(count):
        size, is_unlimited = 10 ** uniform(1, 5), seed % 2 and uniform() < 1 / 3
        species.append(
            fish(
                f"species {k + 1}",
                size,
                10 ** uniform(1, 5),
                uniform(0.7, 2.5),
                egg_mass=10 ** uniform(-3.5, -2),
                max_intake=uniform(15, 60),
                efficiency=uniform(0.4, 0.7),
                maturity=uniform(0.05, 0.4),
                reproductive_efficiency=10 ** uniform(-2.5, 0),
                max_recruitment=None if is_unlimited else 10 ** uniform(11, 13.5) / size,
                plankton_interaction=uniform(0.5, 1),
            )
        )
    return fished(species, uniform(0, 1, (count, count)), uniform(0, 1))
