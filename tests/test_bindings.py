"""The compiled module agrees with its stubs, and keeps its types to itself."""

import ast
import enum
import importlib
import inspect
import re
from pathlib import Path

import pytest

import rmsgof
from rmsgof import _core

STUBS = {
    path.stem: ast.parse(path.read_text(encoding="utf-8")).body
    for path in (Path(rmsgof.__file__).parent / "_core").glob("*.pyi")
}
SUBMODULES = dict(inspect.getmembers(_core, inspect.ismodule))


def declared(body):
    """A stub's public names, each with its declarations."""
    names = {}
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.setdefault(node.name, []).append(node)
        elif isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) != "TypeAlias":
            names[node.target.id] = [node]
    return names


def public(names):
    return {name for name in names if not name.startswith("_")}


def compiled_arities(function):
    """Of each overload, from the signatures that pybind11 writes into the docstring."""
    signatures = re.findall(r"^(?:\d+\. )?\w+\((.*)\) -> ", function.__doc__, re.MULTILINE)
    return sorted(
        len(re.findall(r"(?:^|, )\w+: ", arguments))
        for arguments in signatures
        if "*args" not in arguments
    )


def assert_agree(body, compiled):
    stub, found = declared(body), public(vars(compiled)) - set(SUBMODULES)
    if members := getattr(compiled, "__members__", None):
        assert [node.targets[0].id for node in body] == list(members)
        return
    assert public(stub) == found, compiled
    for name, nodes in stub.items():
        value = getattr(compiled, name)
        if isinstance(nodes[0], ast.ClassDef):
            assert_agree(nodes[0].body, value)
        elif isinstance(nodes[0], ast.AnnAssign):
            assert not inspect.isroutine(value), name
        elif any(ast.unparse(x) == "property" for x in nodes[0].decorator_list):
            assert isinstance(value, property), name
        else:
            arities = sorted(len(node.args.posonlyargs + node.args.args) for node in nodes)
            assert arities == compiled_arities(value), name


def test_each_submodule_has_a_stub():
    assert set(STUBS) == {"__init__", *SUBMODULES}


@pytest.mark.parametrize("name", STUBS)
def test_a_stub_lists_what_is_compiled_and_nothing_else(name):
    suffix = "" if name == "__init__" else f".{name}"
    assert_agree(STUBS[name], importlib.import_module(f"rmsgof._core{suffix}"))


def test_another_extension_may_bind_the_same_types():
    """pybind11 refuses a type that is registered for all modules twice, and marks the others."""
    classes = [
        found
        for module in SUBMODULES.values()
        for _, found in inspect.getmembers(module, inspect.isclass)
        if not issubclass(found, enum.IntEnum)
    ]
    assert len(classes) > 5
    local = "__pybind11_module_local"
    assert [x for x in classes if not any(name.startswith(local) for name in vars(x))] == []
