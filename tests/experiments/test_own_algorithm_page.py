import re

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

import airopt
from airopt.solving.methods import METHODS
from airopt.solving.registry import problem_named
from tests.experiments.toys import command, rows
from tests.support import ROOT


def test_the_example_shows_up_in_compare_with_its_gap(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "recovery", dict(METHODS["recovery"]))
    source = re.search(r"```python\n(.*?)```", (ROOT / "docs/own-algorithm.md").read_text("utf-8"), re.DOTALL)[1]
    assert len(source.splitlines()) < 30
    (file := tmp_path / "climb.py").write_text(source)
    words = ["--plugin", file, "--methods", "paper-model,climb", "--evaluations", 600, "--workers", 1]
    assert command("compare", "five-flights", *words, "--out", tmp_path).exit_code == 0
    climb = rows(tmp_path / "gaps.csv")[1]
    assert (climb["method"], climb["gap to"], float(climb["best gap"])) == ("climb", "optimum", 0)
    assert rows(tmp_path / "runs.csv")[1]["evaluations"] == "600"


def test_a_pymoo_algorithm_becomes_a_method(monkeypatch):
    monkeypatch.setitem(METHODS, "passengers", dict(METHODS["passengers"]))
    airopt.register("passengers", "stock")(lambda _, run: airopt.evolve(NSGA2(pop_size=20), run))
    result = airopt.solve("guangzhou", "stock", evaluations=200, isolate=False)
    assert result.evaluations == 200
    assert result.plans[0].objectives["cost"] < result.baseline.objectives["cost"]


@pytest.mark.parametrize(
    "name", ["five-flights", "guangzhou", "shenzhen-4", "taiwan-1", "taiwan-1-rain", "small-roster"]
)
def test_every_pymoo_problem_scores_as_the_checker_does(name):
    instance = airopt.read(name)
    problem = airopt.pymoo_problem(instance)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu, (30, problem.n_var))
    for row, vector, fault in zip(genes, *problem.evaluate(genes), strict=True):
        verdict = airopt.check(instance, problem.decode(row))
        assert verdict.legal == (fault[0] <= 0)
        if verdict.legal:
            assert tuple(vector) == pytest.approx(problem_named(instance.problem).vector(verdict.objectives))
