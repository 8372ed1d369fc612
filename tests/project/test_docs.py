"""The code in the README and the manual runs, and their links and names are real."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import jgspectral as jg
from jgspectral import reference
from jgspectral._cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted({*ROOT.glob("docs/*.md")} - {ROOT / "docs/index.md"})]
NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"


def blocks(page):
    """The kind and the code of each, and the output that the page shows straight after it."""
    pattern = r"^```(\w+)\n(.*?)^```$(?:\n\n```text\n(.*?)^```)?"
    found = re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [block for block in found if block[0] in ("python", "console", "toml")]


def check_output(printed, shown):
    """The words must be the same, and the numbers to 1%, or to a unit of their last decimal."""
    ours, theirs = (re.split(NUMBER, " ".join(text.split())) for text in (printed, shown))
    assert ours[::2] == theirs[::2], printed
    for found, expected in zip(ours[1::2], theirs[1::2], strict=True):
        mantissa, _, exponent = expected.partition("e")
        decimals = mantissa.partition(".")[2]
        unit = 1.01 * 10.0 ** (int(exponent or 0) - len(decimals)) if decimals else 0
        assert float(found) == pytest.approx(float(expected), rel=0.01, abs=unit), printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_code_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/fixtures/mizer/shelf_tuned.rds", "sea.rds")
    names = {"__name__": "__main__"}
    for kind, code, shown in blocks(page):
        if kind == "python":
            capsys.readouterr()
            exec(compile(code, str(page), "exec"), names)
            if shown:
                check_output(capsys.readouterr().out, shown)
        elif kind == "toml":
            table = tomllib.loads(code)
            Path("block.toml").write_text(code)
            if "species" in table:
                assert jg.discretize(jg.read_scenario("block.toml").model, 0.1).free.any()
                continue
            scenario = (
                jg.read_scenario("block.toml")
                if "kernel" in table
                else jg.read_scenario("waves", table)
            )
            assert jg.discretize(scenario.model).state(scenario.initial).any()
        else:
            for line in code.splitlines():
                command, _, target = line.removeprefix("$ jgspectral ").partition(" > ")
                capsys.readouterr()
                assert main(shlex.split(command)) == 0, line
                if target:
                    Path(target).write_text(capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name_and_the_readme_every_page():
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    for name in [*jg.__all__, *jg.stochastic.__all__, *reference.__all__]:
        assert re.search(rf"`{name}\b", text), name
    for page in PAGES[1:]:
        assert f"docs/{page.name}" in PAGES[0].read_text("utf-8")
