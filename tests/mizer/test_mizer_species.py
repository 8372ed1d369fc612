import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp
from shelf_tables import write_shelf

import jgspectral as jg


def read(keywords=None, **columns):
    table = pd.DataFrame([{"species": "cod", "w_inf": 8000} | columns])
    return jg.read_mizer(table, **(keywords or {}))


def cod(keywords=None, **columns):
    return read(keywords, **columns).species["cod"]


def test_the_shelf_from_its_tables_has_the_reference_state(tmp_path):
    write_shelf(tmp_path)
    tables = tmp_path / "species.csv", tmp_path / "interaction.csv"
    web = jg.read_mizer(*tables, effort={"pelagic": 0.5, "trawl": 0.3})
    found, built_in = (
        jg.steady_state(jg.discretize(each, 0.04)).indicators()["biomass"].values / 1e9
        for each in (web, jg.read_scenario("shelf").model)
    )
    assert found == pytest.approx([236.80, 413.71, 76.667, 505.86, 226.18], rel=2e-3)
    assert found == pytest.approx(built_in, rel=1e-7)


def test_every_default():
    web = read()
    assert {k: v for k, v in vars(web.species["cod"]).items() if v is not None} == {
        "name": "cod",
        "egg_mass": 0.001,
        "mature_mass": 2000,
        "asymptotic_mass": 8000,
        "kernel": jg.GaussianKernel(30, 2),
        "efficiency": 0.6,
        "search_volume": pytest.approx(3.9160e-10, rel=1e-3),
        "search_exponent": pytest.approx(0.05 + 2 / 3),
        "max_intake": 30,
        "intake_exponent": 2 / 3,
        "maintenance": pytest.approx(3.6 / 2000 ** (1 / 30)),
        "maintenance_exponent": 0.7,
        "activity": 0,
        "maturity_steepness": 10,
        "reproduction_exponent": 1,
        "reproductive_efficiency": 1,
        "mortality": pytest.approx(0.03),
        "size_mortality": 0,
        "size_mortality_exponent": pytest.approx(-1 / 3),
        "plankton_interaction": 1,
        "length_weight": (0.01, 3),
    }
    assert list(vars(web.plankton).values()) == pytest.approx(
        [1e-12, 10, 1e11, -1.05, 10, -1 / 3, 1, False]
    )
    assert web.interaction == {"cod": {"cod": 1}}
    shared = jg.Gear(name="knife_edge_gear", selectivity={"cod": jg.Selectivity(2000)})
    assert list(web.gears.values()) == [shared]


@pytest.mark.parametrize(
    ("column", "value", "field"),
    [
        ("w_min", 0.01, "egg_mass"),
        ("w_mat", 500, "mature_mass"),
        ("alpha", 0.4, "efficiency"),
        ("q", 0.9, "search_exponent"),
        ("n", 0.8, "intake_exponent"),
        ("p", 0.6, "maintenance_exponent"),
        ("m", 1.2, "reproduction_exponent"),
        ("h", 12, "max_intake"),
        ("ks", 0, "maintenance"),
        ("k", 0.1, "activity"),
        ("z0", 0, "mortality"),
        ("z_ext", 2, "size_mortality"),
        ("d", -0.2, "size_mortality_exponent"),
        ("erepro", 0.01, "reproductive_efficiency"),
        ("R_max", 1e9, "max_recruitment"),
        ("r_max", 1e8, "max_recruitment"),
        ("interaction_resource", 0.5, "plankton_interaction"),
        ("biomass_observed", 1e10, "observed_biomass"),
        ("biomass_cutoff", 10, "observed_above"),
        ("yield_observed", 1e9, "observed_yield"),
    ],
)
def test_a_column_is_used_and_an_empty_cell_is_the_default(column, value, field):
    table = pd.DataFrame({"species": ["a", "cod"], "w_inf": 8000, column: [value, None]})
    species = jg.read_mizer(table).species
    assert getattr(species["a"], field) == value
    assert species["cod"] == cod()


