"""Reading and fitting measured spectra. All data here are synthetic."""

import math

import numpy as np
import pytest
from cases import WAVES, closed_model
from scipy import integrate, optimize, stats

import jgspectral as jg
from jgspectral._io import table_reader

CLEAN = """Year,Species,wmin,wmax,Number
1986,Ærfugl,1.5,2.25,10.5
1986,cod,2,4,3
1987,cod,4,1200.5,0.25
"""
EXPECTED = jg.MeasuredSpectrum([1.5, 2, 4], [2.25, 4, 1200.5], [10.5, 3, 0.25])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("Ærfugl", "треска").encode("cp1251"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", " , ")),
        EUROPEAN,
        EUROPEAN.replace(";", "\t").encode("utf-16"),
        EUROPEAN.replace("1200,5", "1.200,5"),
        EUROPEAN.replace("1200,5", "1\u00a0200,5"),
        "sep=;\n" + EUROPEAN,
        "2001\n" + CLEAN,
        "12.03.2001,,\n" + CLEAN,
        CLEAN.replace("Number", "No. of fish"),
        "Weight, by year; a survey\n\nCount\n" + EUROPEAN,
        "Survey 1986,,,,\n,,,,\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
        CLEAN.replace("wmin,wmax,Number", ' W_Min (g) ,"WMAX",  number'),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("cod", '"cod,\nyoung"').replace("1200.5", '"1,200.5"'),
        CLEAN.replace("1.5,2.25,10.5", '"1,5","2,25","10,5"').replace(
            "1200.5,0.25", '"1200,5","0,25"'
        ),
        CLEAN.replace("10.5", "+1.05E+01"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n\n30\n",
        "mass\n1,5\n2\n30\n",
        "mass,\n1.5,\n2,\n30,\n",
        "Masses from the pond\nbody mass\n1.5\n2\n30\n",
        "id,species,Weight [g]\n1,a,1.5\n2,b,2\n3,c,3e1\n",
        "weight,log_weight\n1.5,0.4\n2,0.7\n30,3.4\n",
        "Gewicht\n1,5\n2\n30\n",
    ],
)
def test_lists_of_masses(read, content):
    assert read(content) == jg.MeasuredSpectrum([1.5, 2, 30], [1.5, 2, 30], [1, 1, 1])


def test_named_columns_and_selection(read):
    renamed = CLEAN.replace("wmin,wmax,Number", "a,b,c")
    assert read(renamed, lower="A", upper="b", count="c") == EXPECTED
    assert read(CLEAN, where={"year": 1986.0}).count.tolist() == [10.5, 3]
    assert read(CLEAN, where={"Year": [1986, "1987"], "species": "COD"}).count.tolist() == [3, 0.25]
    assert read("mass\tn\n1,250\t2\n", decimal=",").lower.tolist() == [1.25]
    assert read("mass\tn\n1,250\t2\n", decimal=".").lower.tolist() == [1250]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN.replace(",3\n", ",\n"), {}, "row 3, column 'Number': the value is missing"),
        (
            "Title\n\n" + CLEAN.replace(",3\n", ",-3\n"),
            {},
            "row 5, column 'Number': '-3' is negative",
        ),
        (CLEAN.replace(",2,", ",NA,"), {}, "row 3, column 'wmin': 'NA' is not a number"),
        (CLEAN.replace("1.5,", "nan,"), {}, "row 2, column 'wmin': 'nan' is not a number"),
        (CLEAN.replace(",3\n", ",1e999\n"), {}, "row 3, column 'Number': '1e999' is too large"),
        (CLEAN.replace(",2,", ",0,"), {}, "row 3, column 'wmin': a mass of zero"),
        (CLEAN.replace(",2,4", ",4,2"), {}, "row 3, column 'wmax': '2' is below"),
        (
            CLEAN + "Total:,,7.5,1206.75,13.75\n",
            {},
            "row 5, column 'Year': 'Total:' marks a summary",
        ),
        (CLEAN.replace("10.5", "10,5"), {}, "row 2: there is a value beyond the last column"),
        (
            EUROPEAN.replace("10,5", "10.5"),
            {},
            "row 2, column 'Number': '10.5' does not have the decimal",
        ),
        (
            EUROPEAN.replace("10,5", "1.050").replace("0,25", "2"),
            {},
            "row 2, column 'Number': '1.050' may have",
        ),
        ("mass\n1,250\n2,500\n", {}, "row 2, column 'mass': '1,250' may have a decimal mark or"),
        ("1.5\n2\nlost\n3\n4\n", {}, "row 3, column 'mass': 'lost' is not a number"),
        ("mass\n?\n2\n3\n", {}, r"row 2, column 'mass': '\?' is not a number"),
        ("NA\n2\n3\n", {}, "row 1, column 'mass': 'NA' is not a number"),
        (CLEAN.replace("Species", "Count"), {}, "'Count', 'Number' could each be count"),
        (CLEAN.replace("wmax", "b"), {}, "cannot tell the column for upper"),
        ("length\n1\n2\n", {}, "cannot tell the column for mass"),
        ("1,2,3\n2,3,4\n", {}, "row 1"),
        (CLEAN, {"count": "Numbr"}, "no column 'Numbr' for count"),
        (CLEAN, {"where": {"Year": 1999}}, "no row has 1999 .* It holds: 1986, 1987"),
        (
            CLEAN.replace("1987", ""),
            {"where": {"Year": 1986}},
            "row 4, column 'Year': the value is missing",
        ),
        (CLEAN.replace("cod", '"cod', 1), {}, "stray quotation mark"),
        (CLEAN.replace("cod", '"cod'), {}, "row 3.*stray quotation mark"),
        ("kind,weight\na,1\nb,9\n\nkind,weight,n\na,3,2\n", {}, "row 5"),
        ("size\nn.d.\n14\n13\n", {}, "row 2, column 'size': 'n.d.' is not a number"),
        ("Min (m),Max (m),weight,n\n1,2,3,4\n", {}, "may not be masses"),
        ("from,to,weight,n\n1990,1991,3,4\n", {}, "may not be masses"),
        ("Min (cm),Max (cm),count\n1,2,3\n", {}, "may not be masses"),
        ("min (g),max (kg),count\n1,2,3\n", {}, "different units"),
        ("Weight (g)\n1\n", {"mass": "Weight (kg)"}, "no column 'Weight"),
        ("10 200\n20 100\n", {}, "row 1.* may be one number or two"),
        ("10,200\n40,5\n", {}, "row 1.* may be one number or two"),
        ("kind,mass\ncod,1\ncod Total,1\n", {}, "row 3, .* marks a summary"),
        ("kind,mass\ncod,1\nTotal (all species),1\n", {}, "row 3, .* marks a summary"),
        ("", {}, "no rows of data"),
        ("wmin,wmax,count\n", {}, "no rows of data"),
        (b"PK\x03\x04\x00\x00\x00\x01\x02", {}, "not a text file"),
    ],
)
def test_faults_are_named_by_row_and_column(read, content, options, words):
    with pytest.raises(jg.InputError, match=words):
        read(content, **options)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(table_reader, "SIZE_LIMIT", 50)
    with pytest.raises(jg.InputError, match="larger than the limit"):
        read(CLEAN)


