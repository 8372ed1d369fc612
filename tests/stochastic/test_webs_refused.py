"""Every tool for a single community says that it cannot take a food web."""

import inspect

import pytest

import jgspectral as jg
from jgspectral import reference, stochastic, theory

TOOLS = [getattr(part, name) for part in (stochastic, reference, theory) for name in part.__all__]
TOOLS = [each for each in TOOLS if each not in (reference.direct_rhs, reference.mizer_method)]


@pytest.fixture(scope="module")
def arguments():
    web = jg.read_scenario("shelf").model
    steady = jg.steady_state(system := jg.discretize(web, 0.2))
    given = {"system": system, "steady": steady, "result": steady, "initial": steady, "u": steady.u}
    return given | dict.fromkeys(["model", "kernel", "mass_ratio"], web) | {"times": [0, 1]}


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.__name__)
def test_a_web_is_refused(tool, arguments):
    parameters = inspect.signature(tool).parameters.values()
    keywords = {p.name: arguments.get(p.name, 1) for p in parameters if p.default is p.empty}
    if tool is stochastic.ensemble:
        keywords = {name: arguments[name] for name in ("model", "initial", "times")}
        keywords |= {"process": jg.simulate, "replicates": 2}
    with pytest.raises(jg.InputError, match="food web"):
        tool(**keywords)
