"""The constraints of the `milp` model. Each function yields one family's rows, and gives the family its name.

`m` is the model and `n` its network; `f` and `g` are flights, `r` a resource, `a` an aircraft and `c` a crew.
"""

from collections import defaultdict
from typing import Any

from pyomo.environ import ConcreteModel as Model
from pyomo.environ import quicksum

from airopt.models.recovery.milp_network import Network, Resource
from airopt.models.recovery.rows import Rows, outside, seat_limits
from airopt.problems.flights.day import limit
from airopt.problems.recovery.obstacles import needs_station


def aboard(m: Model, r: Resource, f: str) -> Any:
    """1 if the resource is on the flight."""
    return m.flies[r.name, f] if r.role == "aircraft" else m.operates[r.name, f] + m.deadheads[r.name, f]


def arc(m: Model, r: Resource, f: str | None, g: str) -> Any:
    """1 if the resource takes `g` right after `f`, or as its first flight if `f` is None."""
    return m.begins[r.role, r.name, g] if f is None else m.follows[r.role, r.name, f, g]


def ends_at(m: Model, n: Network, r: Resource, airport: str | None) -> Any:
    """1 if the resource ends the day at the airport."""
    stays = m.idle[r.role, r.name] if r.position.airport == airport else 0
    return stays + quicksum(m.ends[r.role, r.name, f] for f in r.into if n.flights[f].destination == airport)


def leaves(m: Model, n: Network, f: str) -> Any:
    """The departure minute, or the first possible one if the flight is cancelled. That keeps each big M small."""
    return n.ranges[f][0] + m.wait[f]


# Cover


def one_aircraft(m: Model, n: Network) -> Rows:
    """A flight has one aircraft, or is cancelled."""
    for f in n.flights:
        yield f, quicksum(m.flies[a.name, f] for a in n.aircraft_for(f)) + m.cancelled[f] == 1


def one_crew(m: Model, n: Network) -> Rows:
    """A flight has one operating crew, or is cancelled."""
    for f in n.flights if n.day.has_crews else ():
        yield f, quicksum(m.operates[c.name, f] for c in n.crews_for(f)) + m.cancelled[f] == 1


def no_crew_on_cancelled_flight(m: Model, n: Network) -> Rows:
    """Nor does a crew both operate a flight and deadhead on it."""
    for c in n.crews:
        for f in c.into:
            yield (c.name, f), aboard(m, c, f) + m.cancelled[f] <= 1


def licence(m: Model, n: Network) -> Rows:
    """A flight that a fleet flies is operated by a crew with that licence."""
    for f in n.ranges:
        by_fleet = defaultdict[str, list[Any]](list)
        for a in n.aircraft_for(f):
            by_fleet[n.day.aircraft_named[a.name].fleet].append(m.flies[a.name, f])
        for fleet, flown in by_fleet.items():
            licensed = [c for c in n.crews_for(f) if fleet in n.day.crew_named[c.name].fleets]
            if len(licensed) < len(n.crews_for(f)):
                yield (fleet, f), quicksum(flown) <= quicksum(m.operates[c.name, f] for c in licensed)


# Each resource's path


def one_start(m: Model, n: Network) -> Rows:
    """A resource has one first flight, or stays idle."""
    for r in n.resources:
        first_flights = (arc(m, r, None, g) for g, ways in r.into.items() if None in ways)
        yield (r.role, r.name), quicksum(first_flights) + m.idle[r.role, r.name] == 1


def flow_in(m: Model, n: Network) -> Rows:
    """A resource comes to each of its flights from its start, or from another flight."""
    for r in n.resources:
        for g, ways in r.into.items():
            yield (r.role, r.name, g), quicksum(arc(m, r, f, g) for f in ways) == aboard(m, r, g)


def flow_out(m: Model, n: Network) -> Rows:
    """After each of its flights, a resource takes another or ends its day."""
    for r in n.resources:
        onward = {f: [m.ends[r.role, r.name, f]] for f in r.into}
        for g, ways in r.into.items():
            for f in filter(None, ways):
                onward[f].append(arc(m, r, f, g))
        for f, ways_on in onward.items():
            yield (r.role, r.name, f), quicksum(ways_on) == aboard(m, r, f)


# Times


def delay_minutes(m: Model, n: Network) -> Rows:
    """A flown flight's delay is what cannot be avoided, plus its wait."""
    for f, flight in n.flights.items():
        unavoidable = n.ranges[f][0] - flight.departure if f in n.ranges else 0
        yield f, m.delay[f] == unavoidable * (1 - m.cancelled[f]) + m.wait[f]


def departure_minute(m: Model, n: Network) -> Rows:
    """A delay counts from the scheduled departure."""
    for f, flight in n.flights.items():
        yield f, m.departure[f] == flight.departure + m.delay[f]


def cancelled_flight_has_no_delay(m: Model, n: Network) -> Rows:
    """So a constraint that asks for a delay also asks that the flight be flown."""
    for f in n.ranges:
        yield f, m.wait[f] <= n.longest_wait(f) * (1 - m.cancelled[f])


def connection_made(m: Model, n: Network) -> Rows:
    """A connection is made if a resource makes it. Several crews can make the same one, since they may deadhead."""
    for key in m.connected:
        role, f, g = key
        made = quicksum(arc(m, r, f, g) for r in n.makers[key])
        if role == "aircraft":
            yield key, made == m.connected[key]
        else:
            yield key, made <= len(n.makers[key]) * m.connected[key]


