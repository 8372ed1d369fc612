"""Each part of a saved model is carried over, or refused by name."""

import bz2
import gzip
import lzma
import struct

import numpy as np
import pandas as pd
import pytest
import rdata
from saved_models import FOLDER, PLAIN, edited, r
from scipy.integrate import solve_ivp

import jgspectral as jg
from jgspectral._io.r_data import RValue
from jgspectral.reference import mizer_method
from jgspectral.reference._mizer import _regrown

RATES = {
    "search_vol": lambda s, w: s._search_at(w) / (s.kernel.width * np.sqrt(2 * np.pi)),
    "intake_max": lambda s, w: s._max_intake_at(w),
    "metab": lambda s, w: s._maintenance_at(w),
    "mu_b": lambda s, w: s.death_rate(w),
    "ext_encounter": lambda s, w: s._external_food_at(w),
    "psi": lambda s, w: s.spawning_share(w),
    "maturity": lambda s, w: s.mature_share(w),
}


@pytest.mark.parametrize("slot", RATES)
@pytest.mark.parametrize("change", ["tilted", "wavy"])
def test_an_array_that_was_tuned_is_the_model(slot, change, capsys):
    with edited() as model:
        w, values = model["w"], model[slot][3]
        values += (slot == "ext_encounter") * w**0.6
        factor = 0.7 * w**-0.01 if change == "tilted" else 0.8 + 0.1 * np.sin(np.log(w))
        values[values != 1] *= factor[values != 1]
        hunter = jg.read_mizer(PLAIN, show_defaults=True).species["hunter"]
    lived = (w >= hunter.egg_mass) & (w < hunter.asymptotic_mass)
    assert RATES[slot](hunter, w[lived]) == pytest.approx(values[lived], rel=1e-9)
    assert "array for hunter" in " ".join(capsys.readouterr().out.split())
    assert hunter.asymptotic_mass == jg.read_mizer(PLAIN).species["hunter"].asymptotic_mass


def test_a_stale_table_changes_nothing():
    expected = mizer_method(PLAIN, [0, 1])["biomass"].values
    with edited() as model:
        for column in (
            "gamma",
            "h",
            "ks",
            "z0",
            "q",
            "n",
            "p",
            "m",
            "beta",
            "w_mat",
            "w_repro_max",
        ):
            model.slots["species_params"][column].data[:] *= 0.6
        model.slots["gear_params"]["knife_edge_size"].data[:] *= 3
        model.set("resource_params", kappa=1e5, w_pp_cutoff=1e-3, r_pp=1)
        assert mizer_method(PLAIN, [0, 1])["biomass"].values == pytest.approx(expected, rel=1e-5)
        web = jg.read_mizer(PLAIN)
    found, true = (
        jg.steady_state(jg.discretize(each, 0.1)).indicators()
        for each in (web, jg.read_mizer(PLAIN))
    )
    assert found["biomass"].values == pytest.approx(true["biomass"].values, rel=0.1)


def test_a_w_max_that_many_reach_gives_a_warning():
    expected = mizer_method(PLAIN, [0, 1])["biomass"].values
    with edited() as model:
        model.slots["species_params"]["w_max"].data[0] /= 4
        with pytest.warns(jg.AccuracyWarning, match="forage still grow at their w_max"):
            web = jg.read_mizer(PLAIN)
        lost, spared = (
            mizer_method(PLAIN, [0, 1], each)["biomass"].values
            for each in (web, web.replace({"species.forage.max_mass": None}))
        )
    assert web.species["forage"].max_mass == 15
    assert spared == pytest.approx(expected, rel=1e-3)
    assert lost[1, 0] < 0.9 * expected[1, 0]


def test_with_a_flux_of_second_order_those_beyond_w_max_are_lost():
    with edited() as model:
        model.set("second_order_w", flux="van_leer")
        model["psi"][1] = np.minimum(model["psi"][1], 0.9)
        shoaler, w_max = (
            jg.read_mizer(PLAIN).species["shoaler"],
            model.slots["species_params"]["w_max"],
        )
    assert shoaler.asymptotic_mass > shoaler.max_mass == w_max.data[1]


def with_kernel(model, values):
    values[0] = 0
    model["ft_pred_kernel_e"][2], model["ft_pred_kernel_p"][2] = (
        np.fft.fft(values),
        np.fft.fft(values).conj(),
    )


