import dataclasses

import matplotlib.pyplot as plt
import pytest
from cases import stability_model

import jgspectral as jg


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def shelf():
    return jg.read_scenario("shelf").model


@pytest.fixture(scope="session")
def steady(shelf):
    return jg.steady_state(jg.discretize(shelf, 0.1))


@pytest.fixture(scope="session")
def overfished(shelf):
    """Without ``giant``, and on another grid."""
    return jg.steady_state(jg.discretize(shelf.replace({"gears.trawl.effort": 6}), 0.13))


@pytest.fixture(scope="session")
def run(shelf, steady):
    system = jg.discretize(shelf.replace({"gears.trawl.effort": 1.5}), 0.1)
    return jg.solve(system, steady, [0, 0.25, 0.5], rtol=1e-2)


@pytest.fixture(scope="session")
def community():
    model = stability_model(fishing=jg.Fishing(jg.KnifeEdge(6), 0.5), mass_unit="mg")
    return jg.steady_state(jg.discretize(model, 0.05))


@pytest.fixture(scope="session")
def crowd(shelf):
    """A run of 24 species, some with names that Matplotlib would take for something else."""
    names = ["_hidden", "a$b$c", r"$\broken{$", *(f"species {k}" for k in range(21))]
    species = [dataclasses.replace(shelf.species["forage"], name=name) for name in names]
    web = jg.FoodWeb(species=species, plankton=shelf.plankton, mass_unit="$g_$")
    start = {name: lambda w, k=k: 1e6 * (k + 1) / w for k, name in enumerate(names)}
    return jg.solve(jg.discretize(web, 0.4), start, [0, 0.01], rtol=1e-2)