def test_the_argument_n_and_the_column_n():
    web = read({"n": 0.75, "lambda_": 2.1, "resource_rate": 4, "w_pp_cutoff": 20}, n=0.8)
    fish, plankton = web.species["cod"], web.plankton
    assert (fish.search_exponent, fish.size_mortality_exponent) == pytest.approx((0.9, -0.2))
    assert fish.mortality == pytest.approx(0.6 / 8000**0.25)
    assert (plankton.regrowth, plankton.regrowth_exponent, plankton.max_mass) == (4, -0.25, 20)


@pytest.mark.parametrize("lambda_", [2, 2.3])
@pytest.mark.parametrize("kind", ["lognormal", "truncated_lognormal", "box"])
def test_kernels_have_height_one_and_gamma_gives_the_feeding_level(kind, lambda_):
    columns = {"pred_kernel_type": kind, "beta": 8, "sigma": 1.5, "ppmr_min": 3, "ppmr_max": 900}
    z = np.array([0.5, 2, 6, 6.7, 8])
    bell = np.exp(-((z - math.log(8)) ** 2) / 4.5)
    shape = {"lognormal": bell, "truncated_lognormal": bell * (z < 6.58), "box": [0, 1, 1, 1, 0]}
    given = cod(gamma=7, **columns)
    assert given.search_volume * given.kernel(z) == pytest.approx(7 * np.array(shape[kind]))

    fish, w = cod({"lambda_": lambda_, "kappa": 5e9}, f0=0.7, **columns), 50
    prey = quad(
        lambda z: fish.kernel(z) * 5e9 * (w / math.exp(z)) ** (2 - lambda_),
        *(0, 30),
        points=fish.kernel.knots,
    )[0]
    food = fish.search_volume * w**fish.search_exponent * prey
    assert food / (food + 30 * w ** (2 / 3)) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("columns", "age"),
    [
        ({"age_mat": 3, "k_vb": 9}, 3),
        ({"age_mat": 3, "n": 1}, 3),
        ({"k_vb": 0.2}, math.log(2) / 0.2),
        ({"k_vb": 0.2, "t0": -1, "b": 1.5}, math.log(4 / 3) / 0.2 - 1),
    ],
)
def test_h_makes_it_mature_at_its_age(columns, age):
    fish = cod(w_mat=1000, f0=0.5, fc=0.15, **columns)
    rate = 0.6 * 0.35 * fish.max_intake
    grown = solve_ivp(
        lambda _, w: rate * w**fish.intake_exponent, (0, age), [1e-3], rtol=1e-9, atol=0
    )
    assert grown.y[0, -1] == pytest.approx(1000, rel=1e-6)
    intake = 0.6 * fish.max_intake * 1000**fish.intake_exponent
    assert fish.maintenance * 1000**0.7 == pytest.approx(0.15 * intake)


def test_sizes_by_other_names():
    assert cod(w_max=12000) == cod(w_max=math.inf) == cod(w_repro_max=8000) == cod()
    assert cod(w_inf=None, w_max=8000) == cod(w_inf=None, w_repro_max=8000, w_max=9000) == cod()
    fish = cod(w_inf=None, l_inf=100, l_mat=50, l_mat25=40, l_min=0.5, a=0.02, b=2)
    assert (fish.egg_mass, fish.mature_mass, fish.asymptotic_mass) == (0.005, 50, 200)
    assert fish.mature_share(32) == pytest.approx(0.25)
    with pytest.warns(jg.AccuracyWarning, match="l_inf = 50 means a mass of 1250, but w_inf"):
        assert cod(l_inf=50, a=0.01, b=3) == cod()


def test_growth_stops_at_w_repro_max_and_defaults_follow_w_inf():
    usual, early, late = cod(k_vb=0.2), cod(k_vb=0.2, w_repro_max=7000), cod(w_repro_max=20000)
    assert vars(early) == vars(usual) | {"asymptotic_mass": 7000}
    assert (late.asymptotic_mass, late.max_mass) == (20000, 12000)  # mizer's default w_max


