"""The control for the genetic algorithms of Yang and Hu 2019: their loop coding with no search."""

from airopt.engine.run import Run
from airopt.heuristics.evolution import sample
from airopt.heuristics.passengers.encoding import pymoo_problem
from airopt.heuristics.passengers.genetic import Generations, Population
from airopt.problems.flights.day import Day


def random(day: Day, run: Run, *, population: Population = 32, generations: Generations = None) -> None:
    """Give each flight loop to a random aircraft or cancel it, and keep the best plans."""
    sample(pymoo_problem(day), run, population, generations)
