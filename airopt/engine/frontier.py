"""The Pareto archive of the plans found, and the lower bounds that have been proven.

Every bound, gap, status and claim of completeness that a user sees is derived here from those two. A bound is valid
because it follows from one `Fact` by arithmetic alone. Each fact is audited against the plans, and one contradiction
discards all facts. The front is complete once the facts rule out every search zone (Klamroth et al. 2015).

All vectors are signed so that less is better.
"""

import math
import warnings
from collections.abc import Sequence
from itertools import product
from typing import Generic, NamedTuple, TypeVar

from airopt.problems.base import Vector
from airopt.problems.errors import BoundWarning

PROOF = 1e-6
"""A value within this share of its bound is proven."""

_ROUNDING = 1e-9
"""Two values within this share of each other differ by rounding alone, and count as equal."""

_REFUTATION = 10 * PROOF
"""A plan refutes a bound only if it is below it by this share, which solvers' tolerances cannot explain."""

_EXCLUSION = PROOF / 100
"""A bound rules out a cap that is below it by this share. It must be under `PROOF`, the step of `just_below`."""

T = TypeVar("T")


class Fact(NamedTuple):
    """A proven lower bound: every legal plan whose vector is within `caps` has `weights . vector >= floor`.

    No weight is negative. `floor` is the lower bound, named as in `Run.prove`.
    """

    floor: float
    weights: Vector
    caps: Vector

    def covers(self, vector: Vector) -> bool:
        return at_most(vector, self.caps)

    def weigh(self, vector: Vector) -> float:
        return sum(w * value for w, value in zip(self.weights, vector, strict=True) if w)


def at_most(a: Vector, b: Vector) -> bool:
    """Whether `a` weakly dominates `b`, up to rounding."""
    return all(x <= y or x - y <= _ROUNDING * max(1.0, abs(y)) for x, y in zip(a, b, strict=True))


def relative_gap(value: float, bound: float) -> float:
    """The share of `value` by which it exceeds the lower bound; 0 within the tolerance of a proof."""
    return 0.0 if value - bound <= PROOF * max(1.0, abs(value)) else (value - bound) / max(abs(value), PROOF)


def unit(index: int, size: int) -> Vector:
    """The weights that select one of `size` objectives."""
    return tuple(float(k == index) for k in range(size))


class Frontier(Generic[T]):
    """A Pareto archive of items within `required`, with the facts that bound it.

    `steps` holds, for each objective after the first, the least amount by which two plans can differ in it.
    """

    def __init__(self, required: Vector, steps: Vector) -> None:
        self.required = required
        self.steps = steps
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
        """Keep the fact if it is stronger than the known one with the same weights and caps, and say if it was."""
        alike = [known for known in self.facts if (known.weights, known.caps) == (fact.weights, fact.caps)]
        if self.refuted or not fact.floor > max((known.floor for known in alike), default=-math.inf):
            return False
        self.facts = [known for known in self.facts if known not in alike] + [fact]
        self._audit([fact], list(self.points))
        return True

    def _audit(self, facts: Sequence[Fact], vectors: Sequence[Vector]) -> None:
        """Discard all facts if one of these plans contradicts one of these facts."""
        for fact, vector in product(facts, vectors):
            if not fact.covers(vector):
                continue
            value = fact.weigh(vector)
            if fact.floor - value > _REFUTATION * max(1.0, abs(value)):
                self.facts = []
                self.refuted = True
                warnings.warn(f"a legal plan at {vector} refutes {fact}", BoundWarning, stacklevel=2)
                return

    def bound(self, vector: Vector) -> float:
        """A lower bound on the first objective of all plans at least as good as `vector`; -inf if none is known."""
        # Such a plan's other objectives weigh no more than the vector's, so its first must make up the remainder.
        others = (0.0, *vector[1:])
        bounds = (
            (fact.floor - fact.weigh(others)) / fact.weights[0]
            for fact in self.facts
            if fact.weights[0] and fact.covers(vector)
        )
        return min(vector[0], max(bounds, default=-math.inf))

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
            fact.floor == math.inf or fact.weigh(caps) < fact.floor - _EXCLUSION * max(1.0, abs(fact.floor))
            for fact in self.facts
            if fact.covers(caps)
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
            # A zone that holds the point is split into one part for each objective, in which it must be beaten.
            hit = [zone for zone in zones if at_most(point, zone)]
            kept = [zone for zone in zones if zone not in hit]
            parts = {
                (*zone[:k], self.just_below(k, value), *zone[k + 1 :]) for zone in hit for k, value in enumerate(point)
            }
            candidates = [*kept, *parts]
            zones = kept + [
                part
                for part in sorted(parts)
                if not any(part != other and at_most(part, other) for other in candidates)
            ]
        return [zone for zone in zones if not self.rules_out(zone)]

    @property
    def complete(self) -> bool:
        """Whether every point is proven, and no further point can exist."""
        return bool(self.facts) and all(map(self.proven, self.points)) and not self.open_zones()

    def select(self, count: int) -> list[Vector]:
        """All points if there are at most `count`, else the ends and a spread between; best first."""
        points = sorted(self.points)
        if len(points) <= count or count == 1:
            return points[:count]
        return _most_area(points, count) if len(self.required) == 2 else _farthest_apart(points, count)


def _most_area(points: list[Vector], count: int) -> list[Vector]:
    """Hypervolume subset selection by dynamic programming: both ends, and the points that dominate the most area."""
    import numpy as np

    x, y = np.array(points).T
    # area[i, j]: the area under the staircase from point i to point j, which a closer pair makes smaller.
    area = np.where(x[None, :] > x[:, None], (x[None, :] - x[:, None]) * (y[:, None] - y[-1]), np.inf)
    best = area[0]
    predecessors = []
    for _ in range(count - 2):
        totals = best[:, None] + area
        predecessors.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    chosen = [len(points) - 1]
    for previous in reversed(predecessors):
        chosen.append(int(previous[chosen[-1]]))
    return [points[index] for index in sorted({0, *chosen})]


def _farthest_apart(points: list[Vector], count: int) -> list[Vector]:
    """Greedy farthest-point selection on scaled objectives, which starts from the best point in each."""
    spans = [max(values) - min(values) or 1.0 for values in zip(*points, strict=True)]
    scaled = {p: [value / span for value, span in zip(p, spans, strict=True)] for p in points}
    ends = [min(points, key=lambda point: point[k]) for k in range(len(spans))]
    chosen = list(dict.fromkeys([ends[0], points[-1], *ends]))[:count]
    while len(chosen) < count:
        chosen.append(max(points, key=lambda p: min(math.dist(scaled[p], scaled[c]) for c in chosen)))
    return sorted(chosen)
