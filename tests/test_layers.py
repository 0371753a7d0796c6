import ast

import pytest

from tests.support import ROOT

LAYERS = [{"problems"}, {"instances", "heuristics"}, {"models"}, {"solving"}, {"experiments", "report"}, {"cli"}]
SOLVERS = {"highspy", "pyomo", "pulp", "pymoo", "numba"}


def imported_by(package):
    for file in (ROOT / "airopt" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("level", "package"), [(k, name) for k, layer in enumerate(LAYERS[:-1]) for name in sorted(layer)]
)
def test_imports_point_one_way(level, package):
    above = tuple(f"airopt.{name}." for layer in LAYERS[level + 1 :] for name in layer)
    assert [name for name in imported_by(package) if name.startswith(above)] == []


def test_the_checkers_import_no_solver():
    assert not SOLVERS & {name.partition(".")[0] for name in imported_by("problems")}
