"""Everything public has a numpydoc docstring that matches its signature, and real types."""

import ast
import dataclasses
import inspect
import re
import textwrap

import pytest

import jgspectral as jg
from jgspectral import reference, symbolic

EXPORTED = dict.fromkeys(
    getattr(module, name)
    for module in (jg, jg.stochastic, jg.theory, symbolic, reference)
    for name in module.__all__
)
CLASSES = [each for each in EXPORTED if inspect.isclass(each)]
MADE_BY_DISCRETIZE = (jg.System, jg.WebSystem)  # their constructors are not for users


def our_bases(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith("jgspectral")]


def members(cls):
    """The public methods and properties of a class, with the inherited ones."""
    names = {name for base in our_bases(cls) for name in vars(base) if not name.startswith("_")}
    return {name: getattr(cls, name) for name in sorted(names)}


ROUTINES = [*EXPORTED, *(member for cls in CLASSES for member in members(cls).values())]
FUNCTIONS = {each.__qualname__: each for each in ROUTINES if inspect.isroutine(each)}


def sections(docstring):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def listed(docstring, *headings):
    """The names under the headings that have a line ``name, other : type``, or ``**name``."""
    text = "\n".join(sections(docstring).get(heading, "") for heading in headings)
    lines = re.findall(r"^([\w*][\w*, ]*(?= : \S)|\*+\w+$)", text, flags=re.MULTILINE)
    return {name.strip("* ") for line in lines for name in line.split(",")}


def typed_as_any(*definitions):
    """The arguments or fields with ``Any`` in their source. A later definition overrides."""
    types = {}
    for definition in definitions:
        node = ast.parse(textwrap.dedent(inspect.getsource(definition))).body[0]
        if isinstance(node, ast.ClassDef):
            fields = [each for each in node.body if isinstance(each, ast.AnnAssign)]
            types |= {field.target.id: field.annotation for field in fields}
        else:
            arguments = [each for each in ast.walk(node.args) if isinstance(each, ast.arg)]
            types |= {each.arg: each.annotation for each in arguments} | {"return": node.returns}
    sources = {name: ast.unparse(node) for name, node in types.items() if node and name[0] != "_"}
    return [name for name, source in sources.items() if re.search(r"\bAny\b", source)]


def parameters(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_function(function):
    docstring, signature = inspect.getdoc(function), inspect.signature(function)
    assert docstring
    documented = listed(docstring, "Parameters", "Other Parameters")
    assert parameters(function) - documented == set()
    if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
        assert documented - parameters(function) == set()
    if str(signature.return_annotation) != "None":
        assert sections(docstring).keys() & {"Returns", "Yields"}
    assert typed_as_any(function) == []


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_class(cls):
    assert cls.__doc__
    assert not cls.__doc__.startswith(f"{cls.__name__}(")  # what a dataclass makes up
    documented = set()
    for base in our_bases(cls):
        documented |= listed(inspect.cleandoc(base.__doc__ or ""), "Parameters", "Attributes")
    assert typed_as_any(*reversed(our_bases(cls))) == []
    if dataclasses.is_dataclass(cls):
        fields = {each.name for each in dataclasses.fields(cls) if not each.name.startswith("_")}
        assert fields - documented == set()
    elif inspect.isfunction(cls.__init__) and cls not in MADE_BY_DISCRETIZE:
        assert parameters(cls.__init__) - documented == set()
        assert typed_as_any(cls.__init__) == []
    for name, member in members(cls).items():
        if isinstance(member, property):
            assert inspect.getdoc(member) or name in documented, name
            assert typed_as_any(member.fget) == [], name
