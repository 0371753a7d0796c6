"""The loop-based multi-objective genetic algorithm of Yang and Hu 2019 (sections 4 and 5.2)."""

from typing import Annotated

from pydantic import Field

from airopt.heuristics.passengers.encoding import LoopChromosome
from airopt.heuristics.passengers.genetic import Generations, Population, Rate, Rates, evolve
from airopt.problems.day import Day
from airopt.run import Run


def lbmga(
    day: Day,
    run: Run,
    *,
    population: Population = 32,
    generations: Generations = None,
    crossover: Rate = 0.8,
    mutation: Rate = 0.03,
    cancellation: Rate = 0.1,
    hubs: Annotated[int, Field(ge=1)] | None = None,
) -> None:
    """Swap and cancel whole flight loops, at the `hubs` busiest hubs or at all."""
    rates = Rates(crossover, mutation, cancellation)
    evolve(LoopChromosome(day, hubs), run, population, generations, rates, penalty=0, adaptive=True)
