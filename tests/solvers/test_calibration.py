import numpy as np
import pandas as pd
import pytest
from cases import WAVES
from webs import NARROW, SHELF, indicator

import jgspectral as jg
from benchmarks.webs import many_species

NAMES = list(SHELF.species)


def by_name(values, web=SHELF):
    return dict(zip(web.species, values.tolist(), strict=True))


@pytest.mark.parametrize("equation", ["jump", "mvf"])
def test_it_recovers_the_recruitment_behind_a_steady_state(equation):
    wrong = SHELF.replace({f"species.{name}.max_recruitment": 1e9 for name in NAMES[1:]})
    wrong = wrong.replace({"species.forage.max_recruitment": None})
    targets = by_name(indicator(SHELF, equation=equation))
    found = jg.calibrate(wrong, biomass=targets, dx=0.04, equation=equation)
    limits = {f"species.{k}.max_recruitment": s.max_recruitment for k, s in found.species.items()}
    true = [each.max_recruitment for each in SHELF.species.values()]
    assert list(limits.values()) == pytest.approx(true, rel=1e-6)
    assert found == SHELF.replace(limits)


def test_other_targets_on_a_larger_web():
    web = many_species(8)
    targets = np.geomspace(2e11, 3e10, 8)
    found = jg.calibrate(web, by_name(targets, web), dx=0.025)
    assert indicator(found, dx=0.025) == pytest.approx(targets, rel=1e-6)


def test_some_species_above_a_cutoff_with_the_fewest_recruits():
    observed = {"observed_biomass": 1e11, "observed_above": 700}
    web = SHELF.replace({f"species.giant.{key}": value for key, value in observed.items()})
    assert indicator(jg.calibrate(web, dx=0.04), lower=700)[4] == pytest.approx(1e11, rel=1e-6)
    found = jg.calibrate(SHELF, {"giant": 1e11, "hunter": 3e11}, above=500, dx=0.04)
    assert indicator(found, lower=500)[3:] == pytest.approx([3e11, 1e11], rel=1e-6)
    assert found.species["hunter"].max_recruitment < 4e9
    assert found.species["forage"] == SHELF.species["forage"]


def test_yields_by_catchability_and_constant_recruitment():
    web = SHELF.replace(
        {"species.giant.max_recruitment": None, "species.giant.constant_recruitment": 1}
    )
    biomass, yields = 0.9 * indicator(SHELF), indicator(SHELF, "yield") * [0.5, 0.8, 2, 1.1, 0.7]
    found = jg.calibrate(web, by_name(biomass), yields=by_name(yields), dx=0.04)
    assert indicator(found) == pytest.approx(biomass, rel=1e-6)
    assert indicator(found, "yield") == pytest.approx(yields, rel=1e-6)
    assert found.species["giant"].max_recruitment is None


@pytest.mark.parametrize(
    ("changes", "targets", "words"),
    [
        ({}, {"biomass": {"flatfish": 1e13}}, "'flatfish' cannot be reached.*it has only"),
        ({"gears.trawl.effort": 8}, {"biomass": {"giant": 1e10}}, "'giant' cannot.*dies out"),
        ({}, {"yields": {"hunter": 1e13}}, r"yield 1e\+13 of 'hunter' cannot be reached"),
        ({"gears.trawl.effort": 0}, {"yields": {"giant": 1}}, "'giant'.*no gear catches it"),
        ({}, {"biomass": {"forage": 1}, "above": 50}, "'forage' stops growing at 40"),
        ({}, {"biomass": {"cod": 1}}, "unknown species 'cod'"),
        ({}, {"biomass": {"giant": 0}}, "'giant': observed_biomass must be positive"),
        ({}, {"biomass": [1, 2]}, "by name"),
        ({}, {}, "nothing to match"),
        ({"gears.trawl.effort": abs}, {"biomass": {"giant": 1}}, "varies in time"),
    ],
)
def test_a_target_that_cannot_be_met_is_named(changes, targets, words):
    with pytest.raises(jg.InputError, match=words):
        jg.calibrate(SHELF.replace(changes), dx=0.1, **targets)


def test_a_model_has_nothing_to_calibrate():
    with pytest.raises(jg.InputError, match=r"needs a jgspectral\.FoodWeb"):
        jg.calibrate(WAVES, {"a": 1})


@pytest.mark.parametrize("factor", [1, 1.5])
def test_of_several_solutions_the_nearest_is_found(factor):
    """Five times the hunter's recruits give the same biomass, in a sea without flatfish."""
    true = SHELF.replace({"species.hunter.max_recruitment": factor * 4e9})
    found = jg.calibrate(SHELF, {"hunter": indicator(true, dx=0.1)[3]}, dx=0.1)
    assert found.species["hunter"].max_recruitment == pytest.approx(factor * 4e9, rel=1e-5)


@pytest.mark.parametrize("name", ["shoaler", "giant"])
def test_a_yield_alone_on_either_side_of_its_maximum(name):
    target = 0.7 * by_name(indicator(SHELF, "yield", 0.1))[name]
    observed = {f"species.{name}.observed_yield": target, "species.forage.observed_yield": 0}
    found = jg.calibrate(SHELF.replace(observed), yields=True, dx=0.1)
    assert by_name(indicator(found, "yield", 0.1))[name] == pytest.approx(target, rel=1e-6)


def test_targets_far_from_the_present_state_of_a_web_with_several():
    limits = {"forage": 1.1e11, "flatfish": 2.8e10, "hunter": 2.2e10, "giant": 1.6e8}
    true = NARROW.replace({f"species.{k}.max_recruitment": v for k, v in limits.items()})
    targets = pd.Series(indicator(true, dx=0.1), NAMES)[list(limits)]
    found = jg.calibrate(NARROW, targets, above=0 * targets, dx=0.1)
    assert indicator(found, dx=0.1) == pytest.approx(indicator(true, dx=0.1), rel=1e-6)


def test_a_species_that_the_targets_drive_out_is_named():
    with pytest.warns(jg.AccuracyWarning, match="shoaler, flatfish will die out"):
        found = jg.calibrate(SHELF, {"hunter": 7e11}, dx=0.1)
    assert indicator(found, dx=0.1)[1:4] == pytest.approx([0, 0, 7e11], rel=1e-6)
