import io

import pandas as pd
import pytest
import xarray as xr
from shelf_tables import EFFORT, INTERACTION, SPECIES

import jgspectral as jg

PAIR = pd.DataFrame({"species": ["Sand eel", "0-group"], "w_inf": [40, 80]})


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def matrix(given, species=PAIR):
    return [list(row.values()) for row in jg.read_mizer(species, given).interaction.values()]


@pytest.mark.parametrize(
    "text",
    [
        ",Sand eel,0-group\nSand eel,0.1,0.2\n0-group,0.3,0.4\n",
        '"","X0.group","Sand.eel"\n"Sand eel",0.2,0.1\n"0-group",0.4,0.3\n',
        "predator,Sand eel,0-group\n0-group,0.3,0.4\nSand eel,0.1,0.2\n",
        "X0.group,Sand.eel\n0.4,0.3\n0.2,0.1\n",
        '"","X0.group","Sand.eel"\n"1",0.4,0.3\n"2",0.2,0.1\n',
        '"","V1","V2"\n"0-group",0.4,0.3\n"Sand eel",0.2,0.1\n',
        '"","V1","V2"\n"1",0.1,0.2\n"2",0.3,0.4\n',
        "Sand eel,0-group,\n0.3,0.4,0-group\n0.1,0.2,Sand eel\n",
        "Sand eel,0-group,predator\n0.3,0.4,0-group\n0.1,0.2,Sand eel\n",
        ",SAND EEL,,0-GROUP,remarks\nSand eel,0.1,,0.2,a guess\n0-group,0.3,,0.4,\n",
        ",Sand eel,0-group\nSand eel,0.1,0.2\n0-group,0.3,0.4\nNote: rows eat columns,,\n",
        "V1,V2\n0.1,0.2\n0.3,0.4\n",
        ",0,1\n0,0.1,0.2\n1,0.3,0.4\n",
        "0,1\n0.1,0.2\n0.3,0.4\n",
    ],
)
def test_a_matrix_is_matched_by_name_or_else_by_position(tmp_path, text):
    (tmp_path / "theta.csv").write_text(text)
    assert matrix(tmp_path / "theta.csv") == matrix(frame(text)) == [[0.1, 0.2], [0.3, 0.4]]


def test_matrices_without_a_header(tmp_path):
    for text in "0,1\n1,0.5\n", "0-group,0.5,1\nSand eel,1,0\n", "0\t1\n1\t0,5\n":
        (tmp_path / "theta.csv").write_text(text)
        assert matrix(tmp_path / "theta.csv") == [[0, 1], [1, 0.5]]
    rows = [[0, 1], [1, 0.5]]
    assert matrix(rows) == matrix(pd.DataFrame(rows)) == rows
    assert matrix(0.5) == [[0.5, 0.5]] * 2


def test_a_matrix_from_xarray_is_matched_by_name():
    labels = {"predator": ["0-group", "Sand eel"], "prey": ["Sand.eel", "X0.group"]}
    array = xr.DataArray([[0.3, 0.4], [0.1, 0.2]], labels)
    unlabelled = xr.DataArray([[0.1, 0.2], [0.3, 0.4]])
    assert matrix(array) == matrix(array.T) == matrix(unlabelled) == [[0.1, 0.2], [0.3, 0.4]]


def test_species_that_are_numbered(tmp_path):
    (tmp_path / "theta.csv").write_text('"","X1","X2"\n"1",0.1,0.2\n"2",0.3,0.4\n')
    assert matrix(tmp_path / "theta.csv", PAIR.assign(species=[2, 1])) == [[0.4, 0.3], [0.2, 0.1]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",Sand eel,cod\nSand eel,1,1\ncod,1,1\n", "unknown species 'cod'"),
        (",a,b\na,1,1\nb,1,1\n", "unknown species 'a'"),
        (",Sand eel,Sand.eel\nSand eel,1,1\n0-group,1,1\n", "'Sand eel' twice"),
        (",Sand eel\nSand eel,1\n", "1 rows and 1 columns .* lacks '0-group'"),
        ("1,1,1\n1,1,1\n1,1,1\n", "3 rows and 3 columns .* 2 species"),
        ("0.5,1\n1,NA\n", r"predator '0-group'\), column '0-group': 'NA' is not a number"),
        ("0.5,-1\n1,1\n", r"predator 'Sand eel'\), column '0-group'.* negative"),
    ],
)
def test_bad_matrices(tmp_path, text, words):
    (tmp_path / "theta.csv").write_text(text)
    with pytest.raises(jg.InputError, match=words):
        matrix(tmp_path / "theta.csv")


