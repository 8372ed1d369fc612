"""What a survey's columns mean, and what is said when that is in doubt. All data are synthetic."""

import math
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

import jgspectral as jg
from jgspectral._model.component import to_table

MASSES = np.array([1.1, 1.3, 1.7, 2.2, 3.5, 6.1, 14, 52])
SAMPLE = jg.MeasuredSpectrum(MASSES, MASSES, np.ones(8))
COUNTS = [40, 31, 22, 25, 9, 6, 2, 1]


def table(header, *columns, mark=","):
    columns = [[column] * 8 if isinstance(column, str) else column for column in columns]
    return "\n".join([header, *(mark.join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    "content",
    [
        table('"","x"', [f'"{k}"' for k in range(1, 9)], MASSES),
        table('"x"', [f'"{k}"' for k in range(3, 11)], MASSES, mark=" "),
        table("weight\tsex", range(1, 9), MASSES, "F", mark="\t"),
        table(",0", range(8), MASSES),
        table("site,immature,dw", "W", "N", MASSES),
        table("species,weight\n,g", "cod", MASSES),
        table("species,weight\n<chr>,<dbl>\nunitless,grams", "cod", MASSES),
        table("species,weight\n-,-", "cod", MASSES),
        table("weight", MASSES).replace("1.1", "１．１"),
        table("weight\n(mg C)", MASSES),
        table("haul_no,fish_id,weight", COUNTS, COUNTS, MASSES),
        table("no_haul,No. Sample,NoTow,catch_id,body_mass", *[COUNTS] * 4, MASSES),
        table("weight,unit", MASSES, "mg"),
        table("weight,unit,weight_g", "2", ["g", "kg"] * 4, MASSES).replace(
            "weight,", "raw mass,", 1
        ),
        table("Weight (g),,Length (cm)\nsex,mass,l", "F", MASSES, COUNTS),
        table("kind,weight", ["mean weight", "single"] * 4, MASSES),
        table("weight,length,unit", MASSES, COUNTS, ["cm", "mm"] * 4),
        table("weight,depth,unit", MASSES, COUNTS, "m"),
        table("weight,effort,effort_unit", MASSES, "3", ["kg", "t"] * 4),
        table("weight,species", MASSES, ["MG", "KG"] * 4),
        table("Ship,Year,Gear\nTridens,1986,GOV\n\nspecies,weight,2", "cod", MASSES, "1"),
        table("site,mass,remarks", "A", MASSES, ["two jars in total", *[""] * 6, "total loss"]),
        table("remarks,mass", ["", "two jars in total", *[""] * 6], MASSES),
        table("condition,mass", ["good", "average"] * 4, MASSES),
        table("site,mass,condition", "A", MASSES, ["average", *["good"] * 7]),
        table("site,mass,remarks", "A", MASSES, ['"torn,\nand mended, twice"', *[""] * 7]),
        table("site,mass", "A", MASSES) + ",a remark\n\n* weighed wet",
        table("weight,sampling unit", MASSES, ["net", "trap"] * 4),
        table("site,weight", "a", MASSES).replace("a,2.2", "site,weight\na,2.2"),
    ],
)
def test_tables_that_leave_no_doubt(read, content):
    assert read(content) == SAMPLE


@pytest.mark.parametrize(
    "name",
    [
        "count_m2",
        "Abundance (ind/m3)",
        "n_per_hour",
        "no_per_haul",
        "count (ind kg-1)",
        "ind.m-2",
        "HLNoAtLngt",
        "Anzahl",
    ],
)
def test_counts_under_rarer_names(read, name):
    sample = read(table(f"body_mass,{name}", MASSES, COUNTS))
    assert sample.count.tolist() == COUNTS
    assert sample.columns == {"mass": "body_mass", "count": name}


@pytest.mark.parametrize(
    "name",
    [
        "qty",
        "fish caught",
        "raised_number",
        "Stück",
        "#",
        "NumberInSample",
        "n_haul",
        "haul_catch",
        "no/haul",
    ],
)
def test_a_possible_count_is_not_dropped_silently(read, name):
    content = table(f"year,mass,{name}", "2001", MASSES, COUNTS)
    with pytest.warns(jg.AccuracyWarning, match=f"{name!r} may hold counts"):
        assert read(content) == SAMPLE
    assert read(content, count=1) == SAMPLE
    assert read(content, count=name).total == sum(COUNTS)


def test_a_running_number_may_be_no_count(read):
    with pytest.warns(jg.AccuracyWarning, match="may only number the rows"):
        read(table("number,body mass", range(1, 9), MASSES))


@pytest.mark.parametrize(
    "header",
    [
        "FL_mm",
        "size (cm)",
        "ESD (um)",
        "Diameter",
        "TL",
        "bodyLength",
        "Länge",
        "size\nmm",
        "L [m]",
    ],
)
def test_lengths_are_not_fitted_as_masses(read, header):
    content = table(header, (MASSES / 0.01) ** (1 / 3))
    with pytest.raises(jg.InputError, match="length_weight"):
        read(content)
    with pytest.warns(jg.AccuracyWarning, match="seems to hold lengths"):
        read(content, mass=header.split("\n")[0])
    assert read(content, length_weight=(0.01, 3)).lower == pytest.approx(MASSES)


@pytest.mark.parametrize("header", ["size", "value"])
def test_a_lone_column_of_unknown_meaning(read, header):
    with pytest.warns(jg.AccuracyWarning, match="its name does not say so"):
        assert read(table(header, MASSES)) == SAMPLE
    assert read(table(header, MASSES), mass=header) == SAMPLE


def test_length_classes(read):
    content = "species,cm,n,a,b\ncod,10,5,0.01,3\neel,11,2,0.002,2\n"
    sample = read(content, length="cm", length_weight=("a", "b"), length_step=1)
    assert sample.lower == pytest.approx([10, 0.242])
    assert sample.upper == pytest.approx([13.31, 0.288])
    assert sample.count.tolist() == [5, 2]
    edges = read("min length,max length,n\n1,2,5\n", length_weight=(2, 3))
    assert edges == jg.MeasuredSpectrum([2], [16], [5])
    with pytest.warns(jg.AccuracyWarning, match="nearest lengths differ by 1"):
        read(content, length="cm", length_weight=(0.01, 3), length_step=10)
    with pytest.warns(jg.AccuracyWarning, match=r"The order is \(a, b\)"):
        read(content, length="cm", length_weight=(3, 0.01))


@pytest.mark.parametrize(
    ("header", "base"),
    [
        ("log10_mass", 10),
        ("Mass (log10 g)", 10),
        ("lnW", math.e),
        ("log2(weight)", 2),
        ("log10drymass", 10),
        ("masslog10", 10),
        ("lnbiomass", math.e),
    ],
)
def test_logarithms(read, header, base):
    assert read(table(header, np.log(MASSES / 9) / np.log(base))).lower == pytest.approx(MASSES / 9)


@pytest.mark.parametrize(
    "name",
    ["weight_units", "Unit", "massUOM", "in", "unit_name", "UnitCode", "original_units", "WTUNIT"],
)
def test_mixed_units_become_grams(read, name):
    sample = read(f"weight,{name}\n500,mg\n2,Grams\n3,kg\n4,µg\n")
    assert sample.lower == pytest.approx([0.5, 2, 3000, 4e-6])
    assert "to g" in sample.notes[-1]


@pytest.mark.parametrize("tail", [" DW", "/ind", " (wet)"])
def test_units_with_more_words(read, tail):
    assert read(f"weight,unit\n500,mg{tail}\n2,g{tail}\n").lower.tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table("weight_g,weight_unit", MASSES, ["g", "kg"] * 4), "mixed units, which are not"),
        (table("weight,lab unit", MASSES, ["g", "kg"] * 4), "mixed units, which are not"),
        ("wmin,wmax,CPUE (kg/h)\n1,2,7\n2,4,7\n", "seems to hold biomass"),
        ("wmin,wmax,abundance (t km-2)\n1,2,7\n2,4,7\n", "seems to hold biomass"),
        ("Length (cm),,\nmin,max,count\n1,2,7\n2,4,7\n", "seems to hold lengths"),
        (table("year,species,weight", "1", "cod", MASSES) + "\n1,Total,90", "labelled 'Total'"),
        (table("weight", MASSES) + "\n\n81.9", "row 11: 81.9 is the sum"),
        (table("site,weight", "a", MASSES) + "\n,10.24\n,17.4", "row 10: 10.24 is the mean"),
    ],
)
def test_doubts_about_what_a_column_holds(read, content, words):
    with pytest.warns(jg.AccuracyWarning, match=words):
        read(content)


