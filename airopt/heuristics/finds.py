"""Where a population method with two objectives hands in its plans: as it finds them, or all at its end."""

from collections.abc import Callable

import numpy as np

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.problems.arrays import Floats, Ints
from airopt.problems.base import Plan


def non_dominated_rows(vectors: Floats) -> Ints:
    """The rows of two minimised objectives that no other dominates, by the first objective. Of equals, the first."""
    order = np.lexsort(vectors.T[::-1])
    second = vectors[order, 1]
    return order[second < np.minimum.accumulate(np.concatenate([[np.inf], second[:-1]]))]


class Finds:
    """Counts evaluations, and passes the best legal individuals to the run.

    Checking each plan that joins the front takes longer than the search itself. Unless `anytime` is set, only the last
    front is checked, at `close`. The front is the same, but the run has no plan until then.
    """

    def __init__(self, run: Run, decode: Callable[[Floats], Plan], anytime: bool) -> None:
        self._run = run
        self._decode = decode
        self._anytime = anytime
        self._genes: list[Floats] = []
        self._vectors = np.empty((0, 2))

    def add(self, genes: Floats, vectors: Floats, violations: Floats) -> None:
        """Take in a batch of individuals, a row each."""
        if self._anytime:
            hand_in(self._run, genes, vectors, violations, self._decode)
            return
        self._run.evaluations += len(vectors)
        legal = np.flatnonzero(violations.ravel() <= 0)
        old = len(self._genes)
        everyone = np.concatenate([self._vectors, vectors[legal]])
        kept = non_dominated_rows(everyone)
        self._genes = [self._genes[k] if k < old else genes[legal[k - old]].copy() for k in kept.tolist()]
        self._vectors = everyone[kept]

    def close(self) -> None:
        """Hand in whatever has been held back."""
        self._run.evaluations -= len(self._genes)  # They were counted when found, and `hand_in` counts them again.
        hand_in(self._run, self._genes, self._vectors, np.zeros(len(self._genes)), self._decode)
