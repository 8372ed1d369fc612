import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import WAVES
from webs import SHELF, steady

import jgspectral as jg
from jgspectral._model.component import from_table, to_table

NAMES = list(SHELF.species)
GIANT = SHELF.species["giant"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"species.giant.mature_mass": 1e5}, "'giant': asymptotic_mass = 60000 must exceed mature"),
        ({"species.giant.egg_mass": -2.3}, "'giant': egg_mass must be positive.*not its logarithm"),
        ({"species.giant.efficiency": 60}, "'giant': efficiency must lie.*write 0.6"),
        ({"species.giant.kernel.width": 0}, "'giant': width must be positive"),
        ({"species.giant.constant_recruitment": 1}, "'giant': max_recruitment and constant"),
        ({"species.giant.mortality": lambda w, t: 1}, "'giant': mortality must be a function of w"),
        ({"species.giant.reproduction_exponent": 0.1}, "more than its surplus"),
        ({"species.giant.w_inf": 1}, "mizer's name. Here it is asymptotic_mass"),
        ({"species.gaint.efficiency": 0.5}, "Did you mean 'giant'"),
        ({"species": [GIANT, GIANT]}, "Two species have the name 'giant'"),
        ({"species": []}, "needs species"),
        ({"species": [GIANT]}, "interaction names the unknown species 'forage'"),
        ({"interaction": np.ones((6, 6))}, r"shape \(6, 6\), but there are 5 species"),
        ({"interaction": {"giant": {}}}, "interaction lacks the species 'forage'"),
        ({"interaction.giant.forage": -1}, "interaction of 'giant' with 'forage' must not be neg"),
        ({"gears.seine.effort": 1}, "Unknown key 'seine' in gears"),
        ({"gears.trawl.effort": -1}, "'trawl': effort must not be negative"),
        ({"gears.trawl.selectivity.giant": jg.KnifeEdge(7)}, r"write Selectivity\(500\)"),
        ({"gears.trawl.selectivity.giant.size_25": 3000}, "'trawl': size = 2000 must exceed"),
        ({"gears": [jg.Gear(name="net", selectivity={"cod": np.sqrt})]}, "unknown species 'cod'"),
        (
            {
                "gears.trawl.selectivity.giant.measure": "length",
                "species.giant.length_weight": None,
            },
            "selects 'giant' by length",
        ),
        ({"plankton.min_mass": 100}, "max_mass = 10 must exceed min_mass"),
        ({"plankton.min_mass": 0.01}, "'forage' has nothing to eat at its egg_mass"),
        ({"species.forage.plankton_interaction": 0}, "'forage' has nothing to eat"),
        ({"species.hunter.kernel": jg.BoxKernel(1e10, 1e11)}, "'hunter' has nothing to eat"),
        ({"species.hunter.kernel": jg.GaussianKernel(1e14, 1)}, "'hunter' has nothing to eat"),
    ],
)
def test_bad_input_names_the_part_and_the_remedy(changes, words):
    with pytest.raises(jg.InputError, match=words):
        SHELF.replace(changes)


def test_a_web_is_frozen_and_survives_as_plain_data():
    web = SHELF.replace(
        {"gears.trawl.effort": jg.EffortTable([0, 1], [2, 0]), "gears.trawl.catchability.giant": 2},
        volume_unit="km²",
    )
    assert from_table("model", json.loads(json.dumps(to_table(web)))) == web != SHELF
    assert hash(pickle.loads(pickle.dumps(web))) == hash(web)
    with pytest.raises(TypeError):
        web.species["giant"] = GIANT
    with pytest.raises(dataclasses.FrozenInstanceError):
        web.mass_unit = "kg"


def test_a_name_with_dots_is_a_path_too():
    twins = [dataclasses.replace(GIANT, name=name) for name in ("N", "N.pout")]
    web = jg.FoodWeb(species=twins, plankton=SHELF.plankton)
    changed = web.replace({"species.N.pout.kernel.width": 2, "interaction.N.pout.N": 0.5})
    assert [each.kernel.width for each in changed.species.values()] == [1.1, 2]
    assert (changed.interaction["N.pout"]["N"], changed.interaction["N"]["N.pout"]) == (0.5, 1)


def test_a_labelled_interaction_is_matched_by_name():
    frame = pd.DataFrame({k: dict(row) for k, row in SHELF.interaction.items()}).T
    assert SHELF.replace(interaction=frame.iloc[::-1, [1, 0, 2, 4, 3]]) == SHELF
    assert SHELF.replace(interaction=frame.to_numpy()) == SHELF


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (jg.Selectivity(300, 100), lambda w: 1 / (1 + 300 / w)),
        (
            jg.Selectivity(40, 35, 90, 110, measure="length"),
            lambda w: (
                1
                / (1 + 3 ** ((40 - (100 * w) ** (1 / 3)) / 5))
                / (1 + 3 ** ((90 - (100 * w) ** (1 / 3)) / -20))
            ),
        ),
        (jg.Selectivity(10, upper_size=50, measure="length"), lambda w: (w > 10) & (w < 1250)),
        (np.log1p, np.log1p),
    ],
)
def test_selectivities(curve, expected):
    gear = jg.Gear(name="net", effort=2, selectivity={"giant": curve}, catchability=0.25)
    system = jg.discretize(
        SHELF.replace({"species.giant.length_weight": (0.01, 3)}, gears=[gear]), 0.01
    )
    u = system.state(lambda w: 1 / w)
    exact = 0.5 * 0.01 * (expected(system.mass) * system.free[4]).sum()
    assert -system.budget(u).biomass["yield"] == pytest.approx([0, 0, 0, 0, exact], rel=2e-3)


def test_doubtful_and_impossible_grids():
    with pytest.warns(jg.AccuracyWarning, match="'pelagic' selects no size that 'forage' has"):
        jg.discretize(SHELF.replace({"gears.pelagic.selectivity.forage.size": 8000}), 0.1)
    for options, words in [
        ({"dx": 1e-10}, "of memory"),
        ({"dx": 1e-300}, "of memory"),
        ({"dx": 5}, "fewer than three cells.*'forage'"),
        ({"scheme": "bracket"}, "loses growth"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.discretize(SHELF, **options)


def test_bad_states_are_named():
    system, other = jg.discretize(SHELF, 0.1), jg.discretize(WAVES, 0.1)
    renamed = jg.FoodWeb(species=[dataclasses.replace(GIANT, name="cod")], plankton=SHELF.plankton)
    for target, initial, words in [
        (system, np.ones(7), r"shape \(7,\)"),
        (system, {"giant": 1}, "lacks the species 'forage'"),
        (system, dict.fromkeys(NAMES, np.negative), "density of 'forage' is -"),
        (system, jg.PowerLaw(1, -1), "function of log mass"),
        (system, "stedy", "Did you mean 'steady'"),
        (system, jg.steady_state(other), "result of a Model"),
        (other, steady(SHELF), "result of a FoodWeb"),
        (jg.discretize(renamed, 0.1), steady(SHELF), "other species"),
        (jg.discretize(SHELF.replace(mass_unit="kg"), 0.04), steady(SHELF), "masses in g"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.solve(target, initial, [0, 1])
