"""The quick form of the differential test. `python -m benchmarks.differential` is the long one."""

import math
from importlib import import_module

import pytest

import airopt
from airopt.engine.frontier import Fact
from airopt.solving.methods import METHODS
from airopt.solving.registry import NAMES
from tests.differential.harness import Tally, refutes, try_instance


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("problem", NAMES)
def test_no_published_bound_is_false_wherever_a_method_stops(problem, seed):
    tally = Tally()
    try_instance(problem, seed, tally, runs=1)
    assert tally.counts["runs"]
    assert tally.faults == []


def test_a_fact_is_refuted_only_by_a_plan_within_its_caps():
    fact = Fact(10, (1, 0), (math.inf, 5))
    assert refutes((9, 5), fact)
    assert not refutes((9, 6), fact)
    assert not refutes((10, 5), fact)


def test_the_harness_catches_a_false_bound_that_no_plan_of_the_run_refutes(monkeypatch):
    monkeypatch.setitem(METHODS, "recovery", dict(METHODS["recovery"]))
    airopt.register("recovery", "boastful")(lambda instance, run: run.prove(1e30))
    tally = Tally()
    for seed in range(4):
        try_instance("recovery", seed, tally, methods=["boastful"], runs=1)
    assert tally.counts["false bounds"]
    assert not tally.counts["dropped bounds"]


def test_a_plan_that_arrives_while_the_result_is_built_does_not_make_it_complete(monkeypatch):
    day = airopt.read("five-flights")
    optimum = airopt.solve(day, isolate=False).plans[0]
    solving = import_module("airopt.solving.solve")
    list_plans = solving.solutions

    def list_plans_then_hear_from_a_late_thread(run):
        plans = list_plans(run)
        run.offer(optimum.plan)
        run.prove(optimum.bound)
        return plans

    monkeypatch.setattr(solving, "solutions", list_plans_then_hear_from_a_late_thread)
    result = airopt.solve(day, "baseline", isolate=False)
    assert result.plans[0].objectives["cost"] > optimum.bound
    assert not result.complete
