"""`airopt export`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError


def export(
    instance: options.InstanceArgument,
    out: Annotated[
        Path,
        typer.Option(metavar="PATH", help="A .mps or .lp file for the model; an .xlsx file or a folder for the data."),
    ],
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="The model's objective. Default: the problem's first.")
    ] = None,
    form: Annotated[
        str | None, typer.Option(metavar="NAME", help="The model's form: paper (default), or the stronger milp.")
    ] = None,
    require: options.Require = None,
    set_: options.Set = None,
    problem: options.ProblemName = None,
    plan: Annotated[Path | None, typer.Option(metavar="PATH", help="Write this plan in place of the instance.")] = None,
    verbose: Verbose = 0,
) -> None:
    """Write a model for any solver, or an instance or plan as a workbook or folder."""
    from airopt.instances.reading import read_plan
    from airopt.instances.writing import write_instance, write_plan
    from airopt.solving.custom import build_model
    from airopt.solving.loading import read
    from airopt.solving.registry import problem_named

    is_model = out.suffix.lower() in (".mps", ".lp")
    if is_model and plan:
        raise InputError("--plan: a plan is written to an .xlsx file or a folder, not to a model's file")
    if not is_model and (objective or require or form):
        raise InputError("--form, --objective and --require are for a model; let --out end in .mps or .lp")
    loaded = read(instance, options.assignments("--set", set_), problem=problem)
    options.print_reading_notes(loaded)
    if is_model:
        build_model(loaded, form or "paper").write(out, objective=objective, require=require or ())
        if dict(problem_named(loaded.problem).objectives).get(objective or "", 1) < 0:
            typer.echo(f"The file minimises -{objective}.")
    elif plan:
        write_plan(loaded, read_plan(loaded, plan), out)
    else:
        write_instance(loaded, out)
    typer.echo(f"Written to {out}")