def test_a_mangled_name_that_fits_two_species():
    species = PAIR.assign(species=["a b", "a-b"], gear="net")
    with pytest.raises(jg.InputError, match="could be 'a b' or 'a-b'"):
        matrix(frame("a.b,a-b\n1,1\n1,1\n"), species)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("species,w_inf\ncod,5\ncod,6\n", "row 3 .*'cod'.* has a row already"),
        ("species,w_inf\ncod,5\nNA,6\n", "row 3.* the name is missing"),
        ("species,w_inf\ncod,5\nTotal,5\n", "row 3 is a sum"),
        ("species,w_inf\n,kg\ncod,5\n", "'w_inf' is in 'kg'. Convert it"),
        ("species,w_inf (cm)\ncod,5\n", "'w_inf' is in 'cm'"),
        ("species,w_inf\neel,lost\ncod,5\n", "'lost' is not a number"),
        ("species,w_inf\ncod,5\nSand eel,\n", "'Sand eel'.* w_inf is missing"),
        ("species,w_inf,h\ncod,5,#N/A\n", "column 'h': the cell has the error '#N/A'"),
        ("species,w_inf,gear\ncod,5,#REF!\n", "column 'gear': the cell has the error"),
        ("species,w_inf,#REF!\ncod,5,1\n", "'#REF!' for the name of a column"),
        ("species,w_inf,gear\ncod,5,net\neel,1,5,net\n", "row 3: there is a value beyond"),
        ("name,w_inf\ncod,5\n", "no column 'species'"),
        ("species,Wmin,Winf\ncod,1,5\n", "no column 'w_inf'.* It has 'Winf'. If it is 'w_inf'"),
        ("species,w_inf,h,h\ncod,5,1,2\n", "two columns 'h'"),
    ],
)
def test_bad_tables_of_species(tmp_path, text, words):
    (tmp_path / "species.csv").write_text(text)
    with pytest.raises(jg.InputError, match=words):
        jg.read_mizer(tmp_path / "species.csv")


def test_tables_read_the_same_however_they_were_saved(tmp_path):
    gears = frame(SPECIES)[["species", "gear", "knife_edge_size"]]
    frames = {
        "species": frame(SPECIES, index_col=0),
        "interaction": frame(INTERACTION, index_col=0),
        "gears": gears,
        "effort": frame(EFFORT, index_col=0),
    }
    expected = jg.read_mizer(**frames)
    assert expected.interaction["hunter"]["forage"] == 0.8
    assert expected.gears["trawl"].effort(1991.9) == 1.5
    for form in {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}:
        for name, table in frames.items():
            table.to_csv(tmp_path / name, **form)
        assert jg.read_mizer(**{name: tmp_path / name for name in frames}) == expected
    with pd.ExcelWriter(tmp_path / "sea.xlsx") as book:
        for name, table in frames.items():
            table.to_excel(book, sheet_name=name)
    assert jg.read_mizer(**dict.fromkeys(frames, tmp_path / "sea.xlsx")) == expected


def test_a_doubtful_decimal_mark_is_asked_for(tmp_path):
    (tmp_path / "species.csv").write_text("species\tw_inf\ncod\t8,000\n")
    with pytest.raises(jg.InputError, match="decimal="):
        jg.read_mizer(tmp_path / "species.csv")
    web = jg.read_mizer(tmp_path / "species.csv", decimal=".")
    assert web.species["cod"].asymptotic_mass == 8000