def ground_time(m: Model, n: Network) -> Rows:
    """A connection that is made keeps its turn or sit time. This also rules out cycles."""
    for connection in n.makers:
        if connection in m.connected:
            _, f, g = connection
            slack = n.slack(connection)
            big_m = n.longest_wait(f) - slack
            yield connection, m.wait[g] >= m.wait[f] - slack - big_m * (1 - m.connected[connection])


def airports_open(m: Model, n: Network) -> Rows:
    """Closures and ground stops."""
    for f, span in n.ranges.items():
        yield from outside(m, ("airport", f), leaves(m, n, f), span, n.day.blackouts(n.flights[f]), 1)


def resources_present(m: Model, n: Network) -> Rows:
    """Grounded aircraft and absent crews."""
    for r in n.resources:
        for f in r.into:
            if windows := n.day.absences(r.role, r.name, n.flights[f].block):
                yield from outside(m, (r.role, r.name, f), leaves(m, n, f), n.ranges[f], windows, aboard(m, r, f))


# Limits


def most_legs(m: Model, n: Network) -> Rows:
    """The limits on legs, in which deadheads count."""
    for r in n.resources:
        if r.position.legs_left < len(r.into):
            yield (r.role, r.name), quicksum(aboard(m, r, f) for f in r.into) <= r.position.legs_left


def flying_time(m: Model, n: Network) -> Rows:
    """A crew operates no more block time than it has left."""
    for c in n.crews:
        if c.position.flying_left < sum(n.flights[f].block for f in c.into):
            yield c.name, quicksum(n.flights[f].block * m.operates[c.name, f] for f in c.into) <= c.position.flying_left


def duty_length(m: Model, n: Network) -> Rows:
    """A duty starts no later than its first departure, and holds every landing."""
    longest = limit(n.day.rules.max_duty_minutes)
    sit = n.day.gap("crew")
    for c in (c for c in n.crews if c.name in m.duty_start):
        start = m.duty_start[c.name]
        for f, ways in c.into.items():
            first, last = n.ranges[f]
            block = n.flights[f].block
            if None in ways and (big_m := start.ub - first) > 0:
                yield (c.name, f, "start"), start <= leaves(m, n, f) + big_m * (1 - arc(m, c, None, f))
            if (big_m := last + block - start.lb - longest) > 0:
                yield (c.name, f, "end"), leaves(m, n, f) + block <= start + longest + big_m * (1 - aboard(m, c, f))
        # The rows above imply this one, but only in integers.
        yield c.name, quicksum((n.flights[f].block + sit) * aboard(m, c, f) for f in c.into) <= longest + sit


def maintenance(m: Model, n: Network) -> Rows:
    """An aircraft that is due lands at a station."""
    for a in n.aircraft:
        if needs_station(n.day, n.day.aircraft_named[a.name]):
            yield (
                a.name,
                quicksum(m.flies[a.name, f] for f in a.into if n.flights[f].destination in n.day.stations) >= 1,
            )


def aircraft_missing_overnight(m: Model, n: Network) -> Rows:
    """Counts the aircraft that each fleet lacks at each airport at the end of the day."""
    present = defaultdict[tuple[str, str | None], list[Any]](list)
    for a in n.aircraft:
        fleet = n.day.aircraft_named[a.name].fleet
        present[fleet, a.position.airport].append(m.idle[a.role, a.name])
        for f in a.into:
            present[fleet, n.flights[f].destination].append(m.ends[a.role, a.name, f])
    for place, wanted in n.day.overnight.items():
        yield place, m.missing[place] >= wanted - quicksum(present[place])


# Passengers


def rebooked_or_refunded(m: Model, n: Network) -> Rows:
    """Each passenger of a cancelled flight, and of no other, is rebooked or refunded."""
    rebooked = defaultdict[str, list[Any]](list)
    for (f, _), count in m.rebooked.items():
        rebooked[f].append(count)
    for f, flight in n.flights.items():
        yield f, quicksum(rebooked[f]) + m.refunded[f] == flight.passengers * m.cancelled[f]


def free_seats(m: Model, n: Network) -> Rows:
    """The seats are a partner's, or those of the aircraft that flies, so a cancelled flight has none."""
    return seat_limits(n.day, m.rebooked, lambda g: {a.name: aboard(m, a, g) for a in n.aircraft_for(g)})


def rebooked_on_later_flights(m: Model, n: Network) -> Rows:
    """An earlier flight takes another's passengers only if it is held for them."""
    for f, g in m.held:
        yield (f, g, "seats"), m.rebooked[f, g] <= n.flights[f].passengers * m.held[f, g]
        yield (f, g, "time"), m.wait[g] >= (n.flights[f].departure - n.ranges[g][0]) * m.held[f, g]


FAMILIES = (
    one_aircraft,
    one_crew,
    no_crew_on_cancelled_flight,
    licence,
    one_start,
    flow_in,
    flow_out,
    delay_minutes,
    departure_minute,
    cancelled_flight_has_no_delay,
    connection_made,
    ground_time,
    airports_open,
    resources_present,
    most_legs,
    flying_time,
    duty_length,
    maintenance,
    aircraft_missing_overnight,
    rebooked_or_refunded,
    free_seats,
    rebooked_on_later_flights,
)