def test_a_mixture_and_a_kernel_of_ones_own():
    with edited() as model:
        z = np.log(model["w_full"] / model["w_full"][0])
        heights = np.array([0.25 / 0.5, 0.75 / 1.5]) / (0.25 / 0.5 + 0.75 / 1.5)
        values = heights @ np.exp(-((z - [[3], [7]]) ** 2) / (2 * np.array([[0.5], [1.5]]) ** 2))
        with_kernel(model, values)
        met = model["search_vol"][2, 50] * values[1:60]
        kernels = []
        for kind in ("gaussian_mixture", "my_kernel"):
            lists = {"kernel_p": [1, 3], "kernel_mean": [3, 7], "kernel_sd": [0.5, 1.5]}
            columns = {name: RValue([r(each)] * 5) for name, each in lists.items()}
            model.set("species_params", pred_kernel_type=["lognormal"] * 2 + [kind] * 3, **columns)
            model.slots["species_params"]["pred_kernel_type"].data[3:] = "lognormal"
            fish = jg.read_mizer(PLAIN).species["flatfish"]
            assert fish._search_at(model["w"][50]) * fish.kernel(z[1:60]) == pytest.approx(
                met, rel=1e-6
            )
            kernels.append(type(fish.kernel).__name__)
    assert kernels == ["MixtureKernel", "TableKernel"]


def test_a_full_kernel_is_read_if_it_depends_on_the_ratio_alone():
    web = jg.read_mizer(PLAIN)
    with edited() as model:
        z = np.log(model["w"][:, None] / model["w_full"])
        pairs = np.array([jg.GaussianKernel(50, 1)(z * (z > 1e-9))] * 5) * np.sqrt(2 * np.pi)
        model.slots["pred_kernel"] = r(pairs)
        assert jg.read_mizer(PLAIN) == web  # without its comment, the array has been reset
        model.slots["pred_kernel"] = r(pairs, comment="set manually")
        found = jg.read_mizer(PLAIN).species["giant"].kernel
        assert (
            found(z[60, 140:150])
            == pytest.approx(pairs[4, 60, 140:150])
            != web.species["giant"].kernel
        )
        model["pred_kernel"][4, 40] *= 2
        with pytest.raises(jg.InputError, match=r"pred_kernel \(a kernel that"):
            jg.read_mizer(PLAIN)


@pytest.mark.parametrize(
    ("function", "columns", "recruits"),
    [
        ("RickerRDD", {"ricker_b": 1e-9}, 2e9 * np.exp(-2)),
        ("SheperdRDD", {"sheperd_b": 1e-9, "sheperd_c": 3}, 2e9 / 9),
        ("noRDD", {}, 2e9),
        ("constantRDD", {"constant_reproduction": 7}, 7),
    ],
)
def test_recruitment_functions(function, columns, recruits):
    with edited() as model:
        model.set("rates_funcs", RDD=function)
        model.set("species_params", **{name: [value] * 5 for name, value in columns.items()})
        equations = jg.discretize(jg.read_mizer(PLAIN), 0.4)._equations
    assert equations.recruiting.recruits(np.full(5, 2e9)) == pytest.approx(recruits)


def test_held_logistic_and_forced_plankton():
    with edited("shelf_warm") as model:
        w, state = model["w_full"][:150], model["initial_n_pp"]
        model.slots["resource_dynamics"] = r("resource_constant")
        held = jg.read_mizer(model.path).plankton
        assert held.regrowth is None
        assert held.capacity_at(w) == pytest.approx(state[:150] * w)
        model.slots["resource_dynamics"] = r("resource_logistic")
        assert jg.read_mizer(model.path).plankton.logistic

        model.slots["resource_dynamics"] = r("plankton_forcing")
        counts = np.outer(np.arange(1, 12), 1e9 / model["w_full"])
        other = model.slots["other_params"]["other"].by_name() | {"n_pp_array": np.log10(counts)}
        model.set("other_params", other=other)
        forced = jg.read_mizer(model.path).plankton
        assert (forced.regrowth, forced.max_mass) == (None, 10)
        assert forced.capacity_at(w, 2003.9) == pytest.approx(4e9 / model["dw_full"][:150])


def test_mizers_scheme_steps_logistic_plankton_exactly():
    plankton = jg.Plankton(min_mass=0.5, max_mass=9, capacity=4, regrowth=3, logistic=True)
    w, start, grazing = np.array([1.0, 2, 4]), np.array([0.1, 5, 0.2]), np.array([1, 0.5, 7])

    def change(t, n):
        return 3 * w ** (-1 / 3) * n * (1 - n / (4 * w**-2.05)) - grazing * n

    exact = solve_ivp(change, (0, 0.8), start, rtol=1e-10, atol=0).y[:, -1]
    assert _regrown(plankton, w, start, grazing, 0, 0.8) == pytest.approx(exact)


def as_simulation(model):
    years, gears = r(["1990", "1991", "1993"]), r(["trawl", "pelagic"])
    slots = {
        "params": model.objects[""],
        "n": r(np.multiply.outer([2, 1, 1], model["initial_n"]), dimnames=RValue([years])),
        "n_pp": r(np.outer([1, 1, 1], model["initial_n_pp"])),
        "effort": r([[0.1, 0.5], [0.2, 0.5], [0.4, 0.5]], dimnames=RValue([years, gears])),
    }
    model.objects[""] = RValue((), slots)
    return slots


