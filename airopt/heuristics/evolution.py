"""What population methods share: an encoding as a pymoo problem, and a pymoo algorithm run under our budget."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.problems.arrays import Floats
from airopt.problems.base import Plan

Config.warnings["not_compiled"] = False

_DEFAULT_GENERATIONS = 100
"""Ends a run that has neither a count nor a budget."""
_TOLERANCE = 1e-9
"""Rounding error must not put an objective past a required limit that it meets exactly."""


class Encoding(Problem):
    """Genes to plans. Objectives are in the problem's order and all minimised; the one constraint is 0 if legal."""

    def __init__(self, genes: int, objectives: int, lower: Any = 0.0, upper: Any = 1.0) -> None:
        super().__init__(n_var=genes, n_obj=objectives, n_ieq_constr=1, xl=lower, xu=upper)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """For a row of genes per individual: a row of objectives each, and how far each is from legal."""
        raise NotImplementedError

    def decode(self, genes: Floats) -> Plan:
        """One individual's plan."""
        raise NotImplementedError

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = self.score(x)


def hand_in(run: Run, genes: Any, vectors: Floats, violations: Floats, decode: Callable[[Any], Plan]) -> None:
    """Count a batch of evaluations, and offer those of its legal individuals that would join the front."""
    run.evaluations += len(vectors)
    within_limits = (vectors <= np.array(run.required) + _TOLERANCE).all(axis=1)
    legal = np.flatnonzero((np.ravel(violations) <= 0) & within_limits)
    if len(legal):
        for index in legal[NonDominatedSorting().do(vectors[legal], only_non_dominated_front=True)]:
            if run.frontier.admits(tuple(vectors[index].tolist())):
                run.offer(decode(genes[index]))


def run_algorithm(algorithm: Any, encoding: Encoding, run: Run, generations: int | None) -> None:
    """Hand in whatever a pymoo algorithm evaluates. With no count and no budget, it makes 100 generations."""

    def evaluated(population: Any) -> None:
        if len(population):
            genes, vectors, violations = population.get("X", "F", "CV")
            hand_in(run, genes, vectors, violations, encoding.decode)

    algorithm.setup(encoding, seed=run.seed, termination=NoTermination())
    algorithm.evaluator.callback = evaluated
    for _ in run.iterations(generations, _DEFAULT_GENERATIONS):
        algorithm.next()


def sample(encoding: Encoding, run: Run, population: int, generations: int | None) -> None:
    """The control `random`: uniformly random genes through a heuristic's decoder, with no selection at all.

    What a heuristic gains over this at equal evaluations is the work of its search, and not of its decoder.
    """
    rng = run.generator()
    for _ in run.iterations(generations, _DEFAULT_GENERATIONS):
        genes = rng.uniform(encoding.xl, encoding.xu, (population, encoding.n_var))
        vectors, violations = encoding.score(genes)
        hand_in(run, genes, vectors, violations, encoding.decode)
