"""`airopt reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options, studying
from airopt.cli.verbose import Verbose


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="recovery, passengers, routing, closure or rostering.")],
    folders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FOLDER]...", help="Your own instances, or folders of them, to use instead of ours."),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Small budgets: under two minutes.")] = False,
    seeds: Annotated[int | None, typer.Option(metavar="N", min=1, help="Default: 10, or 2 with --quick.")] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="STUDY", help="Run just this study.")] = None,
    workers: studying.Workers = None,
    scheduler: studying.Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: ./reproduce-PAPER.")] = None,
    verbose: Verbose = 0,
) -> None:
    """Rerun a paper's studies, and set its printed values beside ours."""
    from airopt.experiments import studies
    from airopt.instances.output import refuse_foreign
    from airopt.report.sheet import plain

    studies.paper_module(paper)
    own = studies.own_instances(paper, folders or ())
    out = out or Path(f"reproduce-{paper}")
    options.print_reading_notes(*own)
    names = studying.listed(only)
    refuse_foreign(out, ["report.md"])
    console = options.console()
    outcomes = []
    with studying.running(out, workers, scheduler) as runner:
        for heading, study in studies.reproduce(paper, runner, quick=quick, seeds=seeds, own=own, only=names):
            console.print(plain(f"\n{heading}", "bold underline"))
            for sheet in study.sheets.values():
                sheet.print(console)
            outcomes += study.outcomes
    typer.echo(f"\nWritten to {out}; start with report.md")
    raise typer.Exit(1 if outcomes and not any(run.front for run in outcomes) else 0)
