"""The table of commands, and the exit status of bad input and of a failed worker."""

import io
import sys
from collections.abc import Iterable
from typing import NoReturn

import typer

from airopt import __version__
from airopt.cli.check import check
from airopt.cli.compare import compare
from airopt.cli.examples import examples
from airopt.cli.export import export
from airopt.cli.generate import GenerateCommand, generate
from airopt.cli.import_ import import_
from airopt.cli.reproduce import reproduce
from airopt.cli.solve import solve
from airopt.cli.streams import forgiving_streams
from airopt.cli.tune import tune
from airopt.cli.verbose import Verbose
from airopt.cli.warm_up import warm_up
from airopt.engine.stopping import Stop
from airopt.problems.errors import InputError, WorkerError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (solve, check, compare, examples, generate, import_, export, tune, reproduce, warm_up):
    app.command(command.__name__.rstrip("_").replace("_", "-"), cls=GenerateCommand if command is generate else None)(
        command
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"airopt {__version__}")
        raise typer.Exit


@app.callback()
def _airopt(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
    verbose: Verbose = 0,
) -> None:
    """Airline recovery, routing, pairing and rostering, with checked plans and proven bounds.

    Exit status: 0 done; 1 no legal plan, or the checked plan is illegal; 2 bad input or usage.
    """
    if isinstance(context.obj, Stop):
        context.obj.hold_after_search = context.invoked_subcommand == "solve"


def run(stop: Stop) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy code page cannot show every name.
    with forgiving_streams():
        try:
            app(prog_name="airopt", obj=stop)
        except InputError as error:
            _fail(error.faults, 2)
        except WorkerError as error:
            _fail([f"a worker failed before any plan was found: {error}"], 1)


def _fail(faults: Iterable[str], status: int) -> NoReturn:
    from airopt.report.sheet import plain

    for fault in faults:
        typer.echo(plain(f"error: {fault}").plain, err=True)
    sys.exit(status)
