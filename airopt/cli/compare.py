"""`airopt compare`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options, studying
from airopt.cli.verbose import Verbose


def compare(
    instances: studying.Instances,
    methods: Annotated[list[str], typer.Option(metavar="M,M", help="Methods' names, or FILE.py:FUNCTION.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the runs and tables go. A stopped study resumes.")],
    seeds: studying.Seeds = 1,
    time_limit: studying.TimeLimit = None,
    evaluations: studying.Evaluations = None,
    points: options.Points = 100,
    require: options.Require = None,
    set_: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=A,B", help="Change a rule or cost, or sweep it: costs.delay_minute=20,50."),
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="A setting of all methods, or of one: ga.population=50,90."),
    ] = None,
    problem: options.ProblemName = None,
    solver: options.Solver = "highs",
    plugin: studying.Plugins = None,
    workers: studying.Workers = None,
    scheduler: studying.Scheduler = None,
    verbose: Verbose = 0,
) -> None:
    """Run methods side by side over seeds, and report their gaps, fronts and statistics."""
    from airopt.experiments import write_up
    from airopt.experiments.comparison import plan_jobs, variants
    from airopt.experiments.contest import contests
    from airopt.instances.output import refuse_foreign, write_finished
    from airopt.report.sheet import plain

    studying.load_plugins(plugin)
    chosen = {"problem": [problem]} if problem else {}
    versions = variants(instances, {**studying.alternatives("--set", set_), **chosen})
    options.print_reading_notes(*(version.instance for version in versions))
    jobs = plan_jobs(
        [version.instance for version in versions],
        studying.listed(methods),
        studying.alternatives("--param", param),
        range(seeds),
        time_limit=time_limit,
        evaluations=evaluations,
        points=points,
        require=tuple(require or ()),
        solver=solver,
    )
    refuse_foreign(out, write_up.FILES)
    with studying.running(out, workers, scheduler) as runner:
        outcomes = runner.run(jobs)
    judged = contests(outcomes)
    sheets = write_up.summary_sheets(judged, versions)
    limits = [f"{time_limit:g} s"] if time_limit else []
    limits += [f"{evaluations:,} evaluations"] if evaluations else []
    facts = {"seeds": str(seeds), "budget of each run": " and ".join(limits) or "each method's own, so not equal"}
    facts |= {
        flag: ", ".join(given) for flag, given in (("set", set_), ("param", param), ("require", require)) if given
    }
    console = options.console()
    try:
        write_finished(out, write_up.files(judged, sheets, "evaluations" if evaluations else "seconds", facts))
    finally:
        for sheet in sheets.values():
            sheet.print(console)
    console.print(plain(f"\n{write_up.verdict(judged)}\nWritten to {out}"))
    raise typer.Exit(0 if any(run.front for run in outcomes) else 1)
