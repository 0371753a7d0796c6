"""`airopt solve`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from airopt.cli import options, studying
from airopt.cli.started import STARTED
from airopt.cli.verbose import Verbose
from airopt.solving.methods import METHODS

if TYPE_CHECKING:
    from airopt.problems.base import Instance
    from airopt.report.files import Stored
    from airopt.solving.result import Result
    from airopt.solving.solve import Progress

_COMMON = [name for name in METHODS["recovery"] if all(name in names for names in METHODS.values())]
_METHOD_HELP = f"{', '.join(_COMMON)}, FILE.py:FUNCTION, or a paper's heuristic. " + " ".join(
    f"{problem}: {', '.join(name for name in names if name not in _COMMON)}." for problem, names in METHODS.items()
)

_MOST_ROWS = 100
"""The longest table to print. The result's folder holds all rows."""

_LOG_SECONDS = 2.0
"""The least time between two lines of progress where they go to a file, which keeps it short."""


def solve(
    instance: options.InstanceArgument,
    method: Annotated[str, typer.Option(metavar="M", help=_METHOD_HELP)] = "auto",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    points: options.Points = 10,
    require: options.Require = None,
    set_: options.Set = None,
    problem: options.ProblemName = None,
    param: options.Param = None,
    solver: options.Solver = "highs",
    plugin: studying.Plugins = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write the result and its plans.")] = None,
    verbose: Verbose = 0,
) -> None:
    """Find checked plans, and prove how good they are."""
    from airopt.cli import reserve
    from airopt.report.files import ResultFolder
    from airopt.solving import solve as solving
    from airopt.solving.loading import read

    studying.load_plugins(plugin)
    params = options.assignments("--param", param)
    loaded = read(instance, options.assignments("--set", set_), problem=problem)
    options.print_reading_notes(loaded)
    folder = ResultFolder(out) if out else None
    if folder:
        folder.refuse_foreign()
    if time_limit is None and method == "auto":
        time_limit = solving.AUTO_SECONDS
    if time_limit is not None and time_limit > 0:
        # The limit covers the whole command: starting and reading before, writing and printing after.
        closing = reserve.closing_seconds(loaded, points, writes=bool(out)) * reserve.slowness()
        time_limit = reserve.search_seconds(time_limit, time.monotonic() - STARTED, closing)
    with _progress() as progress:
        result = solving.solve(
            loaded,
            method,
            time_limit=time_limit,
            seed=seed,
            points=points,
            require=require or (),
            params=params,
            solver=solver,
            progress=progress,
        )
    try:
        stored = folder.store(loaded, result) if folder else None
        if stored and stored.message:
            _warn(stored)
    finally:
        _print(loaded, result)
    if stored:
        typer.echo(f"\nWritten to {stored.folder}")
    raise typer.Exit(2 if stored and stored.faults else 0 if result.plans else 1)


def _warn(stored: "Stored") -> None:
    from airopt.report.sheet import plain

    for line in (*(f"error: {fault}" for fault in stored.faults), f"note: {stored.message}"):
        typer.echo(plain(line).plain, err=True)


@contextmanager
def _progress() -> Iterator[Callable[["Progress"], None]]:
    """One live line on a terminal; elsewhere a line now and then, when there is news."""
    from airopt.engine.frontier import relative_gap
    from airopt.report.sheet import Share, plain, show

    console = options.console(stderr=True)
    last_seconds = -_LOG_SECONDS
    last_line = ""

    def update(progress: "Progress") -> None:
        nonlocal last_seconds, last_line
        seconds, plans, best, bound = progress
        gap = None if best is None or bound is None else Share(relative_gap(best, bound))
        figures = {"best": best, "bound": bound, "gap": gap} | ({"plans": plans} if plans > 1 else {})
        line = "  ".join(f"{name} {show(value) or '-'}" for name, value in figures.items())
        if console.is_terminal:
            status.update(plain(f"{seconds:.0f} s  {line}"))
        elif line != last_line and (gap == 0 or seconds >= last_seconds + _LOG_SECONDS):
            last_seconds = seconds
            last_line = line
            console.print(f"{seconds:6.1f} s  {line}")

    with console.status("starting") as status:
        yield update


def _print(instance: "Instance", result: "Result") -> None:
    from airopt.report import summary
    from airopt.report.sheet import plain

    console = options.console()
    stopped = ", interrupted" if result.interrupted else ""
    title = f"{instance.name} ({result.problem}), {result.method}: {result.status} in {result.seconds:.1f} s{stopped}"
    console.print(plain(title, "bold"))
    notes = [note for note in result.notes if note not in instance.reading_notes]  # Those went to stderr.
    for line in (summary.headline(result), *notes):
        console.print(plain(line))
    if result.plans:
        first = result.plans[0]
        sheets = [summary.front_sheet(result)] if len(first.objectives) > 1 else []
        sheets += [summary.parts_sheet(result)] if first.parts else []
        for sheet in (*sheets, *summary.plan_sheets(instance, first.plan)):
            sheet.print(console, _MOST_ROWS)