@pytest.mark.parametrize("label", ["Mean (g)", "Average weight", "Sum of weight", "Total=", "Avg"])
def test_a_summary_is_no_fish(read, label):
    with pytest.raises(jg.InputError, match="marks a summary"):
        read(table("species,weight", "cod", MASSES) + f"\n{label},12")


@pytest.mark.parametrize(
    "content",
    [
        "length,number,weight\n4.6,500,500\n6.7,200,600\n9.7,100,900\n13.9,50,1350\n",
        "number,weight\n500,500\n200,600\n100,900\n50,1350\n",
    ],
)
def test_the_weight_of_a_whole_catch(read, content):
    with pytest.warns(jg.AccuracyWarning, match="total_mass='weight'"):
        read(content)
    assert read(content, total_mass="weight").lower.tolist() == [1, 3, 9, 27]


def test_the_weight_of_one_fish_beside_a_count(read):
    assert read("length,number,weight\n4.6,500,1\n6.7,200,3\n9.7,100,10\n").total == 800
    assert read("number,weight\n500,1\n200,2\n100,3\n50,4\n").total == 850


def test_missing_values_are_skipped_on_request_and_counted(read):
    content = table("year,weight", "2001", MASSES) + "\n2001,-9\n2001,NA\n,3\n2001,\n2002,NA"
    with pytest.raises(jg.InputError, match=r"row 10.*skip_missing"):
        read(content)
    with pytest.warns(jg.AccuracyWarning, match="Skipped 4 of 12 rows"):
        assert read(content, skip_missing=True, where={"year": 2001}) == SAMPLE


