"""The control for Zhong et al.'s heuristics: their coding and five repairs, with no search."""

from airopt.engine.run import Run
from airopt.heuristics.closure.swarm import POPULATION, Evaluator, Generations, Size
from airopt.problems.flights.day import Day


def random(
    day: Day, run: Run, *, population: Size = POPULATION, generations: Generations = None, anytime: bool = True
) -> None:
    """A new first population in every generation, through the paper's repairs, with no selection."""
    # Uniform genes would delay flights by hours. The heuristics start from short delays, so a fair control does too.
    evaluator = Evaluator(day, run, anytime=anytime)
    for _ in evaluator.progress(generations):
        evaluator(evaluator.encoding.sample(population, evaluator.rng))
