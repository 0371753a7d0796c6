"""Valid inequalities of the `milp` model. They cut off no plan, and need no big M, so they carry the LP's bound."""

from collections import defaultdict
from typing import Any

from pyomo.environ import ConcreteModel as Model
from pyomo.environ import quicksum

from airopt.models.recovery.milp_constraints import arc
from airopt.models.recovery.milp_network import Network, Resource
from airopt.models.recovery.rows import Rows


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


def waits_for_operator(m: Model, n: Network) -> Rows:
    """The operating crew is one, so the waits for it do add up. Crews with the same licences are counted together."""
    for g, (first, _) in n.ranges.items():
        alike = defaultdict[str, list[Resource]](list)
        for c in n.crews_for(g):
            alike[n.licences(c)].append(c)
        waits = []
        by_connection = defaultdict[str, list[Any]](list)
        for licences, crews in alike.items():
            ways = []
            for f in dict.fromkeys(f for c in crews for f in c.into[g]):
                makers = [c for c in crews if f in c.into[g]]
                way = m.operator_from[licences, f or "", g]
                yield (licences, f or "", g), way <= quicksum(arc(m, c, f, g) for c in makers)
                ways.append(way)
                waits.append((min(c.into[g][f] for c in makers) - first) * way)
                if f is not None and ("crew", f, g) in m.connected:
                    by_connection[f].append(way)
            yield (licences, g), quicksum(ways) == quicksum(m.operates[c.name, g] for c in crews)
        for f, ways in by_connection.items():
            yield ("connected", f, g, "crew"), quicksum(ways) <= m.connected["crew", f, g]
        yield g, m.wait[g] >= quicksum(waits)


CUTS = (waits_for_aircraft, waits_for_each_crew, waits_for_operator)