DATRAS = (
    "RecordType,Year,DayNight,StatRec,Warplngt\n"
    + "HH,2001,N,40E1,300\nHH,2001,D,40F1,-9\n" * 60
    + "RecordType,Year,TotalNo,SubFactor,CatCatchWgt,LngtCode,LngtClass,HLNoAtLngt\n"
    "HL,2001,14,1,900,1,20,4\nHL,2001,14,2.5,900,0,105,4\nHL,2001,14,1,900,.,53,1\n"
    "RecordType,Year,LngtCode,LngtClass,CANoAtLngt,IndWgt\nCA,2001,1,20,1,81\nCA,2001,1,9,2,7.5\n"
)


def test_datras_exchange_files(read):
    aged = jg.MeasuredSpectrum([81, 7.5], [81, 7.5], [1, 2])
    assert read(DATRAS) == read(DATRAS, mass="IndWgt", where={"RecordType": "CA"}) == aged
    lengths = {"length": "LngtClass", "length_weight": (1, 1)}
    sample = read(DATRAS, where={"RecordType": "HL"}, **lengths)
    assert sample.lower == pytest.approx([20, 10.5, 5.3])
    assert sample.upper == pytest.approx([21, 11, 5.4])
    assert sample.count.tolist() == [4, 10, 1]
    assert read(DATRAS, where={"RecordType": "CA"}, **lengths).lower.tolist() == [20, 9]
    with pytest.raises(jg.InputError, match=r"two tables .* row 122 and .* row 126"):
        read(DATRAS, **lengths)


