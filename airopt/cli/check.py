"""`airopt check`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from airopt.cli import options
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError

if TYPE_CHECKING:
    from airopt.problems.base import Instance, Verdict


def check(
    instance: options.InstanceArgument,
    plan: Annotated[
        str | None,
        typer.Argument(metavar="[PLAN]", help="A plan's folder or workbook. Default: the schedule itself."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    model: Annotated[
        bool, typer.Option("--model", help="Also fix the plan in the milp model, which must give the same objectives.")
    ] = False,
    set_: options.Set = None,
    problem: options.ProblemName = None,
    verbose: Verbose = 0,
) -> None:
    """Score a plan, and name every rule that it breaks."""
    from airopt.cli.as_read import as_read
    from airopt.problems.base import Verdict
    from airopt.report.sheet import plain
    from airopt.report.summary import verdict_sheets
    from airopt.solving import solve as solving
    from airopt.solving.loading import read
    from airopt.solving.registry import problem_named
    from airopt.solving.result import tidy

    loaded = read(instance, options.assignments("--set", set_), problem=problem)
    planless = plan is None and problem_named(loaded.problem).plan_in_force(loaded) is None
    verdict = Verdict({}, {}, ()) if planless else solving.check(loaded, plan)
    if model and planless:
        raise InputError(f"--model: {loaded.name} holds no plan of its own; name one to check")
    second = _second_opinion(loaded, plan, verdict) if model else None
    lines = [] if as_json else list(as_read(loaded))
    if lines:
        for line in lines:
            typer.echo(plain(line).plain)
        typer.echo()
    options.print_reading_notes(loaded, shown="\n".join(lines))
    if as_json:
        document = {
            "legal": None if planless else verdict.legal,
            "objectives": {name: tidy(value) for name, value in verdict.objectives.items()},
            "parts": {name: tidy(value) for name, value in verdict.parts.items()},
            "violations": [asdict(violation) for violation in verdict.violations],
            "notes": list(loaded.reading_notes),
        }
        typer.echo(json.dumps(document | ({"model": second} if second else {}), indent=2))
    elif planless:
        typer.echo("The instance is well formed. It holds no plan of its own to check.")
    else:
        console = options.console()
        subject = "The plan" if plan else "The instance is well formed. Its schedule, as it stands,"
        console.print(plain(f"{subject} is {'legal' if verdict.legal else 'illegal'}.", "bold"))
        for sheet in verdict_sheets(verdict):
            sheet.print(console)
        if second:
            console.print(plain(second["message"], "bold"))
    raise typer.Exit(0 if verdict.legal and (second is None or second["agrees"]) else 1)


def _second_opinion(instance: "Instance", location: str | None, verdict: "Verdict") -> dict[str, Any]:
    """What the `milp` model says of the plan, as `--json` prints it."""
    from airopt.instances.reading import read_plan
    from airopt.solving.registry import problem_named
    from airopt.solving.result import tidy
    from airopt.solving.validation import model_verdict

    plan = read_plan(instance, location) if location else problem_named(instance.problem).plan_in_force(instance)
    assert plan is not None
    found = model_verdict(instance, plan)
    if found.objectives is None:
        message = f"The milp model does not hold the plan: {found.reason}."
        return {"holds": False, "agrees": not verdict.legal, "objectives": None, "message": message}
    objectives = {name: tidy(value) for name, value in found.objectives.items()}
    agrees = verdict.legal and found.confirms(verdict)
    message = "The milp model holds the plan, and gives the same objectives."
    if not agrees:
        message = f"The milp model holds the plan and gives {objectives}, unlike the checker. Please report this fault."
    return {"holds": True, "agrees": agrees, "objectives": objectives, "message": message}
