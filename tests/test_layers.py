"""The import order of docs/architecture.md."""

import ast
from pkgutil import resolve_name

import networkx as nx
import pytest

from airopt.solving.registry import REGISTRY
from tests.support import ROOT

ORDER = ["problems", "instances", "engine", "models", "heuristics", "exact", "solving", "report", "experiments", "cli"]
SOLVERS = ["highspy", "pyomo", "pulp", "airopt.engine.adapter"]
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "airopt").rglob("*.py")
}


def imported_by(file):
    """Every module that the file imports anywhere, inside functions and for type checking too."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                if submodule != "airopt.__version__":
                    yield submodule if submodule in FILES else node.module


GRAPH = nx.DiGraph((module, target) for module, file in FILES.items() for target in imported_by(file))


def within(module, packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def test_every_module_has_a_home():
    at_the_top = {module.split(".")[1] for module in FILES if module != "airopt"}
    assert at_the_top == {*ORDER, "api", "__main__"}


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    allowed = [f"airopt.{name}" for name in ORDER[: ORDER.index(folder) + 1]]
    edges = [(a, b) for a, b in GRAPH.edges if within(a, [f"airopt.{folder}"]) and b in FILES]
    assert edges
    assert [(a, b) for a, b in edges if not within(b, allowed)] == []


def test_no_files_import_each_other_in_a_circle():
    assert [sorted(group) for group in nx.strongly_connected_components(GRAPH) if len(group) > 1] == []


@pytest.mark.parametrize(("folder", "barred"), [("problems", [*SOLVERS, "pymoo", "numba"]), ("heuristics", SOLVERS)])
def test_checkers_and_heuristics_reach_no_solver(folder, barred):
    modules = [module for module in GRAPH if within(module, [f"airopt.{folder}"])]
    assert [(a, b) for a in modules for b in nx.descendants(GRAPH, a) if within(b, barred)] == []


@pytest.mark.parametrize("name", REGISTRY)
def test_every_part_in_the_registry_exists(name):
    record = REGISTRY[name]
    assert resolve_name(record.problem).name == name
    for target in (
        record.generator,
        record.warm_up,
        record.encoding,
        record.sheets,
        *record.models.values(),
        *record.methods.values(),
    ):
        assert callable(resolve_name(target))
    assert resolve_name(record.studies).STUDIES
