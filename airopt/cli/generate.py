"""`airopt generate`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options
from airopt.problems.errors import InputError
from airopt.solving.methods import METHODS


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help=", ".join(METHODS))] = "recovery",
    size: Annotated[
        int, typer.Option("--size", "--flights", "--pairings", metavar="N", help="How many flights, or pairings.")
    ] = 100,
    seed: options.Seed = 0,
    param: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of the generator: closures=1.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder or an .xlsx file. Default: the instance's name.")
    ] = None,
) -> None:
    """Invent an instance of any size."""
    from airopt.instances.writing import store_instance
    from airopt.solving import loading

    params = options.assignments("--param", param)
    if flags := [name for name in ("problem", "size", "seed") if name in params]:
        raise InputError(*(f"--param {name}: this is an argument of the command itself; see --help" for name in flags))
    instance = loading.generate(problem, size, seed, **params)
    out = out or Path(instance.name)
    store_instance(instance, out, "generate")
    typer.echo(f"Written to {out}")
