"""The column of a study that says how many of a method's plans the Pyomo model confirms."""

from collections.abc import Iterable

from airopt.experiments.jobs import Outcome
from airopt.solving.registry import problem_named
from airopt.solving.validation import model_verdict


def validated(outcomes: Iterable[Outcome]) -> str:
    """Such as "12 of 12": of these runs' plans, those that the `milp` model holds, with the checker's objectives."""
    answers = []
    judged = {}  # Seeds often end at the same plan, and each verdict costs a solve.
    for outcome in outcomes:
        instance = outcome.job.instance
        for solution in outcome.result.plans if outcome.result else ():
            key = (id(instance), repr(solution.plan))
            if key not in judged:
                verdict = problem_named(instance.problem).check(instance, solution.plan)
                judged[key] = model_verdict(instance, solution.plan).confirms(verdict)
            answers.append(judged[key])
    return f"{sum(answers)} of {len(answers)}"
