"""The table of commands, and the exit status of bad input."""

import io
import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from airopt import __version__
from airopt.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in ("solve", "check", "compare", "examples", "generate", "import_", "export", "tune", "reproduce"):
    if find_spec(f"airopt.cli.{module}"):
        app.command(module.rstrip("_"))(getattr(import_module(f"airopt.cli.{module}"), module))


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
