"""The traditional genetic algorithm that Yang and Hu 2019 compare with (section 5.1)."""

from airopt.engine.run import Run
from airopt.heuristics.passengers.encoding import FlightChromosome
from airopt.heuristics.passengers.genetic import Generations, Population, Rates, evolve
from airopt.problems.base import Amount, Proportion
from airopt.problems.flights.day import Day


def ga(
    day: Day,
    run: Run,
    *,
    population: Population = 32,
    generations: Generations = None,
    crossover: Proportion = 0.8,
    mutation: Proportion = 0.03,
    cancellation: Proportion = 0.1,
    penalty: Amount = 1.0,
) -> None:
    """Give single flights to any aircraft, and punish each aircraft that is missing at night."""
    rates = Rates(crossover, mutation, cancellation)
    evolve(FlightChromosome(day), run, population, generations, rates, penalty=penalty, adaptive=False)
