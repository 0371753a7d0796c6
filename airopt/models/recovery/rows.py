"""What both models of `recovery` use to state their constraints."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import pyomo.environ as pyo
from pyomo.environ import quicksum

from airopt.problems.flights.day import Day, Window, limit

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


def seat_limits(day: Day, rebooked: Any, flown_by: Callable[[str], dict[str, Any]]) -> Rows:
    """For each flight `g`, the passengers `rebooked[f, g]` fit into its free seats.

    `flown_by(g)` maps each aircraft's name to an expression that is 1 if it flies `g`.
    """
    rebooked_from = defaultdict[str, list[str]](list)
    partners = {p.flight: p.free_seats for p in day.partners}
    for f, g in rebooked:
        rebooked_from[g].append(f)
    for g, sources in rebooked_from.items():
        if (seats := partners.get(g)) is None:
            most = sum(day.flight_named[f].passengers for f in sources)
            booked = day.flight_named[g].passengers
            seats = quicksum(
                min(limit(day.aircraft_named[a].seats) - booked, most) * flies for a, flies in flown_by(g).items()
            )
        yield g, quicksum(rebooked[f, g] for f in sources) <= seats