@pytest.mark.parametrize("dx", [0.07, 0.01, 2e-4])
def test_the_grid_keeps_the_total_count(dx):
    sample = jg.MeasuredSpectrum(
        [1e-3, 2e-3, 0.004, 0.1], [1e-3, 0.3, 0.005, 0.1], [2, 7.5, 1, 4], 1000, 5
    )
    system = jg.discretize(closed_model(WAVES.kernel), dx)
    assert system.state(sample).sum() * dx * 5 == pytest.approx(14.5, rel=1e-12)
    held = jg.discretize(WAVES.replace(held=sample), dx).state(np.zeros_like)
    below = 2 + 1 + 7.5 * (2.1 - math.log(2)) / math.log(150)
    assert held.sum() * dx * 5 == pytest.approx(below, rel=1e-12)


def test_individuals_outside_the_model_are_not_lost_silently():
    system = jg.discretize(closed_model(WAVES.kernel), 0.1)
    with pytest.warns(jg.AccuracyWarning, match="25% of the measured individuals"):
        system.state(jg.MeasuredSpectrum([2, 1e5], [2, 1e5], [3, 1]))
    with pytest.raises(jg.InputError, match="Check mass_unit"):
        system.state(jg.MeasuredSpectrum([2], [3], [1], mass_unit=1e9))


def synthetic_masses(gamma, size, seed):
    return stats.truncpareto(gamma - 1, 500, scale=2).rvs(size, random_state=seed)


def test_the_fit_to_masses_maximises_scipys_likelihood():
    masses = synthetic_masses(2.1, 500, 0)

    def likelihood(gamma):
        return stats.truncpareto(gamma - 1, 500, scale=2).logpdf(masses).sum()

    fit = jg.fit_exponent(masses, min_mass=2, max_mass=1000)
    best = optimize.minimize_scalar(
        lambda g: -likelihood(g), bounds=(1.1, 4), options={"xatol": 1e-9}
    )
    assert fit.gamma == pytest.approx(best.x, abs=1e-6)
    assert [2 * (likelihood(fit.gamma) - likelihood(g)) for g in fit.interval] == pytest.approx(
        [3.8415] * 2, abs=1e-3
    )


@pytest.mark.parametrize("gamma", [-1, 0.5, 1, 1 + 1e-7, 2.3, 6])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_exact_counts_in_overlapping_bins_give_the_exponent(gamma, unit):
    lower, upper = np.array([1, 2, 5, 1, 3, 11.0]), np.array([2, 5, 40, 3, 11, 40.0])
    counts = [
        integrate.quad(lambda w: w**-gamma, a, b)[0] for a, b in zip(lower, upper, strict=True)
    ]
    sample = jg.MeasuredSpectrum(unit * lower, unit * upper, 1e4 * np.array(counts) / sum(counts))
    assert jg.fit_exponent(sample).gamma == pytest.approx(gamma, abs=1e-5)


def test_the_interval_covers_the_truth_as_often_as_it_says():
    """400 samples: 3 standard errors of the coverage are 0.045."""
    fits = (
        jg.fit_exponent(synthetic_masses(1.8, 200, k), min_mass=2, max_mass=1000, confidence=0.9)
        for k in range(400)
    )
    assert np.mean([fit.interval[0] < 1.8 < fit.interval[1] for fit in fits]) == pytest.approx(
        0.9, abs=0.045
    )


def test_samples_that_cannot_be_fitted():
    for sample, words in [
        ([3.0, 3.0], "two different masses"),
        ([1.0, -2.0], "Entry 1 has the masses -2"),
        (jg.MeasuredSpectrum([1, 2], [2, 4], [5, 0]), "does not bound the exponent"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.fit_exponent(sample)


def test_codes_that_look_like_one_number_are_told_apart(read):
    text = "code,mass\n1.10,1\n1.1,2\n40E1,3\n04E2,4\n20010101000000001,5\n20010101000000002,6\n"
    for code, mass in (("1.10", 1), ("40e1", 3), (20010101000000002, 6)):
        assert read(text, where={"code": code}).lower.tolist() == [mass]
