"""What is known of a problem's best plans: those found, and the regions proven to hold none.

Every bound, gap, status and claim of completeness that a user sees is derived here from those two.
All vectors are signed so that less is better.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from airopt.problems.base import Vector
from airopt.problems.errors import BoundWarning

PROOF = 1e-6
"""A value within this share of its bound is proven."""

_NOISE = 1e-9
T = TypeVar("T")


class Fact(NamedTuple):
    """Every legal plan whose vector is within `caps` has `weights . vector >= floor`. No weight is negative."""

    floor: float
    weights: Vector
    caps: Vector

    def covers(self, vector: Vector) -> bool:
        return at_most(vector, self.caps)

    def weigh(self, vector: Vector) -> float:
        return sum(w * value for w, value in zip(self.weights, vector, strict=True) if w)


def at_most(a: Vector, b: Vector) -> bool:
    return all(x <= y or x - y <= _NOISE * max(1.0, abs(y)) for x, y in zip(a, b, strict=True))


def relative_gap(value: float, bound: float) -> float:
    return 0.0 if value - bound <= PROOF * max(1.0, abs(value)) else (value - bound) / max(abs(value), PROOF)


def unit(index: int, size: int) -> Vector:
    return tuple(float(k == index) for k in range(size))


class Frontier(Generic[T]):
    """A Pareto archive of items within `required`, with the facts that bound it.

    `steps` holds, for each objective after the first, the least amount by which two plans can differ in it.
    """

    def __init__(self, required: Vector, steps: Vector) -> None:
        self.required, self.steps = required, steps
        self.points: dict[Vector, T] = {}
        self.facts: list[Fact] = []
        self.refuted = False

    def admits(self, vector: Vector) -> bool:
        return at_most(vector, self.required) and not any(at_most(known, vector) for known in self.points)

    def add(self, vector: Vector, item: T) -> bool:
        """Keep the item unless it breaks a requirement or a known one is as good."""
        if not self.admits(vector):
            return False
        # Rebound, not mutated, so that a reader on another thread keeps a whole view.
        self.points = {v: i for v, i in self.points.items() if not at_most(vector, v)} | {vector: item}
        self._audit(self.facts, [vector])
        return True

    def learn(self, fact: Fact) -> bool:
        rivals = [f for f in self.facts if (f.weights, f.caps) == (fact.weights, fact.caps)]
        if self.refuted or not fact.floor > max((f.floor for f in rivals), default=-math.inf):
            return False
        self.facts = [f for f in self.facts if f not in rivals] + [fact]
        self._audit([fact], list(self.points))
        return True

    def _audit(self, facts: Sequence[Fact], vectors: Sequence[Vector]) -> None:
        for fact, vector in ((f, v) for f in facts for v in vectors if f.covers(v)):
            if fact.floor - fact.weigh(vector) > 10 * PROOF * max(1.0, abs(fact.weigh(vector))):
                self.facts, self.refuted = [], True
                warnings.warn(f"a legal plan at {vector} refutes {fact}", BoundWarning, stacklevel=2)
                return

    def bound(self, vector: Vector) -> float:
        """A floor under the first objective of all plans at least as good as `vector`; -inf if none is known."""
        rest = (0.0, *vector[1:])
        facts = (f for f in self.facts if f.weights[0] and f.covers(vector))
        return min(vector[0], max(((f.floor - f.weigh(rest)) / f.weights[0] for f in facts), default=-math.inf))

    def bound_and_gap(self, vector: Vector) -> tuple[float, float] | tuple[None, None]:
        """The figures that a user sees. They come from the audited facts alone, and are None without one."""
        bound = self.bound(vector)
        if bound == -math.inf:
            return None, None
        gap = relative_gap(vector[0], bound)
        return (bound if gap else vector[0]), gap

    def proven(self, vector: Vector) -> bool:
        return vector[0] < math.inf and relative_gap(vector[0], self.bound(vector)) == 0

    def rules_out(self, caps: Vector) -> bool:
        """Whether it is proven that no legal plan is within `caps`."""
        return any(
            f.floor == math.inf or f.weigh(caps) < f.floor - PROOF / 100 * max(1.0, abs(f.floor))
            for f in self.facts
            if f.covers(caps)
        )

    def just_below(self, index: int, value: float) -> float:
        """The cap that admits just the plans that are better than `value` in this objective."""
        if math.isinf(value):
            return value
        # A step finer than a proof's tolerance could never be ruled out.
        return value - max(self.steps[index - 1] if index else 0.0, PROOF * max(1.0, abs(value)))

    def open_zones(self) -> list[Vector]:
        """The caps of the regions where a further point could lie (Klamroth et al. 2015's search zones)."""
        zones = [self.required]
        for point in self.points:
            hit = [zone for zone in zones if at_most(point, zone)]
            kept = [zone for zone in zones if zone not in hit]
            parts = {
                (*zone[:k], self.just_below(k, value), *zone[k + 1 :]) for zone in hit for k, value in enumerate(point)
            }
            rivals = [*kept, *parts]
            zones = kept + [z for z in sorted(parts) if not any(z != o and at_most(z, o) for o in rivals)]
        return [zone for zone in zones if not self.rules_out(zone)]

    @property
    def complete(self) -> bool:
        return bool(self.facts) and all(map(self.proven, self.points)) and not self.open_zones()

    def select(self, count: int) -> list[Vector]:
        """All points if there are at most `count`, else the ends and a spread between; best first."""
        points = sorted(self.points)
        if len(points) <= count or count == 1:
            return points[:count]
        return _most_area(points, count) if len(self.required) == 2 else _farthest_apart(points, count)


def _most_area(points: list[Vector], count: int) -> list[Vector]:
    """Both ends, and the points between that dominate the most area."""
    import numpy as np

    x, y = np.array(points).T
    # lost[i, j]: the area under the staircase from point i to point j, which a closer pair makes smaller.
    lost = np.where(x[None, :] > x[:, None], (x[None, :] - x[:, None]) * (y[:, None] - y[-1]), np.inf)
    best, before = lost[0], []
    for _ in range(count - 2):
        totals = best[:, None] + lost
        before.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    chosen = [len(points) - 1]
    for previous in reversed(before):
        chosen.append(int(previous[chosen[-1]]))
    return [points[index] for index in sorted({0, *chosen})]


def _farthest_apart(points: list[Vector], count: int) -> list[Vector]:
    spans = [max(values) - min(values) or 1.0 for values in zip(*points, strict=True)]
    scaled = {p: [value / span for value, span in zip(p, spans, strict=True)] for p in points}
    ends = [min(points, key=lambda point: point[k]) for k in range(len(spans))]
    chosen = list(dict.fromkeys([ends[0], points[-1], *ends]))[:count]
    while len(chosen) < count:
        chosen.append(max(points, key=lambda p: min(math.dist(scaled[p], scaled[c]) for c in chosen)))
    return sorted(chosen)
