"""A mixed-integer program as a sparse matrix: the one form that the solver adapter takes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from airopt.problems.arrays import Floats

Terms = Mapping[int, float] | Iterable[tuple[int, float]]
"""Coefficients by variable. In a list of pairs a variable may repeat."""

_LEEWAY = 1e-9
"""The share by which `frontier.at_most` lets a plan pass a cap. A bound within the cap must cover that plan too."""

SMALL_COEFFICIENT = 1e-3
LARGE_COEFFICIENT = 1e7
"""Outside this range, HiGHS's absolute tolerances have cut off optima in the differential test."""

_LARGEST_SCALED = 1e6
"""The largest coefficient of a row that we scale ourselves, which leaves a margin within that range."""


def is_well_scaled(coefficients: Iterable[float]) -> bool:
    return all(SMALL_COEFFICIENT <= abs(c) <= LARGE_COEFFICIENT for c in set(coefficients) if c)


@dataclass
class Linear:
    """A linear expression."""

    terms: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0

    def add(self, terms: Terms, scale: float = 1.0) -> "Linear":
        for variable, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
            self.terms[variable] = self.terms.get(variable, 0.0) + scale * coefficient
        return self

    def value(self, values: Floats) -> float:
        return self.constant + sum(coefficient * values[v] for v, coefficient in self.terms.items())


def weighted(expressions: Sequence[Linear], weights: Sequence[float]) -> Linear:
    """The weighted sum of the expressions."""
    total = Linear()
    for expression, weight in zip(expressions, weights, strict=True):
        if weight:
            total.add(expression.terms, weight)
            total.constant += weight * expression.constant
    return total


class Program:
    """A mixed-integer program, with its matrix in compressed sparse row form.

    Variables and rows are numbered as they are added. `objectives` are all minimised.
    """

    def __init__(self, objectives: int = 1) -> None:
        self.objectives = [Linear() for _ in range(objectives)]
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.starts = [0]
        self.indices: list[int] = []
        self.coefficients: list[float] = []
        self.names: list[str] = []
        self.row_names: list[str] = []

    def variable(
        self, *costs: float, lower: float = 0.0, upper: float = 1.0, integer: bool = True, name: str = ""
    ) -> int:
        """Add a variable, binary by default, with its coefficient in each of the leading objectives."""
        index = len(self.lower)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        self.names.append(name)
        for objective, cost in zip(self.objectives, costs, strict=False):
            if cost:
                objective.terms[index] = cost
        return index

    def row(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf, name: str = "") -> int:
        """Add the row `lower <= terms <= upper`, and return its number."""
        merged = terms if isinstance(terms, Mapping) else Linear().add(terms).terms
        self.indices += merged.keys()
        self.coefficients += merged.values()
        self.starts.append(len(self.indices))
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.row_names.append(name)
        return len(self.row_lower) - 1

    def row_terms(self, row: int) -> list[tuple[int, float]]:
        span = slice(self.starts[row], self.starts[row + 1])
        return list(zip(self.indices[span], self.coefficients[span], strict=True))

    def capped(self, caps: Sequence[float], *, verbatim: bool = False) -> "Program":
        """A copy with a row for each objective that has a finite cap.

        Unless `verbatim`, each row is relaxed a little, so that a solver's rounding cuts off nothing within the cap.
        """
        copy = Program()
        copy.__dict__ = {name: list(values) for name, values in self.__dict__.items()}
        for number, (objective, cap) in enumerate(zip(self.objectives, caps, strict=True), 1):
            if cap < math.inf:
                terms = objective.terms
                upper = cap - objective.constant
                if not verbatim:
                    terms, upper = self._well_scaled(terms, upper + _LEEWAY * max(1.0, abs(cap)))
                copy.row(terms, upper=upper, name=f"cap[{number}]")
        return copy

    def _well_scaled(self, terms: dict[int, float], upper: float) -> tuple[dict[int, float], float]:
        """A relaxation of the row `terms <= upper` whose coefficients are in the range that solvers handle."""
        if is_well_scaled(terms.values()):
            return terms, upper
        least = {v: min(c * self.lower[v], c * self.upper[v]) for v, c in terms.items() if c}
        slack = upper - math.fsum(least.values())
        if not math.isfinite(slack):
            return terms, upper
        # Coefficient tightening: an integer variable whose coefficient exceeds the slack must be 0, and a smaller
        # coefficient that still exceeds the slack says the same.
        sufficient = 2 * max(slack, 0.0) + SMALL_COEFFICIENT
        tightened = {v: min(terms[v], sufficient) if self.integer[v] and not self.lower[v] else terms[v] for v in least}
        sizes = [abs(c) for c in tightened.values()]
        scale = 2.0 ** math.floor(math.log2(min(max(1.0, 1 / min(sizes)), _LARGEST_SCALED / max(sizes))))
        kept = {v: scale * c for v, c in tightened.items() if scale * abs(c) >= SMALL_COEFFICIENT}
        # A term that is still too small is replaced by the least that it can be.
        return kept, scale * (upper - math.fsum(least[v] for v in least if v not in kept))