@pytest.mark.parametrize("spelling", [str, str.lower, str.upper])
def test_the_length_of_a_trawls_sweeps_is_not_a_fishs(read, spelling):
    content = spelling(DATRAS.replace("Year", "SweepLngt").split("RecordType,SweepLngt,LngtC")[0])
    sample = read(content, length_weight=(1, 1))
    assert sample.lower == pytest.approx([20, 10.5, 5.3])


EDGES = np.arange(5, 61, 5)
AT_GAMMA_2 = np.diff(-1e7 / EDGES**3)  # the integral of w^−2 over each class, with w = l³


def test_classes_whose_limits_are_both_included(read):
    content = pd.DataFrame({"lmin": EDGES[:-1], "lmax": EDGES[1:] - 1, "n": AT_GAMMA_2}).to_csv()
    with pytest.warns(jg.AccuracyWarning, match="gaps of 1, .* give length_step=1"):
        read(content, length_weight=(0.01, 3))
    sample = read(content, length_weight=(0.01, 3), length_step=1)
    assert jg.fit_exponent(sample).gamma == pytest.approx(2, abs=1e-8)
    with pytest.raises(jg.InputError, match=r"not the width of a class. Give length_step=1"):
        read(content, length_weight=(0.01, 3), length_step=5)
    masses = "wmin,wmax,n\n1,1.9,8\n2,3.9,4\n4,7.9,2\n"
    with pytest.warns(jg.AccuracyWarning, match=r"give mass_step=0.1"):
        read(masses)
    assert read(masses, mass_step=0.1).upper == pytest.approx([1.95, 3.95, 7.95])
    with pytest.raises(jg.InputError, match="already the edges"):
        read("wmin,wmax,n\n1,2,8\n2,4,4\n", mass_step=1)


@pytest.mark.parametrize(("name", "step"), [("mid_length", 5), ("length", 5), ("length", "step")])
def test_lengths_that_are_midpoints(read, name, step):
    content = pd.DataFrame({name: EDGES[:-1] + 2.5, "n": AT_GAMMA_2, "step": 5}).to_csv()
    options = {"length_weight": (0.01, 3), "length_step": step}
    with pytest.warns(jg.AccuracyWarning, match="give length_midpoints=True"):
        assert read(content, **options) == read(content, length_midpoints=False, **options)
    sample = read(content, length_midpoints=True, **options)
    assert jg.fit_exponent(sample).gamma == pytest.approx(2, abs=1e-8)


@pytest.mark.parametrize("heading", ["2019", "20190512"])
def test_a_number_may_be_the_heading_of_a_list(read, heading):
    content = table(heading, MASSES) + "\n3\n4"
    with pytest.warns(jg.AccuracyWarning, match=f"row 1: the first row, {heading}, .* heading"):
        read(content)
    assert read(content, mass=heading).lower.tolist() == [*MASSES, 3, 4]


@pytest.mark.parametrize(
    "content",
    [
        "year,species,mass\n1,cod,1\n1,eel,2\n1,Total,3\n2,cod,4\n2,eel,5\n2,Total,9\n",
        "site,mass,remarks\nA,1,\nA,2,\nA,4,\nA,7,all three in total\n",
        "mass,remarks\n1,\n2,\n4,\n2.333,mean\n",
        "year,species,mass\n1,cod,1\n1,eel,2\n,Median,9\n",
    ],
)
def test_a_summary_is_found_in_any_column(read, content):
    with pytest.raises(jg.InputError, match="marks a summary"):
        read(content)


def test_another_table_below_is_not_dropped_silently(read):
    with pytest.warns(jg.AccuracyWarning, match="stacks several tables"):
        read("site,weight\na,1\na,2\nsite,grams\nb,3\n")