def test_w_max_is_a_limit_only_below_the_end_of_growth():
    assert vars(cod(w_max=5000)) == vars(cod()) | {"max_mass": 5000}
    assert cod(l_max=80, a=0.01, b=3).max_mass == pytest.approx(5120)
    assert cod(w_max=7500, w_repro_max=7000).max_mass is None


@pytest.mark.parametrize("given", [{}, {"a": 0.01}, {"a": None, "b": 3}])
def test_a_length_is_no_mass_without_both_a_and_b(given):
    with pytest.warns(jg.AccuracyWarning, match="without both a and b, l_mat"):
        assert cod(l_mat=30, **given).mature_mass == 2000


@pytest.mark.parametrize("name", ["Linf", "L_infinity", "Lmax", "w_inf_cm"])
def test_a_length_is_not_to_be_renamed_as_a_mass(name):
    with pytest.raises(jg.InputError, match=r"length in cm, rename it 'l_(inf|max)', and give a"):
        jg.read_mizer(pd.DataFrame([{"species": "cod", name: 112}]))


@pytest.mark.parametrize(
    "column", ["temp_min", "starv_coef", "rho_detritus", "rho_carrion", "interaction_algae"]
)
def test_columns_of_extensions_give_a_warning(column):
    with pytest.warns(jg.AccuracyWarning, match=f"extensions of mizer use {column} for"):
        assert cod(**{column: 3}) == cod()


@pytest.mark.parametrize("kind", ["lognormal", "truncated_lognormal"])
def test_beta_below_one_leaves_the_upper_tail(kind):
    fish, top = cod(beta=0.5, pred_kernel_type=kind), 40 if kind == "lognormal" else 6 - math.log(2)
    prey = quad(lambda z: math.exp(0.05 * z - (z + math.log(2)) ** 2 / 8), 0, top)[0]
    gamma = 30 * 0.6 / (0.4 * 1e11 * prey)
    expected = [0, gamma * math.exp(-((1 + math.log(2)) ** 2) / 8)]
    assert fish.search_volume * fish.kernel([-0.5, 1]) == pytest.approx(expected, rel=1e-7, abs=0)
    with pytest.warns(jg.AccuracyWarning, match="prey far larger than their predator"):
        cod(beta=0.01)


def test_a_box_is_cut_at_the_predators_own_mass():
    box = {"pred_kernel_type": "box", "ppmr_max": 900}
    assert cod(ppmr_min=0.5, **box) == cod(ppmr_min=1, **box)


def test_r_pp_is_the_resource_rate():
    assert read({"r_pp": 4}).plankton.regrowth == 4
    with pytest.raises(jg.InputError, match="both are given"):
        read({"r_pp": 4, "resource_rate": 10})