PLAIN = "species,w_inf,h,gear\nÆrfugl,40,20,net\nlöja,400,25,net\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("gear\n", "gear\n,g,g^(1-n)/yr,\n"),
        PLAIN.replace("gear\n", "gear\nname,asymptotic mass,intake,\n-,[g],1/year,-\n"),
        PLAIN.replace("species,w_inf,h,gear", "SPECIES,W_INF,H,GEAR"),
        PLAIN.replace("species,w_inf,h,gear", "Species,W inf (g),h,Gear"),
        PLAIN + "* from FishBase\n",
        PLAIN + "Source: Smith, 2014, table 2, page 3, and others\n",
        PLAIN + "\nMasses in grams,,,\n",
        PLAIN + "Notes:\nmade up\n",
        PLAIN.replace(",", ",,"),
        PLAIN.replace("gear\n", "gear,\n").replace("net\n", "net,a guess\n"),
        PLAIN.replace("25,net", "25,net,a guess, at best"),
        PLAIN.replace("gear\n", "gear,remarks\n") + ",,,,#DIV/0!\n",
        PLAIN.replace("gear\n", "gear,remarks\n").encode()[:-1] + b",at 4\xb0C\n",
        PLAIN.encode().replace("ö".encode(), "ö".encode("cp1252")),
    ],
)
def test_species_tables_as_people_write_them(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    assert jg.read_mizer(tmp_path / "a.csv") == jg.read_mizer(frame(PLAIN))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "Long rough dab\n", "row 4: 'Long rough dab' is taken for a footnote"),
        (PLAIN.replace(",h,", ",,"), "a column of numbers has no name"),
        ("SPECIES,W_INF,K\ncod,40,0.3\n", "'K' is read as mizer's k. If it is k_vb"),
        ("Species,w_inf,M\ncod,40,0.3\n", "'M' is ignored"),
    ],
)
def test_species_tables_that_leave_doubt(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text, "utf-8")
    with pytest.warns(jg.AccuracyWarning, match=words):
        jg.read_mizer(tmp_path / "a.csv")


def test_a_choice_of_sheet(tmp_path):
    path = tmp_path / "sea.xlsx"
    with pd.ExcelWriter(path) as book:
        for k, title in enumerate(["north", "south"], 1):
            PAIR.assign(h=10 * k, gear="net").to_excel(book, sheet_name=title)
            pd.DataFrame({"year": [1, 2], "net": k}).to_excel(book, sheet_name=f"effort {k}")
    web = jg.read_mizer(path, effort=path, sheet={"species": "south", "effort": "effort 1"})
    assert (web.species["0-group"].max_intake, web.gears["net"].effort(2)) == (20, 1)
    assert jg.read_mizer(path, sheet="North").species["0-group"].max_intake == 10
    with pytest.raises(jg.InputError, match=r"two tables .* sheet=\{'effort': 'effort 1'\}"):
        jg.read_mizer(path, effort=path, sheet="north")
    with pytest.raises(jg.InputError, match="Did you mean 'gears'"):
        jg.read_mizer(path, sheet={"gear": "north"})


def test_too_many_species_are_refused_before_any_is_built():
    table = pd.DataFrame({"species": [f"fish {k}" for k in range(1000)], "w_inf": -1})
    with pytest.raises(jg.InputError, match=r"at most \d+ species, got 1,000"):
        jg.read_mizer(table)


def test_a_row_of_gears_is_not_the_header_of_efforts(tmp_path):
    path = tmp_path / "sea.xlsx"
    gears = {"species": ["Sand eel", "1) from the logbooks of 2010"], "gear": ["net", None]}
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(gears).to_excel(book, sheet_name="gears", index=False)
        pd.DataFrame({"year": [1, 2], "net": 3}).to_excel(book, sheet_name="effort", index=False)
    assert jg.read_mizer(PAIR.assign(gear="net"), effort=path).gears["net"].effort(2) == 3
