"""The loop-based multi-objective genetic algorithm of Yang and Hu 2019 (sections 4 and 5.2)."""

from typing import Annotated

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.passengers.encoding import LoopChromosome
from airopt.heuristics.passengers.genetic import Generations, Population, Rates, evolve
from airopt.problems.base import Proportion
from airopt.problems.flights.day import Day


def lbmga(
    day: Day,
    run: Run,
    *,
    population: Population = 32,
    generations: Generations = None,
    crossover: Proportion = 0.8,
    mutation: Proportion = 0.03,
    cancellation: Proportion = 0.1,
    hubs: Annotated[int, Field(ge=1)] | None = None,
) -> None:
    """Swap and cancel whole flight loops, at the `hubs` busiest hubs or at all."""
    rates = Rates(crossover, mutation, cancellation)
    evolve(LoopChromosome(day, hubs), run, population, generations, rates, penalty=0, adaptive=True)
