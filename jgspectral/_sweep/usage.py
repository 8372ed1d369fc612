"""What a function does with its variables, from its bytecode: read them, or only add to them.

Whatever is not recognised as a write counts as a read, so a new version of Python can make a log
look like data, but not data like a log.
"""

import dis
import types
from collections.abc import Iterator
from typing import NamedTuple

WRITERS = frozenset(
    {"append", "appendleft", "extend", "insert", "add", "update", "clear", "write", "flush"}
)
"""Methods of lists, dicts, sets and streams that return nothing of what those hold."""

_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")
_GLOBALS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")


class Use(NamedTuple):
    path: tuple[str, ...]  # a variable, or "" for the value of an expression, and its attributes
    is_global: bool
    writes: bool


def uses(code: types.CodeType) -> Iterator[Use]:
    """Every use of a variable or an attribute, in inner functions and comprehensions too."""
    steps, at = _steps(code), 0
    while at < len(steps):
        step = steps[at]
        at += step.opname not in _ATTRIBUTES
        names = [""] if step.opname in _ATTRIBUTES else _loaded(step, code)
        if len(names) == 2:  # one instruction can load two locals
            yield Use((names[0],), False, _only_writes(steps[at:], names[0], depth=2))
        if names:
            path = names[-1:]
            # x.a += y keeps a copy of x to store into.
            at += (steps[at].opname, steps[at].arg) == ("COPY", 1) and (
                steps[at + 1].opname == "LOAD_ATTR"
            )
            while steps[at].opname in _ATTRIBUTES:
                path.append(steps[at].argval)
                at += 1
            if len(path) > 1 and path[-1] in WRITERS:
                yield Use(tuple(path[:-1]), step.opname in _GLOBALS, True)
            else:
                yield Use(tuple(path), step.opname in _GLOBALS, _only_writes(steps[at:], path[-1]))
    for inner in _inner(code):
        yield from uses(inner)


def imports(code: types.CodeType) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The modules that the code imports as it runs, each with the names taken from it."""
    steps = _steps(code)
    for level, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield "." * level.argval + step.argval, taken.argval or ()
    for inner in _inner(code):
        yield from imports(inner)


def _steps(code: types.CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _inner(code: types.CodeType) -> list[types.CodeType]:
    return [part for part in code.co_consts if isinstance(part, types.CodeType)]


def _loaded(step: dis.Instruction, code: types.CodeType) -> list[str]:
    if step.opname in _GLOBALS or ("LOAD" in step.opname and "DEREF" in step.opname):
        return [step.argval]
    if "LOAD_FAST" not in step.opname or step.argval in code.co_cellvars + code.co_freevars:
        return []  # a cell is only handed to an inner function, which has uses of its own
    return list(step.argval) if isinstance(step.argval, tuple) else [step.argval]


def _only_writes(steps: list[dis.Instruction], name: str, depth: int = 1) -> bool:
    """Whether the value x that was just loaded ends in x[k] = y, x[k] += y, x[k].append(y), x += y.

    ``depth`` counts x and what lies above it on the stack.
    """
    for at, step in enumerate(steps):
        later = steps[at + 1 : at + 3]
        if depth == 2:
            if step.opname == "STORE_SUBSCR":
                return True
            if [(s.opname, s.arg) for s in (step, *later[:1])] == [("COPY", 2)] * 2:
                return True
            if step.opname == "BINARY_SUBSCR" or (step.opname, step.argrepr) == ("BINARY_OP", "[]"):
                if later[0].opname in _ATTRIBUTES:
                    return later[0].argval in ("append", "extend")
                return _only_writes(steps[at + 1 :], "")
            if step.opname == "BINARY_OP" and step.argrepr.endswith("="):
                store = later[later[0].opname == "SWAP"]  # an attribute's owner is swapped back
                return store.opname.startswith("STORE") and store.argval == name
        if step.opcode in dis.hasjrel or step.opname.startswith(("RETURN", "COPY", "SWAP")):
            return False
        depth += dis.stack_effect(step.opcode, step.arg)
        if depth < 2:
            return False
    return False
