"""`airopt warm-up`."""

import time
from pkgutil import resolve_name
from typing import Annotated

import typer

from airopt.cli.verbose import Verbose
from airopt.solving.registry import NAMES, record_named


def warm_up(
    problems: Annotated[
        list[str] | None, typer.Argument(metavar="[PROBLEM]...", help="The problems to compile for. Default: all.")
    ] = None,
    verbose: Verbose = 0,
) -> None:
    """Compile the inner loops now, as for an image or a cluster, so that no solve spends its time on that."""
    records = {name: record_named(name) for name in problems or NAMES}
    for name, record in records.items():
        started = time.monotonic()
        resolve_name(record.warm_up)(name)
        typer.echo(f"{name}: ready after {time.monotonic() - started:.1f} s")
