from itertools import product
from random import Random

import pyomo.environ as pyo
import pytest

from airopt import InputError
from airopt.engine.frontier import at_most
from airopt.models.own_sweep import pareto_front

ITEMS = range(7)


def knapsack(seed, senses):
    """A model, and its front by enumeration, signed so that less is better."""
    rng = Random(seed)
    model = pyo.ConcreteModel()
    rows = [[rng.randint(1, 19) / 2 for _ in ITEMS] for _ in senses]
    model.x = pyo.Var(ITEMS, domain=pyo.Binary)
    model.size = pyo.Constraint(expr=(2, sum(model.x.values()), 4))
    for k, (sense, row) in enumerate(zip(senses, rows, strict=True)):
        model.add_component(f"f{k}", pyo.Objective(expr=sum(row[i] * model.x[i] for i in ITEMS) - 9, sense=sense))
    vectors = {
        tuple(sense * (sum(row[i] * x[i] for i in ITEMS) - 9) for sense, row in zip(senses, rows, strict=True))
        for x in product((0, 1), repeat=len(ITEMS))
        if 2 <= sum(x) <= 4
    }
    return model, sorted(v for v in vectors if not any(o != v and at_most(o, v) for o in vectors))


def signed(front, senses):
    return [tuple(s * value for s, value in zip(senses, p.objectives.values(), strict=True)) for p in front.points]


@pytest.mark.parametrize("senses", [(-1,), (1, -1), (-1, 1), (-1, -1, -1), (1, 1, 1, 1)])
def test_finds_the_whole_front(senses):
    model, expected = knapsack(len(senses), senses)
    front = pareto_front(model, points=1000)
    assert (signed(front, senses), front.status, front.complete) == (expected, "optimal", True)
    for point in front.points:
        point.load()
        assert pyo.value(model.f0) == point.objectives["f0"] == point.bound


def test_fewer_points_keep_both_ends_and_are_not_complete():
    model, expected = knapsack(2, (1, -1))
    front = pareto_front(model, points=3)
    first, middle, last = signed(front, (1, -1))
    assert (first, last, front.complete) == (expected[0], expected[-1], False)
    assert middle in expected


def test_limits_are_in_each_objectives_own_sense():
    model, expected = knapsack(2, (1, -1))
    front = pareto_front(model, points=1000, limits={"f1": 10})
    assert signed(front, (1, -1)) == [vector for vector in expected if -vector[1] >= 10] != expected
    assert pareto_front(model, limits={"f1": 100}).status == "infeasible"


def line():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 8))
    model.low = pyo.Objective(expr=model.x)
    model.high = pyo.Objective(expr=model.x, sense=pyo.maximize)
    return model


def test_a_continuous_front_is_spread_out_and_never_complete():
    front = pareto_front(line(), points=5)
    assert [point.objectives["low"] for point in front.points] == pytest.approx([0, 2, 4, 6, 8], abs=1e-3)
    assert (front.status, front.complete) == ("optimal", False)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda m: m.x.setub(None), {}, "high is unbounded"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.x**2 <= 4)), {}, "c is not linear"),
        (lambda m: m.add_component("c", pyo.SOSConstraint(var=m.x, sos=1)), {}, "c is not a linear constraint"),
        (lambda m: None, {"limits": {"hihg": 1}}, "did you mean 'high'"),
        (lambda m: None, {"points": 0}, "must be above 0"),
    ],
)
def test_refuses_what_it_cannot_solve(spoil, options, message):
    model = line()
    spoil(model)
    with pytest.raises(InputError, match=message):
        pareto_front(model, **options)
