"""The table of commands, and the exit status of bad input."""

import io
import sys

import typer

from airopt import __version__
from airopt.cli.check import check
from airopt.cli.compare import compare
from airopt.cli.examples import examples
from airopt.cli.export import export
from airopt.cli.generate import generate
from airopt.cli.import_ import import_
from airopt.cli.reproduce import reproduce
from airopt.cli.solve import solve
from airopt.cli.tune import tune
from airopt.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (solve, check, compare, examples, generate, import_, export, tune, reproduce):
    app.command(command.__name__.rstrip("_"))(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"airopt {__version__}")
        raise typer.Exit


@app.callback()
def _airopt(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    """Airline recovery, routing, pairing and rostering, with checked plans and proven bounds.

    Exit status: 0 done; 1 no legal plan, or the checked plan is illegal; 2 bad input or usage.
    """


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy code page cannot show every name.
    try:
        app(prog_name="airopt")
    except InputError as error:
        from airopt.report.sheet import plain

        for fault in error.faults:
            typer.echo(plain(f"error: {fault}").plain, err=True)
        sys.exit(2)
