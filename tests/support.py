"""What tests of every problem share."""

import operator
import subprocess
import sys
from pathlib import Path

import pytest

import airopt
from airopt.engine.run import Run
from airopt.solving.registry import problem_named

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "airopt", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def new_run(instance, settings):
    return Run(problem_named(instance.problem), instance, settings)


def rules_broken(instance, plan):
    return {violation.rule for violation in airopt.check(instance, plan).violations}


def rounded(vector):
    return tuple(round(value, 6) for value in vector)


def true_front(instance, plans):
    """The non-dominated vectors of those plans that the checker finds legal."""
    problem = problem_named(instance.problem)
    verdicts = (problem.check(instance, plan) for plan in plans)
    vectors = {rounded(problem.vector(verdict.objectives)) for verdict in verdicts if verdict.legal}
    # Compared exactly: under a tolerance, two huge costs that are close would each drop the other.
    front = []
    for vector in sorted(vectors):
        if not any(all(map(operator.le, point, vector)) for point in front):
            front.append(vector)
    return front


def front_of(result):
    return [rounded(problem_named(result.problem).vector(plan.objectives)) for plan in result.plans]


def assert_finds_front(instance, method, front, **options):
    """The method returns exactly this front, proven and complete, or proves that there is none."""
    result = airopt.solve(instance, method, points=1000, isolate=False, **options)
    assert front_of(result) == [pytest.approx(point, abs=1e-5) for point in front]
    assert result.status == ("optimal" if front else "infeasible")
    assert result.complete
