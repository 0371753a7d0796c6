"""`python -m benchmarks.differential`: the long form of the differential test in `tests/differential`."""

import time
from typing import Annotated

import typer

from airopt.solving.registry import NAMES
from tests.differential.harness import METHODS, Tally, try_instance

_COLUMNS = ("instances", "runs", "stopped early", "bounds", "false bounds", "dropped bounds", "false results")


def main(
    problems: Annotated[str, typer.Option(help="Names, separated by commas.")] = ",".join(NAMES),
    methods: Annotated[str, typer.Option(help="Names, separated by commas.")] = ",".join(METHODS),
    instances: Annotated[int, typer.Option(help="How many for each problem.")] = 300,
    first: Annotated[int, typer.Option(help="The first instance's seed.")] = 0,
    runs: Annotated[int, typer.Option(help="How often each method runs on an instance.")] = 1,
) -> None:
    """Stop the methods at arbitrary points on small instances, and hold every bound against brute force."""
    typer.echo(f"| Problem | {' | '.join(name.capitalize() for name in _COLUMNS)} | CPU seconds |")
    typer.echo("|---|" + "---:|" * (len(_COLUMNS) + 1))
    faults = 0
    for problem in problems.split(","):
        tally = Tally()
        started = time.process_time()
        for seed in range(first, first + instances):
            try_instance(problem, seed, tally, methods.split(","), runs)
            faults += len(tally.faults)
            while tally.faults:
                typer.echo(tally.faults.pop(0), err=True)
        counts = " | ".join(f"{tally.counts[name]:,}" for name in _COLUMNS)
        typer.echo(f"| `{problem}` | {counts} | {time.process_time() - started:.0f} |")
    raise typer.Exit(1 if faults else 0)


if __name__ == "__main__":
    typer.run(main)
