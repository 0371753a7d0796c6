"""Holds every bound that a method ever publishes against the true front, wherever the method is stopped.

Each problem has a module here. Its `case(seed)` gives a small instance with awkward costs and rules, and the front by
brute force. Its `variants()`, if there is one, lists patches to size thresholds, which send a small instance down the
paths that are meant for large ones.
"""

import math
import random
import warnings
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib import import_module
from unittest.mock import patch

import airopt
from airopt.engine.frontier import PROOF, Fact, at_most
from airopt.engine.run import Run
from airopt.problems.errors import BoundWarning
from airopt.solving.registry import problem_named
from tests.differential.simulation import Machine

METHODS = ("auto", "exact", "paper-model", "milp")
TIME_LIMIT = 60.0
"""Simulated seconds."""
MOST_READINGS = 1500
"""A run may read the clock between 3 and this many times before its limit."""


@dataclass
class Tally:
    """What was checked, and a line for each fault."""

    counts: Counter = field(default_factory=Counter)
    faults: list = field(default_factory=list)


def try_instance(problem, seed, tally, methods=METHODS, runs=2):
    """Run each method several times on one instance, with other stops and options each time."""
    module = import_module(f"tests.differential.{problem}")
    instance, front = module.case(seed)
    variants = getattr(module, "variants", lambda: [{}])()
    tally.counts["instances"] += 1
    for method in methods:
        for number in range(runs):
            name = f"{problem} {seed} {method} {number}"
            rng = random.Random(name)
            variant = rng.choice(variants)
            try:
                faults = list(_try_run(instance, front, method, variant, rng, tally.counts))
            except Exception as error:
                error.add_note(f"In the differential run {name}, with {variant}.")
                raise
            tally.faults += [f"{name} {variant}: {fault}" for fault in faults]


def _try_run(instance, front, method, variant, rng, counts):
    problem = problem_named(instance.problem)
    caps, require = _requirement(problem, front, rng)
    readings = math.exp(rng.uniform(math.log(3), math.log(MOST_READINGS)))
    machine = Machine(rng.random(), TIME_LIMIT / readings, cut_share=rng.choice([0.0, 0.2, 0.6]))
    facts = []
    absorb = Run.absorb

    def record(run, event):
        if isinstance(event, Fact) and run.instance is instance:
            facts.append(event)
        return absorb(run, event)

    with ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", BoundWarning)
        for target, value in variant.items():
            stack.enter_context(patch(target, value))
        stack.enter_context(patch.object(Run, "absorb", record))
        stack.enter_context(machine.installed())
        options = {"seed": rng.randrange(100), "points": rng.choice([1, 3, 1000, 1000]), "require": require}
        result = airopt.solve(instance, method, time_limit=TIME_LIMIT, isolate=False, **options)
    if machine.errors:
        raise machine.errors[0]
    counts["runs"] += 1
    counts["stopped early"] += result.status in ("feasible", "unknown")
    counts["bounds"] += len(facts)
    if false := [(fact, point) for fact in facts for point in front if refutes(point, fact)]:
        counts["false bounds"] += len({fact for fact, _ in false})
        yield "the plan at {1} refutes {0}".format(*false[0])
    if any(issubclass(warning.category, BoundWarning) for warning in caught):
        counts["dropped bounds"] += 1
        yield "the bounds were dropped"
    for fault in result_faults(result, [point for point in front if at_most(point, caps)]):
        counts["false results"] += 1
        yield fault


def _requirement(problem, front, rng):
    """In one run of four, a limit on one objective: at a point of the front, or a little tighter."""
    caps = [math.inf] * len(problem.objectives)
    if not front or rng.random() >= 0.25:
        return tuple(caps), ()
    index = rng.randrange(len(caps))
    value = rng.choice(front)[index]
    # Brute force may have rounded its figures, so a limit keeps clear of them.
    caps[index] = value + rng.choice([1e-4, -1e-2]) * max(1.0, abs(value))
    name, sign = problem.objectives[index]
    return tuple(caps), (f"{name}{'<=' if sign > 0 else '>='}{sign * caps[index]!r}",)


def _exceeds(a, b):
    """Whether `a` is above `b` by more than a proof's tolerance, and the rounding of brute force."""
    return a - b > 2 * PROOF * max(1.0, abs(b))


def refutes(point, fact):
    """Weights are never negative, so a fact that holds on the front holds for every legal plan."""
    return fact.covers(point) and _exceeds(fact.floor, fact.weigh(point))


def result_faults(result, front):
    """What is untrue in the figures that the user sees, given the true front within the requirements."""
    problem = problem_named(result.problem)
    vectors = [problem.vector(plan.objectives) for plan in result.plans]
    if result.status == "infeasible" and front:
        yield f"called infeasible, but {front[0]} is legal"
    for plan, vector in zip(result.plans, vectors, strict=True):
        rivals = [point for point in front if not any(map(_exceeds, point[1:], vector[1:]))]
        if not any(not _exceeds(point[0], vector[0]) for point in rivals):
            yield f"{vector} beats brute force, so the test's front is wrong"
        least = min((point[0] for point in front if at_most(point[1:], vector[1:])), default=math.inf)
        if plan.bound is not None and _exceeds(plan.bound, least):
            yield f"{vector} is given the bound {plan.bound}, but {least} is legal"
        if plan.proven and _exceeds(vector[0], least):
            yield f"{vector} is called proven, but {least} is legal"
    for moment in result.history:
        if front and moment.bound is not None and _exceeds(moment.bound, min(front)[0]):
            yield f"the history has the bound {moment.bound}, but {min(front)} is legal"
    for point in front if result.complete else ():
        if all(any(map(_exceeds, vector, point)) for vector in vectors):
            yield f"the front is called complete, but lacks {point}"
