"""Valid inequalities of the `milp` model. They cut off no plan, and need no big M, so they carry the LP's bound."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.environ import ConcreteModel as Model
from pyomo.environ import quicksum

from airopt.models.recovery.milp_constraints import arc
from airopt.models.recovery.milp_network import Network, Resource
from airopt.models.recovery.rows import Rows


class _Way(NamedTuple):
    """A flight's operating crew has these licences, and comes from the flight `before` or, if None, from its start."""

    licences: str
    before: str | None
    makers: list[Resource]
    """The crews that could do so."""
    taken: Any
    """The variable that says so."""


def _waits_for(m: Model, n: Network, r: Resource, g: str) -> list[Any]:
    first = n.ranges[g][0]
    return [(minute - first) * arc(m, r, f, g) for f, minute in r.into[g].items() if minute > first]


def waits_for_aircraft(m: Model, n: Network) -> Rows:
    """A flight waits at least until its aircraft could be ready."""
    for g in n.ranges:
        if waits := [wait for a in n.aircraft_for(g) for wait in _waits_for(m, n, a, g)]:
            yield g, m.wait[g] >= quicksum(waits)


def waits_for_each_crew(m: Model, n: Network) -> Rows:
    """The same for each crew. Their waits do not add up, since several can be on board."""
    for c in n.crews:
        for g in c.into:
            if waits := _waits_for(m, n, c, g):
                yield (c.name, g), m.wait[g] >= quicksum(waits)


def _alike(n: Network, g: str) -> dict[str, list[Resource]]:
    """The crews that could be on the flight, by their licences."""
    alike = defaultdict[str, list[Resource]](list)
    for c in n.crews_for(g):
        alike[n.licences(c)].append(c)
    return alike


def _operator_ways(m: Model, n: Network, g: str) -> Iterator[_Way]:
    """The ways in which the operating crew could come to the flight. Crews with the same licences count together."""
    for licences, crews in _alike(n, g).items():
        for f in dict.fromkeys(f for c in crews for f in c.into[g]):
            makers = [c for c in crews if f in c.into[g]]
            yield _Way(licences, f, makers, m.operator_from[licences, f or "", g])


def operator_arrives(m: Model, n: Network) -> Rows:
    """The operating crew comes to its flight in one way, which one of the crews on board takes."""
    for g in n.ranges:
        taken = defaultdict[str, list[Any]](list)
        for way in _operator_ways(m, n, g):
            taken[way.licences].append(way.taken)
            made = quicksum(arc(m, c, way.before, g) for c in way.makers)
            yield (way.licences, way.before or "", g), way.taken <= made
        for licences, crews in _alike(n, g).items():
            yield (licences, g), quicksum(taken[licences]) == quicksum(m.operates[c.name, g] for c in crews)


def operator_connects(m: Model, n: Network) -> Rows:
    """The operating crew's connection is made in full, however many other crews could make it."""
    for g in n.ranges:
        taken = defaultdict[str, list[Any]](list)
        for way in _operator_ways(m, n, g):
            if way.before is not None and ("crew", way.before, g) in m.connected:
                taken[way.before].append(way.taken)
        for f, ways in taken.items():
            yield (f, g), quicksum(ways) <= m.connected["crew", f, g]


def waits_for_operator(m: Model, n: Network) -> Rows:
    """Only one crew operates, so the waits for it do add up."""
    for g, (first, _) in n.ranges.items():
        ways = _operator_ways(m, n, g)
        waits = ((min(c.into[g][way.before] for c in way.makers) - first) * way.taken for way in ways)
        yield g, m.wait[g] >= quicksum(waits)


CUTS = (waits_for_aircraft, waits_for_each_crew, operator_arrives, operator_connects, waits_for_operator)
