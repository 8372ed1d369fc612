"""The settings with which ``make docs`` builds the site."""

import importlib
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import jgspectral

project, release = "jgspectral", jgspectral.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
html_theme, html_title, html_show_copyright = "furo", project, False
myst_fence_as_directive, myst_heading_anchors = ["math"], 3
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_use_rtype = napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
html_math_renderer = "mathml"

PACKAGES = ["", ".stochastic", ".theory", ".symbolic", ".reference"]


def write_list_of_names() -> None:
    """The page from which Sphinx generates one for each public name."""
    lines = ["All public names", "================", ""]
    for name in (f"jgspectral{each}" for each in PACKAGES):
        members = [each for each in importlib.import_module(name).__all__ if each[0] != "_"]
        members = [each for each in members if f".{each}" not in PACKAGES]
        lines += [name, "-" * len(name), "", f".. currentmodule:: {name}", ""]
        lines += [".. autosummary::", "   :toctree: .", "   :nosignatures:", ""]
        lines += [*(f"   {each}" for each in members), ""]
    page = Path(__file__).parent / "api" / "index.rst"
    page.parent.mkdir(exist_ok=True)
    page.write_text("\n".join(lines), "utf-8")


def as_mathml(translator: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site needs no script from elsewhere."""
    formula = convert(node.astext(), display="block")
    translator.body.append(f'<div style="overflow: auto hidden; padding: 0.6em 0">{formula}</div>')
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (as_mathml, None), (as_mathml, None))


write_list_of_names()
# Some file systems cannot tell diet from Diet.
autosummary_filename_map = {
    f"jgspectral.{name}": f"jgspectral.{name}-class"
    for name in jgspectral.__all__
    if name != name.lower() and name.lower() in jgspectral.__all__
}