def test_only_the_last_efforts_of_a_simulation_may_be_missing():
    with edited() as model:
        efforts = as_simulation(model)["effort"].data
        efforts[2, 0] = np.nan
        expected = jg.EffortTable([1990, 1991, 1993], [0.1, 0.2, 0.2])
        assert jg.read_mizer(PLAIN).gears["trawl"].effort == expected
        efforts[1, 1] = np.nan
        with pytest.raises(jg.InputError, match="effort has missing values"):
            jg.read_mizer(PLAIN)


@pytest.mark.parametrize(
    ("settings", "flag", "dt"),
    [({}, "", 0.1), ({"dt": 0.25}, "", 0.25), ({"dt": 0.25}, "--dt 0.5", 0.5)],
)
def test_the_time_step_of_the_comparison(settings, flag, dt, command):
    with edited() as model:
        as_simulation(model)["sim_params"] = r(settings | {"method": "euler"})
        assert f"dt = {dt} (see --dt)" in command(f"mizer {PLAIN} --dx 0.4 --csv a.csv {flag}")
        assert "--dt must be" in command(f"mizer {PLAIN} --dt 0", 2)
        expected = mizer_method(PLAIN, [1990, 1993], dt=dt)["biomass"].values[-1]
    assert pd.read_csv("a.csv")["mizer_scheme"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    "edit",
    [
        lambda m: m.slots.update(convergence=r({"type": "steady", "years": 144})),
        lambda m: m.slots.update(pred_kernel=RValue([r([1, 2])] * 5)),
        lambda m: m.set("species_params", m=[1e300] * 5, w_mat25=RValue([r([1, 2])] * 5)),
        lambda m: m.set("species_params", pred_kernel_type=RValue([r({"a": 1, "b": 2})] * 5)),
    ],
)
def test_what_mizer_does_not_use_may_be_anything(edit):
    expected = mizer_method(PLAIN, [0, 0.2])["biomass"].values
    with edited() as model:
        edit(model)
        assert mizer_method(PLAIN, [0, 0.2])["biomass"].values == pytest.approx(expected, rel=1e-5)


def test_the_old_name_of_the_interaction_with_the_resource():
    with edited() as model:
        model.set("species_params", interaction_p=[0.3] * 5)
        assert jg.read_mizer(PLAIN).species["giant"].plankton_interaction == 0.3


def test_several_resources_with_a_kernel_set_by_hand_are_refused():
    with edited("shelf_benthos") as model:
        z = np.log(model["w"][:, None] / model["w_full"])
        model.slots["pred_kernel"] = r([(z > 1e-9) * np.exp(-z)] * 5, comment="set manually")
        with pytest.raises(jg.InputError, match=r"mizerMR_kernel \("):
            jg.read_mizer(model.path)


def test_a_long_name_in_the_account_stands_apart(capsys):
    with edited("shelf_tuned") as model:
        values = model["ext_encounter"]
        values[3] = 1e-3 * model["w"]
        values[3, 20] = -1e-30
        jg.read_mizer(model.path, show_defaults=True)
    assert "negative_ext_encounter slight" in capsys.readouterr().out


def test_a_simulation_brings_its_history_and_its_first_state():
    with edited() as model:
        as_simulation(model)
        biomass = model["initial_n"] @ (model["w"] * model["dw"])
        scenario = jg.read_scenario(PLAIN)
        assert jg.read_mizer(PLAIN, effort={"trawl": 2}).gears["pelagic"].effort == 0.5
    assert scenario.model.gears["trawl"].effort == jg.EffortTable(
        [1990, 1991, 1993], [0.1, 0.2, 0.4]
    )
    assert scenario.times[[0, -1]].tolist() == [1990, 1993]
    assert scenario.initial.indicators()["biomass"].values[0] == pytest.approx(2 * biomass)


