"""The aircraft's constraints in the `milp` form.

Each aircraft is a flow. With the fixed times of `routing` it runs in a time-space network, and with the free times of
`rerouting` in a connection network.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from airopt.models.routing.milp_variables import MilpVariables


def _flights_by_aircraft(variables: MilpVariables) -> dict[int, list[int]]:
    flights = defaultdict[int, list[int]](list)
    for f in variables.residual.numbers:
        for k in variables.aircraft[f]:
            flights[k].append(f)
    return flights


def aircraft_cover(variables: MilpVariables) -> Iterator[Any]:
    """Each flight has one aircraft, which suits it and is not grounded."""
    residual = variables.residual
    for f in residual.numbers:
        yield sum(variables.flies(k, f) for k in variables.aircraft[f]) == 1
        for k in variables.aircraft[f]:
            if residual.suits(k, f):
                yield from variables.outside(f, residual.grounded(k, f), variables.flies(k, f))
            else:
                yield variables.flies(k, f) == 0


def aircraft_legs(variables: MilpVariables) -> Iterator[Any]:
    """An aircraft flies no more legs than it has to spare."""
    for k, flights in _flights_by_aircraft(variables).items():
        yield sum(variables.flies(k, f) for f in flights) <= variables.residual.tails[k].legs


def ground_balance(variables: MilpVariables) -> Iterator[Any]:
    """In `routing`, an aircraft leaves an airport only if it began the day there, or has landed and turned."""
    residual = variables.residual
    model = variables.model
    turn = residual.day.rules.turn_minutes
    for k, flights in _flights_by_aircraft(variables).items():
        tail = residual.tails[k]
        # An event is its minute, whether it is a take-off, and its flow. So landings sort first within a minute.
        events = defaultdict[str, list[tuple[int, bool, int, Any]]](list)
        for f in flights:
            flight = residual.flights[f]
            events[flight.origin].append((flight.departure, True, f, variables.flies(k, f)))
            events[flight.destination].append((flight.arrival + turn, False, f, variables.flies(k, f)))
        starts = [airport for airport in events if tail.airport in (airport, None)]
        yield sum(model.based[tail.name, airport] for airport in starts) <= 1
        for airport in starts:
            events[airport].append((tail.ready, False, -1, model.based[tail.name, airport]))
        for timeline in events.values():
            present = 0
            for _, takes_off, f, flow in sorted(timeline):
                if takes_off:
                    staying = model.on_ground[variables.names[f], tail.name]
                    yield present == flow + staying
                    present = staying
                else:
                    present = present + flow


def route_flow(variables: MilpVariables) -> Iterator[Any]:
    """In `rerouting`, an aircraft's flights are a path in its network, and `turn` sums the paths' connections."""
    model = variables.model
    names = variables.names
    flights = _flights_by_aircraft(variables)
    made = defaultdict[tuple[int, int], list[Any]](list)
    for k, route in enumerate(variables.networks.routes):
        tail = variables.tails[k]
        arcs = {(f, g): model.route_arc[tail, names[f], names[g]] for f, g in route.arcs}
        starts = {f: model.route_start[tail, names[f]] for f in route.firsts}
        yield sum(starts.values()) <= 1
        for f in flights[k]:
            yield variables.flies(k, f) == starts.get(f, 0) + sum(arcs[e, f] for e in route.before[f])
            yield variables.flies(k, f) >= sum(arcs[f, g] for g in route.after[f])
        for arc, flow in arcs.items():
            made[arc].append(flow)
    yield from (variables.turn(f, g) == sum(flows) for (f, g), flows in made.items())


def aircraft_change(variables: MilpVariables) -> Iterator[Any]:
    """`change` is 1 where a flight's crew comes from another aircraft, whatever that has flown in between.

    `sit_after` splits each crew connection by the aircraft of its first flight, which is tighter than a big M.
    """
    residual = variables.residual
    model = variables.model
    names = variables.names
    sits = variables.networks.sits
    comes_from = [defaultdict[int, list[Any]](list) for _ in residual.numbers]
    for f in residual.numbers:
        shares = {
            (g, k): model.sit_after[names[f], names[g], variables.tails[k]]
            for g in sits.after[f]
            for k in variables.aircraft[f]
        }
        for g in sits.after[f]:
            yield sum(shares[g, k] for k in variables.aircraft[f]) == variables.sit(f, g)
        for k in variables.aircraft[f] if shares else ():
            yield sum(shares[g, k] for g in sits.after[f]) <= variables.flies(k, f)
        for (g, k), share in shares.items():
            comes_from[g][k].append(share)
    for crew, duty in zip(residual.begun, variables.networks.duties, strict=False):
        for g in duty.network.firsts:
            comes_from[g][crew.tail].append(variables.opens(duty, g))
    for g, sources in enumerate(comes_from):
        left = {k: model.left_behind[names[g], variables.tails[k]] for k in sources}
        yield model.change[names[g]] == sum(left.values())
        for k, arrivals in sources.items():
            yield left[k] >= sum(arrivals) - variables.flies(k, g)
            yield left[k] <= sum(arrivals)
            yield left[k] <= 1 - variables.flies(k, g)
