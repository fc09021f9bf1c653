"""Imports point down only."""

import ast

import pytest

from cutbench.paths import EXPERIMENT, PACKAGE

BASE = {"compiling", "errors", "garbage", "locks", "model", "paths", "solver", "terminal", "__version__"}
MAY_IMPORT = {
    "verification": BASE - {"solver"},
    "algorithms": BASE,
    "formats": BASE,
    "running": BASE | {"formats", "verification"},
    "reporting": BASE | {"formats", "verification"},
    "checking": BASE | {"formats", "verification", "running"},
    "campaign": BASE | {"formats", "verification", "running", "reporting"},
}
PARTS_MAY_IMPORT = {
    "core": set(),
    "peers": set(),
    "sheet": {"core"},
    "order": {"core", "sheet"},
    "papers": {"core", "sheet", "order"},
    "best": {"core", "sheet", "order"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layers(paths):
    return {name.split(".")[1] for path in paths for name in imported(path) if name.startswith("cutbench.")}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below(layer):
    assert layers((PACKAGE / layer).rglob("*.py")) <= MAY_IMPORT[layer] | {layer}


def test_the_base_imports_no_layer():
    assert layers(PACKAGE / f"{name}.py" for name in BASE if (PACKAGE / f"{name}.py").exists()) <= BASE


def test_solvers_see_neither_published_values_nor_the_verifier():
    paths = list((EXPERIMENT / "solvers").glob("*.py"))
    assert layers(paths) <= BASE - {"paths"} | {"algorithms"}


@pytest.mark.parametrize("part", PARTS_MAY_IMPORT)
def test_a_part_of_the_algorithms_imports_only_those_below(part):
    names = {name for path in (PACKAGE / "algorithms" / part).rglob("*.py") for name in imported(path)}
    parts = {name.split(".")[2] for name in names if name.startswith("cutbench.algorithms.")}
    assert parts <= PARTS_MAY_IMPORT[part] | {part}


def test_every_algorithm_lies_in_a_part_and_no_package_imports():
    sources = [path.relative_to(PACKAGE / "algorithms") for path in (PACKAGE / "algorithms").rglob("*.py")]
    assert {path.parts[0] for path in sources} == {*PARTS_MAY_IMPORT, "__init__.py"}
    assert not [name for path in (PACKAGE / "algorithms").rglob("__init__.py") for name in imported(path)]
