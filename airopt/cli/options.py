"""Arguments and options that several commands share."""

import tomllib
from typing import TYPE_CHECKING, Annotated, Any

import typer

from airopt.problems.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from airopt.problems.base import Instance

_PIPE_WIDTH = 200
"""A pipe or a log has no width of its own, so it gets one at which names are seldom folded."""

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A folder, a workbook, a flights table or a bundled example's name.")
]
ProblemName = Annotated[
    str | None, typer.Option("--problem", metavar="P", help="The problem, where the instance names none or another.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="S", help="Seconds for the whole call. Default: 60 for auto, else none."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of all random choices.")]
Points = Annotated[int, typer.Option(metavar="N", help="The most plans to list of a front.")]
Require = Annotated[list[str] | None, typer.Option(metavar="LIMIT", help="Limit an objective: 'duty_spread<=15'.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a rule or cost: costs.delay_minute=50."),
]
Param = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A method's setting: population=90.")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="highs, cbc, or any name that Pyomo knows.")]


def assignments(flag: str, texts: list[str] | None) -> dict[str, Any]:
    """Values are read as TOML where they can be, and as text where not."""
    pairs = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {text}: write KEY=VALUE")
        try:
            parsed = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            parsed = None
        pairs[key.strip()] = parsed if isinstance(parsed, bool | int | float | str | list) else value.strip()
    return pairs


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    made = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not made.is_terminal:
        made.width = _PIPE_WIDTH
    return made


def print_reading_notes(*instances: "Instance", shown: str = "") -> None:
    """Say on stderr, once each, what was skipped, renamed, rounded or assumed, unless it is in the text `shown`."""
    from airopt.report.sheet import plain

    lines = [
        f"note: {instance.name}: {note}" if len(instances) > 1 else f"note: {note}"
        for instance in instances
        for note in instance.reading_notes
        if note not in shown
    ]
    for line in dict.fromkeys(lines):
        typer.echo(plain(line).plain, err=True)
