"""`airopt tune`."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options, studying
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError

_FILES = ("report.md", "trials.csv", "effects.csv", "effects.png")


def tune(
    instances: studying.Instances,
    method: Annotated[str, typer.Option(metavar="M", help="A method's name, or FILE.py:FUNCTION.")],
    levels: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A parameter's levels. Default: the paper's, else around its defaults."),
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A setting that stays fixed; several values are its levels."),
    ] = None,
    seeds: studying.Seeds = 3,
    time_limit: studying.TimeLimit = None,
    evaluations: studying.Evaluations = None,
    set_: options.Set = None,
    problem: options.ProblemName = None,
    plugin: studying.Plugins = None,
    workers: studying.Workers = None,
    scheduler: studying.Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the runs and tables go.")] = None,
    verbose: Verbose = 0,
) -> None:
    """Choose a method's parameters with Taguchi's L9 or L25 array."""
    from airopt.experiments import tuning
    from airopt.experiments.studies import default_levels
    from airopt.experiments.tables import failure_sheet
    from airopt.instances.output import refuse_foreign, write_finished
    from airopt.report.sheet import plain
    from airopt.solving.loading import read

    studying.load_plugins(plugin)
    loaded = [read(source, options.assignments("--set", set_), problem=problem) for source in instances]
    options.print_reading_notes(*loaded)
    if len(problems := sorted({instance.problem for instance in loaded})) > 1:
        raise InputError(f"tune takes instances of one problem, and these are of {' and '.join(problems)}")
    given = studying.alternatives("--param", param)
    fixed = {name: values[0] for name, values in given.items() if len(values) == 1}
    varied = {name: given[name] for name in given if name not in fixed} | studying.alternatives("--levels", levels)
    tried = varied or default_levels(problems[0], method, fixed)
    if out:
        refuse_foreign(out, _FILES)
    with studying.running(out, workers, scheduler) as runner:
        found = tuning.tune(
            runner, loaded, method, tried, range(seeds), params=fixed, time_limit=time_limit, evaluations=evaluations
        )
    console = options.console()
    sheets = {"trials": found.trial_sheet(), "effects": found.effect_sheet()}
    failed = failure_sheet(found.outcomes)
    if failed.rows:
        failed.print(console)
    if not any(run.front for run in found.outcomes):
        console.print(plain("No trial ended with a legal plan, so there is nothing to choose by."))
        raise typer.Exit(1)
    settings = {n: v if isinstance(v, str) else json.dumps(v) for n, v in (fixed | found.best).items()}
    flags = shlex.join(word for name, value in settings.items() for word in ("--param", f"{name}={value}"))
    for sheet in sheets.values():
        sheet.print(console)
    if out:
        tables = [sheet.markdown() for sheet in (failed, *sheets.values()) if sheet.rows]
        report = "\n".join([*tables, f"    {flags}\n"])
        contents: list[str | bytes] = [report, *(sheet.csv() for sheet in sheets.values()), found.figure()]
        write_finished(out, dict(zip(_FILES, contents, strict=True)))
        typer.echo(f"\nWritten to {out}")
    typer.echo(f"\n{flags}")
