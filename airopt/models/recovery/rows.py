"""What both models of `recovery` use to state their constraints."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import pyomo.environ as pyo

from airopt.problems.flights.day import Window

Rows = Iterator[tuple[Any, Any]]
"""The rows of one family of constraints, each after its index."""

Sets = TypeVar("Sets")


def add_families(m: pyo.ConcreteModel, sets: Sets, families: Iterable[Callable[[Any, Sets], Rows]]) -> None:
    """Add a constraint for each function, under its name. The model needs a variable `zero`."""
    for family in families:
        constraint = pyo.Constraint(pyo.Any)
        m.add_component(family.__name__, constraint)
        for index, row in family(m, sets):
            if row is not True:  # A row whose sums are all empty is a plain truth value.
                constraint[index] = m.zero >= 1 if row is False else row


def outside(
    m: pyo.ConcreteModel, key: tuple[str, ...], minute: Any, span: Window, windows: list[Window], applies: Any
) -> Rows:
    """If `applies` is 1, the minute is before or after each window. `span` has its first and last possible values."""
    first, last = span
    for k, (start, end) in enumerate(windows):
        if start <= last and end > first:
            start = max(start, first)
            end = min(end, last + 1)
            after = m.after[*key, k]
            yield (*key, k, "after"), minute >= first + (end - first) * after
            yield (*key, k, "before"), minute <= start - 1 + (last - start + 1) * (after + 1 - applies)