def scale(array, factor):
    array *= factor


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("myMort", lambda m: m.set("rates_funcs", Mort="myMort")),
        ("constantEggRDI", lambda m: m.set("rates_funcs", RDI="constantEggRDI")),
        ("myRDD", lambda m: m.set("rates_funcs", RDD="myRDD")),
        (
            "therMizerEReproAndGrowth",
            lambda m: m.set("rates_funcs", EReproAndGrowth="therMizerEReproAndGrowth"),
        ),
        ("carrion", lambda m: m.set("other_encounter", carrion="encounter_contribution")),
        ("seals", lambda m: m.set("other_mort", seals="sealMort")),
        ("starvation", lambda m: m.set("other_mort", starvation="getStarvMort")),
        ("algae", lambda m: m.set("other_dynamics", algae="algae_dynamics")),
        ("detritus_dynamics", lambda m: m.slots.update(resource_dynamics=r("detritus_dynamics"))),
        ("mizerReef", lambda m: m.slots.update({"class": r("mizerReef")})),
        ("mizerSeasonal", lambda m: m.set("extensions", mizerSeasonal="somewhere")),
        ("ext_diffusion", lambda m: m["ext_diffusion"].fill(1)),
        ("use_predation_diffusion", lambda m: m["use_predation_diffusion"].fill(1)),
        ("second_order_w", lambda m: m.set("second_order_w", bin_average=1)),
        ("new_slot", lambda m: m.slots.update(new_slot=r(3))),
        ("ft_pred_kernel_p", lambda m: scale(m["ft_pred_kernel_p"], 2)),
        ("negative_ext_encounter", lambda m: m["ext_encounter"].fill(-1)),
    ],
)
def test_what_cannot_be_carried_is_refused_by_name_and_can_be_ignored(name, edit):
    plain = jg.read_mizer(PLAIN)
    with edited() as model:
        edit(model)
        with pytest.raises(jg.InputError, match=rf"{name} \(.*ignore=\['{name}'\]"):
            jg.read_mizer(PLAIN, ignore="another")
        with pytest.warns(jg.AccuracyWarning, match=f"read without {name}"):
            assert jg.read_mizer(PLAIN, ignore=[name]) == plain


@pytest.mark.filterwarnings("always::jgspectral.AccuracyWarning")
def test_the_command_line_can_ignore_too(command):
    with edited("shelf_warm") as model:
        scale(model.slots["species_params"]["encounterpred_scale"].data, 0.05)
        line = f"run {model.path} --dx 0.4 --until 2000.1"
        assert "encounterpred_scale (" in command(line, 2)
        assert command(f"{line} --ignore encounterpred_scale").count("is read without") == 1


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m["metab"].fill(np.nan), "metab has missing values"),
        (lambda m: m.slots.update(psi=r(np.ones((2, 3)))), r"psi has the shape \(2, 3\)"),
        (lambda m: m["mu_b"].fill(np.inf), "mu_b has infinite values"),
        (lambda m: m.slots["catchability"].attributes.update(dimnames=r("x")), "each gear a name"),
        (lambda m: m.slots.pop("mu_b"), "no numbers as mu_b"),
        (lambda m: m.slots.pop("rates_funcs"), "before mizer 2.0"),
        (lambda m: scale(m["w_full"][:5], 0.5), "not all equally wide"),
        (lambda m: m.set("species_params", alpha=[60] * 5), "efficiency must lie"),
        (lambda m: m.objects.update(other=m.objects[""]), "several models"),
    ],
)
def test_a_broken_object(edit, words):
    with edited() as model:
        edit(model)
        with pytest.raises(jg.InputError, match=words):
            jg.read_mizer(PLAIN)


def test_one_of_several_objects_is_named_after_a_colon():
    expected = jg.read_mizer(PLAIN)
    with edited() as model:
        model.objects.update(runs=r({"base": model.objects[""]}))
        assert jg.read_mizer(f"{PLAIN}:runs.base") == expected
        assert jg.read_scenario(f"{PLAIN}:runs.base").name == "runs.base"


def test_arguments_for_tables_are_refused():
    with pytest.raises(jg.InputError, match="kappa is for tables"):
        jg.read_mizer(PLAIN, kappa=1e10)


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress])
def test_every_compression(pack, tmp_path):
    (tmp_path / "a.RData").write_bytes(pack(gzip.decompress(PLAIN.read_bytes())))
    assert jg.read_mizer(tmp_path / "a.RData") == jg.read_mizer(PLAIN)


def test_damaged_huge_and_foreign_files(tmp_path):
    whole, path = PLAIN.read_bytes(), tmp_path / "a.rds"
    inner = gzip.decompress(whole)
    rdata.write_rds(path, pd.DataFrame({"species": ["cod"]}))
    nulls = inner + struct.pack(">i", 254) * 600_000
    for content, words in [
        (path.read_bytes(), "holds no MizerParams"),
        (b"", "not a file of R's data"),
        (b"species,w_inf\ncod,1\n", "not a file of R's data"),
        (whole[:5000], "damaged or cut short"),
        (inner[:-200], "is damaged"),
        (gzip.compress(nulls, 1), "more than 500,000 strings"),
        (gzip.compress(bytes(10**6), 1) * 201, "more than the limit of 200 MB"),
    ]:
        path.write_bytes(content)
        with pytest.raises(jg.InputError, match=words):
            jg.read_mizer(path)
    with pytest.raises(jg.InputError, match="Cannot read"):
        jg.read_mizer(FOLDER / "missing.rda")
