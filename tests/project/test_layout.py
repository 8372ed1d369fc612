"""Imports point one way."""

import ast
import importlib.util
from pathlib import Path

import pytest

import jgspectral

ROOT = Path(jgspectral.__file__).parent
LAYERS = [
    "_tools _version",
    "_model",
    "_operator _io theory",
    "_community _web",
    "_discretize",
    "_plots symbolic",
    "_results",
    "_survey _mizer",
    "_solvers reference",
    "stochastic _scenario",
    "_sweep",
    "_load",
    "_comparison _drawing",
    "_cli _public",
    "__init__ __main__",
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}


@pytest.mark.quick
def test_every_import_goes_to_a_lower_layer():
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        package = ".".join(["jgspectral", *parts[:-1]])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                for target in module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert target == parts[0] or RANK[target] < RANK[parts[0]], (path, target)
