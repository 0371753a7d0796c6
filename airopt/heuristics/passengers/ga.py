"""The traditional genetic algorithm that Yang and Hu 2019 compare with (section 5.1)."""

from airopt.engine.run import Run
from airopt.heuristics.passengers.encoding import FlightChromosome
from airopt.heuristics.passengers.genetic import Generations, Population, Rates, evolve
from airopt.problems.base import Amount, Proportion
from airopt.problems.flights.day import Day

_PAPERS_RATE = 0.03
_MOST_MUTATIONS = 0.75
"""By default, at most so many genes of an individual mutate on average. Every survivor is mutated, and a changed
gene mostly breaks a route, so a fixed rate for each gene would undo selection on a large day."""


def ga(
    day: Day,
    run: Run,
    *,
    population: Population = 32,
    generations: Generations = None,
    crossover: Proportion = 0.8,
    mutation: Proportion | None = None,
    cancellation: Proportion = 0.1,
    penalty: Amount = 1.0,
) -> None:
    """Give single flights to any aircraft, and punish each aircraft that is missing at night."""
    chromosome = FlightChromosome(day)
    if mutation is None:
        mutation = min(_PAPERS_RATE, _MOST_MUTATIONS / max(1, len(chromosome.jobs)))
    rates = Rates(crossover, mutation, cancellation)
    evolve(chromosome, run, population, generations, rates, penalty=penalty, adaptive=False)
