"""`airopt generate`."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from airopt.cli import options
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError
from airopt.solving.methods import METHODS
from airopt.solving.registry import REGISTRY


class GenerateCommand(TyperCommand):
    """Ends its help with each generator's options. The generators are imported only when that help is asked for."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from airopt.problems.parameters import parameters_of

        rows = []
        for problem, record in REGISTRY.items():
            parameters = parameters_of(resolve_name(record.generator)).values()
            rows.append((problem, ", ".join(_with_default(option.name, option.default) for option in parameters)))
        with formatter.section("Options for --param, with their defaults (a bare name's is worked out)"):
            formatter.write_dl(rows)


def _with_default(name: str, default: Any) -> str:
    return name if default is None else f"{name}={str(default).lower()}"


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
    verbose: Verbose = 0,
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
