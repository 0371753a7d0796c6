"""The control for `nsga2`: its decoder and repairs, with no search. It gives no bound."""

from typing import Annotated, Literal

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.evolution import sample
from airopt.heuristics.routing.encoding import RoutingEncoding
from airopt.problems.flights.day import Day


def random(
    day: Day,
    run: Run,
    *,
    generations: Annotated[int, Field(ge=0)] | None = None,
    population: Annotated[int, Field(ge=1, le=5000)] = 80,
    decoder: Literal["timed", "plain"] = "timed",
) -> None:
    """Decode and repair random chromosomes. By default a generation has as many as `nsga2` has offspring."""
    sample(RoutingEncoding(day, timed=decoder == "timed"), run, population, generations)
