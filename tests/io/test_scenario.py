import math

import pytest
from cases import OCEAN, OCEAN_START, WAVES, WAVES_START, paper_model, stability_model

import jgspectral as jg
from jgspectral._scenario import built_in_text

TEXT = built_in_text("waves")


def test_the_built_in_scenarios():
    ocean, waves = jg.read_scenario("ocean"), jg.read_scenario("waves")
    assert (ocean.model, ocean.initial) == (OCEAN, OCEAN_START)
    assert ocean.times.tolist() == [k / 10 for k in range(51)]
    assert (waves.model, waves.initial) == (WAVES, WAVES_START)
    assert jg.read_scenario("cohort").model == paper_model(0.35, 7, 9)
    assert jg.read_scenario("stability", {"kernel.width": 0.4}).model == stability_model(0.4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "mine.toml"
    path.write_text("# Größe\n" + TEXT, encoding=encoding, newline=newline)
    assert jg.read_scenario(path).model == WAVES


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("efficiency =", "eficiency =", "Unknown key 'eficiency' .* Did you mean 'efficiency'"),
        ("width = 0.3", "widht = 0.3", "Unknown key 'widht' in kernel. Did you mean 'width'"),
        ('kernel = { type = "gaussian"', 'kernel = { type = "gausian"', "Did you mean 'gaussian'"),
        ("x_max = 7.5", "", "Missing from model: x_max"),
        ("dx = 0.01", "dx = 0,01", "not valid TOML.*line"),
        ("stop = 5", "stop = 5\u00a0000", "line .* non-breaking space"),
        ("slope = -1.3", "slope = −1.3", "For a minus sign, type -"),
        ("dx = 0.01", "dx = { a = 1 }", "dx must be a number"),
        ("stop = 5", "stop = -5", "times.stop must be later"),
        ("step = 0.05", "step = 1e-15", "of memory"),
        ("efficiency = 0.2", "efficiency = nan", "efficiency must be finite"),
        (
            "held = { amplitude = 1, slope = -1.3 }",
            'held = { file = "a.csv" }',
            "Missing from held: mass_unit, volume",
        ),
    ],
)
def test_mistakes(tmp_path, old, new, words):
    assert old in TEXT
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(jg.InputError, match=words):
        jg.read_scenario(tmp_path / "mine.toml")


@pytest.mark.parametrize("key", ["held", "efficiency", "kernel"])
def test_nothing_is_executed(tmp_path, key):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    value = {"type": "custom", "function": code} if key == "kernel" else code
    with pytest.raises(jg.InputError, match=r"must be a|not Python"):
        jg.read_scenario("waves", {key: value})
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u2009", " \u200b"])
def test_spaces_pasted_from_a_web_page(tmp_path, space):
    (tmp_path / "a\u00a0#b.csv").write_text("mass\n2\n")
    survey = "initial = { file = 'a\0#b.csv', mass_unit = 1, volume = 1 } # it's"
    text = TEXT.replace("initial = {", survey).replace(" ", space).replace("\0", "\u00a0")
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    scenario = jg.read_scenario(tmp_path / "mine.toml")
    assert (scenario.model, scenario.initial.total) == (WAVES, 1)


def test_a_survey_of_lengths(tmp_path):
    (tmp_path / "fish.csv").write_text("cm,power\n2,3\n3,2\n")
    keys = {"length": "cm", "length_weight": [0.5, "power"], "length_step": 1}
    survey = {"file": str(tmp_path / "fish.csv"), "mass_unit": 1, "volume": 1, **keys}
    initial = jg.read_scenario("waves", {"initial": survey}).initial
    assert initial == jg.MeasuredSpectrum([4, 4.5], [13.5, 8], [1, 1])


def test_a_survey_is_found_beside_its_scenario(tmp_path):
    (tmp_path / "synthetic.csv").write_text("year,mass\n1,0.02\n1,0.05\n2,0.03\n")
    survey = (
        'initial = { file = "synthetic.csv", mass_unit = 1000, volume = 4, where = { year = 1 } } #'
    )
    fishing = (
        "fishing = { selectivity = { onset = 4 }, effort = { times = [0, 1], values = [0, 2] } }"
    )
    (tmp_path / "mine.toml").write_text(TEXT.replace("initial = {", survey) + fishing)
    scenario = jg.read_scenario(tmp_path / "mine.toml")
    system = jg.discretize(scenario.model, **scenario.grid)
    u = system.state(scenario.initial)[system.free]
    assert system.x[system.free][u > 0] == pytest.approx([math.log(20), math.log(50)], abs=0.005)
    assert u.sum() * system.dx == pytest.approx(2 / 4)
    assert scenario.model.fishing == jg.Fishing(jg.KnifeEdge(4), jg.EffortTable([0, 1], [0, 2]))


def test_the_shelf_is_a_web_that_says_it_is_made_up():
    shelf = jg.read_scenario("shelf", {"gears.trawl.effort": 1.5})
    assert list(shelf.model.species) == ["forage", "shoaler", "flatfish", "hunter", "giant"]
    assert [gear.effort for gear in shelf.model.gears.values()] == [0.5, 1.5]
    assert "made-up" in shelf.model.description
    assert (shelf.initial, shelf.times[-1], shelf.grid["dx"]) == ("unfished", 50, 0.02)
