"""The examples in the package's docstrings print what they show."""

import doctest
import importlib
import pkgutil

import matplotlib.pyplot as plt
import pytest

import jgspectral as jg

MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(jg.__path__, "jgspectral.")
    if module.name != "jgspectral.__main__"
]
EXAMPLES = [
    example
    for module in [jg, *MODULES]
    # An example starts with no names, so it has to show its imports.
    for example in doctest.DocTestFinder().find(module, globs={})
    if example.examples
]


@pytest.mark.quick
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    failures = runner.run(example, out=report.append).failed
    plt.close("all")
    assert not failures, "".join(report)