def test_infinite_limits():
    fish = cod(h="Inf", R_max="Inf", gamma=1e-10, ks=1)
    assert (fish.max_intake, fish.max_recruitment) == (None, None)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"w_inf": None}, "w_inf is missing"),
        ({"w_mat": 9000}, "w_inf = 8000 must exceed w_mat = 9000. Order"),
        ({"w_min": 3000}, r"w_mat = 2000 must exceed w_min = 3000 \(w_mat is a default\)"),
        ({"l_mat": 100, "a": 0.01, "b": 3}, r"must exceed w_mat \(from l_mat\) = 10000"),
        ({"w_mat25": 2000}, "must exceed w_mat25"),
        ({"w_repro_max": 1000}, "w_repro_max = 1000 must exceed w_mat"),
        ({"w_max": 1000}, "w_max = 1000 must exceed w_mat"),
        ({"w_inf": None, "l_inf": 90}, "w_inf is missing.* l_inf with a and b"),
        ({"alpha": 60}, "alpha must lie in .* write 0.6"),
        ({"beta": 0.01, "sigma": 1}, "almost no prey.* write 100"),
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": "wide"}, "column 'sigma': 'wide' is not a number"),
        ({"sigma": 1e9}, "cannot be computed. Check .* sigma"),
        ({"m": 0.5}, "m = 0.5 must not be below n"),
        ({"h": math.inf, "ks": 1}, "gamma is missing"),
        ({"h": math.inf, "gamma": 1}, "ks is missing"),
        ({"f0": 1}, "f0 must lie in"),
        ({"age_mat": 2, "fc": 0.7}, "f0 = 0.6 must exceed fc"),
        ({"k_vb": 1, "t0": -5}, "age at maturity. Give age_mat"),
        ({"R_max": 0}, "R_max must be positive.* Inf"),
        ({"z0": -1}, "z0 must not be negative"),
        ({"pred_kernel_type": "power_law"}, "kernel_exp is missing"),
        ({"pred_kernel_type": "mine"}, "'mine' is not known.* saveParams"),
        ({"pred_kernel_type": "gaussian_mixture"}, "lists of parameters.* saveParams"),
        ({"pred_kernel_type": "box", "ppmr_min": 3}, "ppmr_max is missing"),
        ({"E_ext": -1}, "E_ext must not be negative"),
        ({"D_ext": 1}, "D_ext = 1 is not supported"),
        ({"ricker_b": 1}, "ricker_b = 1 is not supported.* saveParams"),
        ({"constant_reproduction": 5}, "constant_reproduction = 5 is not supported"),
        ({"beta": 1e20, "sigma": 0.5}, "nothing to eat at its w_min .* beta .* min_w_pp"),
    ],
)
def test_an_error_names_the_species_and_mizers_column(columns, words):
    with pytest.raises(jg.InputError, match=f"'cod'.*{words}"):
        read(**columns)


@pytest.mark.parametrize(
    ("column", "meant"),
    [
        ("Rmax", "R_max"),
        ("w_mat (g)", "w_mat"),
        ("sigam", "sigma"),
        ("K", "k"),
        ("interaction_p", "interaction_resource"),
    ],
)
def test_a_near_miss_is_ignored_with_a_warning(column, meant):
    with pytest.warns(jg.AccuracyWarning, match=f"is ignored.* If it is '{meant}'"):
        assert cod(**{column: 3}) == cod()


@pytest.mark.filterwarnings("error")
def test_columns_that_change_nothing_pass_in_silence():
    carried = {"linecolour": "red", "is_background": False, "w_min_idx": 1, "latin_name": "Gadus"}
    assert cod(E_ext=0, D_ext=0, **carried) == cod()


def test_defaults_can_be_shown(capsys):
    table = pd.DataFrame({"species": ["a", "b"], "w_inf": 40, "h": [9, None], "beta": 5, "ref": 1})
    jg.read_mizer(table, show_defaults=True)
    lines = {" ".join(line.split()) for line in capsys.readouterr().out.splitlines()}
    assert {"h 30 for b", "w_mat 10 for all", "effort 0 for knife_edge_gear"} < lines
    assert "Columns that were not read: ref" in lines
    assert not any(line.startswith("beta") for line in lines)


def test_a_power_law_kernel_and_external_food():
    shape = {"kernel_exp": -0.5, "kernel_l_l": 2, "kernel_u_l": 3, "kernel_l_r": 9, "kernel_u_r": 2}
    cod = read(pred_kernel_type="power_law", E_ext=4, **shape).species["cod"]
    assert cod.kernel == jg.PowerLawKernel(-0.5, math.exp(2), math.exp(9), 3, 2)
    met = quad(lambda z: cod.search_volume * 1e11 * cod.kernel(z) * math.exp(0.05 * z), 0, 60)[0]
    assert met / (met + cod.max_intake) == pytest.approx(0.6)
    assert cod.external_food == 4
