"""Imports point one way, and what is built on stackair uses only its public names."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest
from setuptools import find_namespace_packages

import stackair
from modules import LIB, MODULES, imports_in, tree

ROOT = Path(__file__).parents[1]
# A part of stackair may import only those on earlier lines.
LAYERS = [
    {"base"},
    {"scenario"},
    {"traffic", "air", "search", "importers"},
    {"results", "files"},
    {"paper", "city"},
    {"game", "conversion", "toolkit"},
    {"tables"},
    {"plot"},
    {"report"},
    {"sumo"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
# These only offer the names of `report` and `sumo` beside their own, and load them on first use.
OFFERING = {"stackair.tables", "stackair.plot"}

GRAPH = {
    module: {n if n in MODULES else n.rpartition(".")[0] for n in imports_in(tree(path))}
    & MODULES.keys()
    for module, path in MODULES.items()
}
GRAPH |= {k: {m for m in GRAPH[k] if not re.match(r"stackair\.(report|sumo)", m)} for k in OFFERING}


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == MODULES.keys()


def test_imports_point_to_lower_layers():
    rank = {part: k for k, layer in enumerate(LAYERS) for part in layer}
    for module, needed in GRAPH.items():
        if module.startswith("stackair"):
            for other in needed:
                assert other.startswith("stackair"), (module, other)
                here, there = ([*name.split("."), "__init__"][1] for name in (module, other))
                assert here == there or rank[there] < rank[here], (module, other)


def is_public(dotted):
    _, *parts = dotted.split(".")
    if not parts or parts[0] not in stackair.__all__:
        return not parts
    return len(parts) == 1 or parts[1] in import_module(f"stackair.{parts[0]}").__all__


@pytest.mark.parametrize(
    "path",
    [
        *sorted(
            p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts
        ),
        *sorted(path for module, path in MODULES.items() if not module.startswith("stackair")),
        MODULES["stackair.cli.solving"],
    ],
    ids=lambda path: str(path.relative_to(ROOT)),
)
def test_only_public_names_are_used(path):
    assert [
        n for n in imports_in(tree(path)) if n.split(".")[0] == "stackair" and not is_public(n)
    ] == []
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            assert owner == "self" or not re.match("_[a-z]", node.attr), ast.unparse(node)
            assert owner != "stackair" or node.attr in stackair.__all__, ast.unparse(node)


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    methods = [name for name in vars(stackair.Game) | vars(stackair.Scenario) if name[0] != "_"]
    names = [*stackair.__all__, *(name for name in methods if not name.startswith("model_"))]
    for name in stackair.__all__:
        names += getattr(getattr(stackair, name), "__all__", [])
    assert [name for name in names if not re.search(rf"`(\w+\.)*{name}\b", manual)] == []


def test_the_compendium_is_not_packaged():
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    packages = find_namespace_packages(str(LIB), include=rules["find"]["include"])
    assert {package.split(".")[0] for package in packages} == {"stackair"}
