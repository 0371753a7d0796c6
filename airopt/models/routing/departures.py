"""The rows on departure times that both forms use. Each big M is the width of the windows involved."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyomo.environ as pyo

from airopt.problems.flights.day import Window
from airopt.problems.routing.residual import Residual

_CHOSEN = 0.5
"""A binary variable above this is 1, whatever the solver's rounding error."""


def is_chosen(variable: Any) -> bool:
    """Whether a binary variable is 1 in the solution."""
    return bool((variable.value or 0) > _CHOSEN)


def add_families(model: Any, families: Iterable[Callable[[Any], Iterator[Any]]], variables: Any) -> None:
    """Add the rows of each function as a constraint list of its name. A row that is plain `False` needs `zero`."""
    for family in families:
        rows = pyo.ConstraintList()
        model.add_component(family.__name__, rows)
        for row in family(variables):
            if row is not True:
                rows.add(model.zero >= 1 if row is False else row)


class Departures:
    """`delays` has the delay variable of each open flight. In the methods, a rule applies only where `when` is 1."""

    def __init__(self, residual: Residual, model: Any, delays: Sequence[Any]) -> None:
        self.residual = residual
        self.model = model
        self.delays = delays

    def leaves(self, f: int) -> Any:
        return self.residual.flights[f].departure + self.delays[f]

    def at_least(self, f: int, minute: int, when: Any) -> Any:
        least = self.delays[f].lb
        return self.delays[f] >= least + max(0, minute - self.residual.flights[f].departure - least) * when

    def at_most(self, f: int, minute: int, when: Any) -> Any:
        last = self.residual.latest[f]
        return self.leaves(f) <= last - max(0, last - minute) * when

    def outside(self, f: int, windows: list[Window], when: Any) -> Iterator[Any]:
        """Flight `f` leaves before or after each window."""
        residual = self.residual
        for start, end in windows:
            if start <= residual.latest[f] and end > residual.earliest[f]:
                after = self.model.after_window.add()
                yield self.at_least(f, min(end, residual.latest[f] + 1), after)
                yield self.at_most(f, max(start, residual.earliest[f]) - 1, when - after)

    def solved_times(self) -> list[int]:
        """Each flight's departure in the solution."""
        return [round(pyo.value(self.leaves(f))) for f in self.residual.numbers]
