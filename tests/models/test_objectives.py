"""A built model is an ordinary Pyomo model."""

import pyomo.environ as pyo
import pytest

import airopt
from airopt.solving.registry import NAMES, problem_named
from tests.models.test_custom import smallest


@pytest.mark.parametrize("form", ["paper", "milp"])
@pytest.mark.parametrize("problem", NAMES)
def test_pyomo_and_the_sweep_solve_it_as_it_is(problem, form):
    instance, best = smallest(problem)
    objectives = problem_named(problem).objectives
    optimum = pytest.approx(best.objectives[objectives[0].name], abs=1e-4)
    model = airopt.build_model(instance, form).pyomo
    declared = list(model.component_data_objects(pyo.Objective))
    assert [objective.active for objective in declared] == [True] + [False] * (len(objectives) - 1)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(declared[0]) == optimum
    (point,) = airopt.pareto_front(model, points=1).points
    assert next(iter(point.objectives.values())) == optimum


def test_objectives_added_to_a_papers_model_are_its_only_ones_as_in_the_first_release():
    model = airopt.build_model("five-flights").pyomo
    model.swaps = pyo.Objective(expr=sum(model.S.values()))
    model.money = pyo.Objective(expr=model.cost)
    front = airopt.pareto_front(model)
    assert list(front.points[-1].objectives) == ["swaps", "money"]
    assert front.points[-1].objectives["money"] == pytest.approx(960)