def test_frames_and_workbooks(tmp_path):
    frame = pd.DataFrame({"year": [2001] * 8 + [2002], "weight": [*MASSES, None]})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Notes": ["made up"]}).to_excel(book, sheet_name="read me")
        frame.to_excel(book, sheet_name="fish", startrow=2, startcol=1)
    for source in (frame, frame.set_index("year"), tmp_path / "a.xlsx"):
        assert jg.read_spectrum(source, where={"year": 2001}) == SAMPLE
    assert jg.read_spectrum(frame["weight"].dropna()) == SAMPLE
    with pytest.raises(jg.InputError, match=r"sheet 'fish', row 12, column 'weight':.*missing"):
        jg.read_spectrum(tmp_path / "a.xlsx")


def test_lines_of_text_in_one_column_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in table("species,weight", "cod", MASSES).split("\n"):
        book.active.append([line])
    book.save(tmp_path / "a.xlsx")
    assert jg.read_spectrum(tmp_path / "a.xlsx") == SAMPLE


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("log_mass\n1\n", {}, "does not say to which base"),
        ("log10(mass+1)\n1\n", {}, "does not say to which base"),
        ("ln_mass\n400\n", {}, "too far from 0"),
        ("area\n1\n", {}, "cannot tell the column for mass"),
        ("id,area\n[t],[f]\na,1\n", {}, "among 'id', 'area'"),
        ("a,b,c\nARIK,N,1.1\nARIK,N,1.3\n", {}, "among 'a', 'b', 'c'"),
        ("cod,1.1\ncod,1.3\n", {}, "row 1: there is no header"),
        ("min,max,n\nmm,mm,count\n1,2,3\n", {}, "may not be masses"),
        ("min_g,max_kg,n\n1,2,3\n", {}, "different units"),
        ("min,max,n,unit\n1,2,3,cm\n", {}, "'cm' is not a unit of mass"),
        ("weight,weight unit\n1,g\n2,stone\n", {}, "row 3.*'stone' is not known"),
        ("weight,unit\n1,g DW\n2,g WW\n", {}, "the units differ"),
        ("logbiomass\n1\n", {}, "does not say to which base"),
        ("weight,unit\n1,g\n2,\n", {}, "row 3.*the units differ"),
        ("weight,unit\n1,g\n2,mg\n", {"mass_step": 1}, "the step has no one unit"),
        ("weight\n0.2\n2\n", {"mass_step": 1}, "cannot have been rounded"),
        ("mass,,count\n1,,5\n2,,3\n,,8\n", {}, "row 4, column 'mass': the value is missing"),
        ("weight\n-2\n2\n", {"skip_missing": True}, "'-2' is negative"),
        ("weight\nNA\n", {"skip_missing": True}, "no row is left"),
        ("weight\n1\n", {"total_mass": "weight"}, "cannot tell the column for count"),
        ("l\n1\n", {"length": "l"}, "Lengths need length_weight"),
        ("l\n1\n", {"length": "l", "length_weight": 3}, "the a and b of"),
        ("l\n1\n", {"length": "l", "length_weight": (0, 3)}, "a must be positive"),
        ("l\n1\n", {"length": "l", "length_weight": ("k", 3)}, "no column 'k' for a"),
        ("l\n1\n", {"length": "l", "mass": "l"}, "not both"),
        ("weight\n1\n", {"sheet": "fish"}, "is text, and has no sheet"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), {}, r"Save it as \.xlsx"),
    ],
)
def test_refusals(read, content, options, words):
    with pytest.raises(jg.InputError, match=words):
        read(content, **options)


def test_how_a_file_was_read_is_no_part_of_a_model(read):
    sample = read(table("species,weight", "cod", MASSES))
    assert "mass from 'weight'" in repr(pickle.loads(pickle.dumps(sample)))
    assert "Not used: 'species'" in jg.fit_exponent(sample).settings["notes"][0]
    assert to_table(sample) == to_table(SAMPLE)
