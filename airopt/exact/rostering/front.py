"""The month's front, put together from its bases' ledgers."""

import math
from collections.abc import Iterator, Sequence

from airopt.engine.frontier import Frontier, at_most
from airopt.engine.run import Run
from airopt.exact.rostering.ledger import Ledger, Total, corners
from airopt.problems.base import Vector
from airopt.problems.rostering.residual import roster_of
from airopt.problems.rostering.tables import Month


class Front:
    """A view at one moment. Points are known by their loss, as in a ledger."""

    def __init__(self, month: Month, run: Run, ledgers: Sequence[Ledger]) -> None:
        self.month, self.run, self.ledgers = month, run, ledgers
        self.upper, self.lower = Total([b.upper for b in ledgers]), Total([b.lower for b in ledgers])
        self._ceiling, self._seats = sum(ledger.ceiling for ledger in ledgers), 2 * month.size
        self.loosest = max(-1, min(self._ceiling, self._loss(run.required[1])))
        """The most loss that the user allows."""
        found = Frontier[int](run.required, run.frontier.steps)
        vectors = {self._vector(loss): loss for loss in corners(self.upper.stair).tolist()}
        found.points = {vector: loss for vector, loss in vectors.items() if at_most(vector, run.required)}
        self.listed = [found.points[vector] for vector in found.select(run.points)]
        """Fairest first."""

    def _vector(self, loss: int) -> Vector:
        return self.upper.at(loss) / len(self.month.pilots), (loss - self._ceiling) / self._seats

    def _loss(self, cap: float) -> int:
        """The most loss within a cap on the second objective, by the very test that the frontier applies."""
        nearest = round(self._ceiling + max(-6.0, min(cap, 0.0)) * self._seats)
        return nearest if at_most(((nearest - self._ceiling) / self._seats,), (cap,)) else nearest - 1

    def gap(self, loss: int) -> float:
        """The share of the deviation at this loss that may yet be saved: 1 if no roster is known, 0 if settled."""
        upper, lower = self.upper.at(loss), self.lower.at(loss)
        cap = self.run.required[0] * len(self.month.pilots)
        if lower >= upper * (1 - 1e-7) - 1e-7 or lower > cap + 1e-7 * max(len(self.month.pilots), abs(cap)):
            return 0.0
        return 1 - lower / upper

    def doubts(self) -> Iterator[tuple[int, float]]:
        """The losses whose gaps must close before the answer is proven, and how much each matters until then."""
        yield self.loosest, 1.0
        for loss in self.listed:
            yield loss, 1.0
            yield loss - 1, 0.05  # Could as fair a roster score more?

    def hand_in(self) -> None:
        run = self.run
        for loss in self.listed:
            if run.frontier.admits(self._vector(loss)):
                shares = zip(self.ledgers, self.upper.split(loss), strict=True)
                holders = [held for ledger, share in shares if (held := ledger.within(share)) is not None]
                run.offer(roster_of(self.month, [ledger.base for ledger in self.ledgers], holders))
        pilots = len(self.month.pilots)
        run.prove(self.lower.at(self._ceiling) / pilots)
        run.prove(self.lower.at(self.loosest) / pilots, (math.inf, run.required[1]))
        for loss in {self._loss(vector[1]) - step for vector in run.front() for step in (0, 1)}:
            run.prove(self.lower.at(loss) / pilots, (math.inf, self._vector(loss)[1]))
