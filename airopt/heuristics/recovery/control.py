"""The control for the genetic algorithm of Khiabani et al. 2023: its decoder with no search."""

from typing import Annotated

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.evolution import sample
from airopt.heuristics.recovery.encoding import Chromosome, Decoder
from airopt.problems.flights.day import Day


def random(
    day: Day,
    run: Run,
    *,
    generations: Annotated[int, Field(ge=0)] | None = None,
    population: Annotated[int, Field(ge=1)] = 90,
    decoder: Decoder = "plain",
) -> None:
    """Decode random keys, and keep the cheapest plan."""
    sample(Chromosome(day, decoder), run, population, generations)
