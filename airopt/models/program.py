"""A mixed-integer program as a sparse matrix: the one form that the solver adapter takes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from airopt.arrays import Floats

Terms = Mapping[int, float] | Iterable[tuple[int, float]]
"""Coefficients by variable. In a list of pairs a variable may repeat."""

_LEEWAY = 1e-9
"""The share by which `frontier.at_most` lets a plan pass a cap. A bound within the cap must cover that plan too."""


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
    total = Linear()
    for expression, weight in zip(expressions, weights, strict=True):
        if weight:
            total.add(expression.terms, weight).constant += weight * expression.constant
    return total


class Program:
    """Variables and rows are numbered as they are added. `objectives` are all minimised."""

    def __init__(self, objectives: int = 1) -> None:
        self.objectives = [Linear() for _ in range(objectives)]
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.starts, self.indices, self.coefficients = [0], list[int](), list[float]()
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

    def capped(self, caps: Sequence[float]) -> "Program":
        """A copy with a row for each objective that has a finite cap."""
        copy = Program()
        copy.__dict__ = {name: list(values) for name, values in self.__dict__.items()}
        for number, (objective, cap) in enumerate(zip(self.objectives, caps, strict=True), 1):
            if cap < math.inf:
                upper = cap + _LEEWAY * max(1.0, abs(cap)) - objective.constant
                copy.row(objective.terms, upper=upper, name=f"cap[{number}]")
        return copy
