"""Scenarios that are too large or too deep are refused before they cost much."""

from pathlib import Path

import pytest

import jgspectral as jg
from jgspectral._io.toml import parse_toml

TOO_MUCH = {
    "dotted key": ("a." * 40_000 + "a = 1", "nested more than 16 deep"),
    "quoted key": ('"a" . ' * 40_000 + "a = 1", "nested more than 16 deep"),
    "header": ("[" + "a." * 40_000 + "a]", "nested more than 16 deep"),
    "lists": ("dx = " + "[" * 300 + "]" * 300, "nested more than 16 deep"),
    "tables": ("dx = " + "{a=" * 5000 + "1" + "}" * 5000, "nested more than 16 deep"),
    "many keys": ("".join(f"k{k}{'.a' * 15}=1\n" for k in range(9000)), "100,000 tables"),
    "digits": ("dx = " + "9" * 5000, "more than 200 characters"),
    "open string": ('dx = "' + '\\"' * 200_000, "not valid TOML"),
    "species": ("".join(f"[species.s{k}]\n" for k in range(10_000)), "species, got 10,000"),
    "listed species": ("species = [" + "{}," * 1000 + "]", "species, got 1,000"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_files(command, case):
    text, words = TOO_MUCH[case]
    Path("a.toml").write_text(text)
    assert words in command("steady a.toml", 2)


@pytest.mark.parametrize(
    "flag",
    [
        "--set " + "a." * 5000 + "a=1",
        "--set kernel." + "width." * 5000 + "a=1",
        "--set dx=" + "[" * 5000 + "]" * 5000,
        "--set dx={" + "a." * 40_000 + "a=1}",
        "--set efficiency=" + "9" * 400,
        "--vary dx=" + "[" * 5000,
        "--vary " + "kernel." * 5000 + "a=1",
    ],
    ids=lambda flag: flag[:20],
)
def test_flags(command, flag):
    assert len(command(f"sweep waves --vary efficiency=0.1 {flag}", 2)) < 400


def test_a_whole_number_that_no_float_can_hold():
    for key, value in (("efficiency", 10**400), ("times", [0, 10**400])):
        with pytest.raises(jg.InputError, match=key):
            jg.read_scenario("waves", {key: value})


def test_strings_comments_and_numbers_do_not_count():
    deep = "a.[{" * 300
    lines = [
        f'a = "\\"{deep}" # {deep}',
        f"b = '''\n'{deep}''''",
        f'c = """\n"{deep}""""',
        f"d = {[0.5] * 300}",
    ]
    expected = {"a": f'"{deep}', "b": f"'{deep}'", "c": f'"{deep}"', "d": [0.5] * 300}
    assert parse_toml("\n".join(lines), "a.toml") == expected
