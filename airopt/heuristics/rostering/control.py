"""The control for Deng et al.'s heuristics: their coding and repair, with no search."""

from airopt.engine.run import Run
from airopt.heuristics.evolution import sample
from airopt.heuristics.rostering.deng import Generations, Size
from airopt.heuristics.rostering.encoding import RandomKeys
from airopt.problems.rostering.tables import Month


def random(month: Month, run: Run, *, population: Size = 150, generations: Generations = None) -> None:
    """Random keys through the paper's repair, with no selection."""
    sample(RandomKeys(month), run, population, generations)
