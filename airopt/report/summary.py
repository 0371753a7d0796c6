"""What a result or a verdict says, as sentences and tables."""

from pkgutil import resolve_name

from airopt.engine.frontier import at_most
from airopt.problems.base import Instance, Plan, Verdict
from airopt.report.sheet import Cell, Share, Sheet, show
from airopt.solving.registry import problem_named, record_named
from airopt.solving.result import Result, Solution


def plan_sheets(instance: Instance, plan: Plan) -> list[Sheet]:
    """What a planner wants to read of one legal plan, from the problem's own module in this package."""
    return resolve_name(record_named(instance.problem).sheets)(instance, plan)


def words(name: str) -> str:
    return name.replace("_", " ")


def headline(result: Result) -> str:
    """The result and what its gap means, in a sentence or two."""
    within = f"Among plans with {' and '.join(result.require)}: " if result.require else ""
    finding = _finding(result)
    return within + finding[0].lower() + finding[1:] if within else finding


def certain_saving(result: Result, solution: Solution) -> Share | None:
    """The share of the possible saving that the plan has certainly gained: (baseline - value) / (baseline - bound).

    A gap flatters where most of the cost is forced, and this does not. It needs a baseline that is no better in the
    other objectives, since the bound says nothing of one that is.
    """
    if result.baseline is None or solution.bound is None:
        return None
    problem = problem_named(result.problem)
    before = problem.vector(result.baseline.objectives)
    ours = problem.vector(solution.objectives)
    if before[0] <= solution.bound or not at_most(ours, before):
        return None
    return Share(min(1.0, (before[0] - ours[0]) / (before[0] - solution.bound)))


def _finding(result: Result) -> str:
    if not result.plans:
        return "No legal plan exists." if result.status == "infeasible" else "No legal plan was found."
    first = result.plans[0]
    key, value = next(iter(first.objectives.items()))
    name = words(key)
    if len(first.objectives) == 1:
        found = f"A legal plan with {name} {show(value)}."
        if first.proven:
            return f"{found} It is proven optimal: no legal plan has a lower {name}."
        if first.bound is None or first.gap is None:
            return f"{found} This run proves no bound, so a better plan may exist."
        found += f" None is below {show(first.bound)}, so at most {show(Share(first.gap))} more can be saved."
        gained = certain_saving(result, first)
        return found if gained is None else f"{found} It gains at least {show(gained)} of the possible saving."
    found = (
        "One legal plan." if len(result.plans) == 1 else f"{len(result.plans)} legal plans, each a different trade-off."
    )
    if result.complete:
        return f"{found} This is the whole front, proven."
    if result.status == "optimal":
        return f"{found} None can improve in {name} without loss elsewhere; the front may have more points."
    if first.gap is None:
        return f"{found} This run proves no bound, so better plans may exist."
    worst = Share(max(plan.gap or 0.0 for plan in result.plans))
    return f"{found} None can improve in {name} by more than {show(worst)} without loss elsewhere."


def front_sheet(result: Result) -> Sheet:
    names = [objective.name for objective in problem_named(result.problem).objectives]
    rows: list[list[Cell]] = [
        [
            listed.name,
            *(listed.objectives[name] for name in names),
            listed.bound,
            None if listed.gap is None else Share(listed.gap),
        ]
        for listed in (*result.plans, *filter(None, [result.baseline]))
    ]
    return Sheet("Plans", ["plan", *names, f"bound on {names[0]}", "gap"], rows)


def parts_sheet(result: Result, solution: Solution | None = None) -> Sheet:
    """A plan's first objective by part, beside the baseline's. By default, the first plan's."""
    shown = [solution or result.plans[0]]
    shown += [result.baseline] if result.baseline and solution is not result.baseline else []
    name = next(iter(shown[0].objectives))
    parts = [part for part in shown[0].parts if any(listed.parts.get(part) for listed in shown)]
    rows: list[list[Cell]] = [[part, *(listed.parts.get(part, 0) for listed in shown)] for part in parts]
    rows.append(["total", *(listed.objectives[name] for listed in shown)])
    return Sheet(f"{words(name).capitalize()} by part", ["part", *(listed.name for listed in shown)], rows)


def verdict_sheets(verdict: Verdict) -> list[Sheet]:
    figures = [
        *verdict.objectives.items(),
        *((f"  {part}", value) for part, value in verdict.parts.items() if value),
    ]
    sheets = [Sheet("Objectives", ["objective", "value"], figures)]
    if verdict.violations:
        sheets.append(
            Sheet("Broken rules", ["rule", "what is wrong"], [(v.rule, v.message) for v in verdict.violations])
        )
    return sheets
