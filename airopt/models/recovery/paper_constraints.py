"""The constraints of Khiabani et al. 2023, by equation number, then those that the paper lacks.

Each function yields its rows with their indices, and gives its name to the model's constraint. `m` is the model and `s`
its index sets; `f` and `g` are flights, `r` a resource, `a` an aircraft, `c` a crew, and `n` a round.
"""

from collections import defaultdict
from typing import Any

from pyomo.environ import ConcreteModel as Model
from pyomo.environ import quicksum

from airopt.models.recovery.paper_sets import Resource, Sets
from airopt.models.recovery.rows import Rows, outside, seat_limits
from airopt.problems.recovery.obstacles import needs_station


def aboard(m: Model, r: Resource, f: str) -> Any:
    """1 if the resource is on the flight, in whichever round."""
    return quicksum(m.X[r.role, r.name, f, n] for n in r.rounds_of.get(f, ()))


def in_round(m: Model, r: Resource, n: int) -> Any:
    """1 if the resource takes any flight in round `n`."""
    return quicksum(m.X[r.role, r.name, f, n] for f in r.flights_in(n))


def ends_at(m: Model, s: Sets, r: Resource, airport: str | None) -> Any:
    """1 if the resource ends the day at the airport: its start, plus its landings there, less its take-offs."""
    signs = {f: (s.flights[f].destination == airport) - (s.flights[f].origin == airport) for f in r.rounds_of}
    return int(r.position.airport == airport) + quicksum(sign * aboard(m, r, f) for f, sign in signs.items() if sign)


def crewed_or_cancelled(m: Model, s: Sets) -> Rows:
    """(2), mended: one of the crews on board operates the flight."""
    if not s.day.has_crews:
        return
    for f in s.flights:
        yield f, quicksum(m.operates[c.name, f] for c in s.crews if f in c.rounds_of) + m.Z[f] == 1


def operator_on_board(m: Model, s: Sets) -> Rows:
    """(2), continued."""
    for c in s.crews:
        for f in c.rounds_of:
            yield (c.name, f), m.operates[c.name, f] <= aboard(m, c, f)


def one_aircraft(m: Model, s: Sets) -> Rows:
    """(3), mended: a flight that has a crew has an aircraft, and only one."""
    for f in s.flights:
        yield f, quicksum(aboard(m, a, f) for a in s.aircraft) + m.Z[f] == 1


def ground_time(m: Model, s: Sets) -> Rows:
    """(4), with the least M that each pair of flights allows."""
    for r in s.resources:
        for n, f, g in r.connections:
            needed = s.flights[f].block + s.day.gap(r.role)
            if (big_m := s.ranges[f][1] + needed - s.ranges[g][0]) > 0:
                both = m.X[r.role, r.name, f, n] + m.X[r.role, r.name, g, n + 1]
                yield (r.role, r.name, n, f, g), m.Y[g] >= m.Y[f] + needed - big_m * (2 - both)


def rounds_in_order(m: Model, s: Sets) -> Rows:
    """(5), by airport: a round starts where the last one ended."""
    for r in s.resources:
        for n in r.rounds[1:]:
            balance = defaultdict[str, Any](int)
            for g in r.flights_in(n):
                balance[s.flights[g].origin] += m.X[r.role, r.name, g, n]
            for f in r.flights_in(n - 1):
                if s.flights[f].destination in balance:
                    balance[s.flights[f].destination] -= m.X[r.role, r.name, f, n - 1]
            yield from (((r.role, r.name, n, airport), excess <= 0) for airport, excess in balance.items())


def one_flight_per_round(m: Model, s: Sets) -> Rows:
    """(6): a resource takes at most one flight in a round."""
    for r in s.resources:
        for n in r.rounds[1:]:
            yield (r.role, r.name, n), in_round(m, r, n) <= 1


def flights_connect(m: Model, s: Sets) -> Rows:
    """(7), summed over the flights that could come before. That also rules out the pairs that (4) leaves out."""
    for r in s.resources:
        predecessors = defaultdict[tuple[str, int], list[Any]](list)
        for n, f, g in r.connections:
            predecessors[g, n + 1].append(m.X[r.role, r.name, f, n])
        for (g, n), before in predecessors.items():
            yield (r.role, r.name, g, n), m.X[r.role, r.name, g, n] <= quicksum(before)


def not_early(m: Model, s: Sets) -> Rows:
    """(8). The bounds of Y hold the schedule; these rows add the first minute at which each resource could come."""
    for f, (first, _) in s.ranges.items():
        for group, members in (("aircraft", s.aircraft), *((f"crew {c.name}", [c]) for c in s.crews)):
            waits = [(r, n, r.earliest[f, n] - first) for r in members for n in r.rounds_of.get(f, ())]
            if late := [wait * m.X[r.role, r.name, f, n] for r, n, wait in waits if wait]:
                yield (f, group), m.Y[f] >= first + quicksum(late)


def cancelled_flight_has_no_time(m: Model, s: Sets) -> Rows:
    """(9). Such a flight rests at its first legal minute, not at 0, which keeps M small in (4)."""
    for f, (first, last) in s.ranges.items():
        yield f, m.Y[f] <= first + (last - first) * (1 - m.Z[f])


def delay_minutes(m: Model, s: Sets) -> Rows:
    """(10): a flown flight's delay counts from its scheduled departure."""
    for f, (first, _) in s.ranges.items():
        yield f, m.Del[f] == m.Y[f] - first + (first - s.flights[f].departure) * (1 - m.Z[f])


def first_flight_from_start(m: Model, s: Sets) -> Rows:
    """(11), mended so that a resource may stay idle. Round 1 holds only flights from where it stands."""
    for r in s.resources:
        yield (r.role, r.name), in_round(m, r, 1) <= 1


def crew_swapped(m: Model, s: Sets) -> Rows:
    """(12): a flown flight is swapped unless its scheduled crew operates it."""
    for f, flight in s.flights.items():
        kept = quicksum(m.operates[c.name, f] for c in s.crews if c.name == flight.crew and f in c.rounds_of)
        yield f, m.S[f] == (1 - m.Z[f] - kept if s.day.has_crews else 0)


def licence(m: Model, s: Sets) -> Rows:
    """(13), by fleet, and for the operating crew alone."""
    for fleet in dict.fromkeys(tail.fleet for tail in s.day.aircraft):
        tails = [a for a in s.aircraft if s.day.aircraft_named[a.name].fleet == fleet]
        licensed = [c for c in s.crews if fleet in s.day.crew_named[c.name].fleets]
        if len(licensed) == len(s.crews):
            continue
        for f in s.ranges:
            operated = quicksum(m.operates[c.name, f] for c in licensed if f in c.rounds_of)
            yield (fleet, f), quicksum(aboard(m, a, f) for a in tails) <= operated


def maintenance(m: Model, s: Sets) -> Rows:
    """(14): an aircraft that is due lands at a station."""
    for a in s.aircraft:
        if needs_station(s.day, s.day.aircraft_named[a.name]):
            visits = (aboard(m, a, f) for f in a.rounds_of if s.flights[f].destination in s.day.stations)
            yield a.name, quicksum(visits) >= 1


def rebooked_or_refunded(m: Model, s: Sets) -> Rows:
    """(15): each passenger of a cancelled flight is rebooked or refunded."""
    rebooked = defaultdict[str, Any](int)
    for f, g in s.rebookings:
        rebooked[f] += m.NRA[f, g]
    for f, flight in s.flights.items():
        yield f, rebooked[f] + m.NR[f] == flight.passengers * m.Z[f]


def free_seats(m: Model, s: Sets) -> Rows:
    """(16), mended: the seats are those of the aircraft that flies, so a cancelled flight has none."""
    return seat_limits(s.day, m.NRA, lambda g: {a.name: aboard(m, a, g) for a in s.aircraft})


def rebooked_on_later_flights(m: Model, s: Sets) -> Rows:
    """(15), mended: an earlier flight takes another's passengers only if it waits for them."""
    for f, g in m.waits:
        first = s.ranges[g][0]
        yield (f, g, "seats"), m.NRA[f, g] <= s.flights[f].passengers * m.waits[f, g]
        yield (f, g, "time"), m.Y[g] >= first + (s.flights[f].departure - first) * m.waits[f, g]


def no_crew_on_cancelled_flight(m: Model, s: Sets) -> Rows:
    """(17), a crew at a time, so that M is 1."""
    for c in s.crews:
        for f in c.rounds_of:
            yield (c.name, f), aboard(m, c, f) <= 1 - m.Z[f]


def airports_open(m: Model, s: Sets) -> Rows:
    """Closures and ground stops."""
    for f in s.ranges:
        yield from outside(m, ("airport", f), m.Y[f], s.ranges[f], s.day.blackouts(s.flights[f]), 1)


def resources_present(m: Model, s: Sets) -> Rows:
    """Grounded aircraft and absent crews."""
    for r in s.resources:
        for f in r.rounds_of:
            if windows := s.day.absences(r.role, r.name, s.flights[f].block):
                yield from outside(m, (r.role, r.name, f), m.Y[f], s.ranges[f], windows, aboard(m, r, f))


def duty_length(m: Model, s: Sets) -> Rows:
    """A duty starts no later than its first departure, and holds every landing."""
    if (longest := s.day.rules.max_duty_minutes) is None:
        return
    for c in s.crews:
        start = m.duty_start[c.name]
        first_flights = [] if c.position.history else c.flights_in(1)
        for f in first_flights:
            big_m = start.ub - s.ranges[f][0]
            yield (c.name, f, "start"), start <= m.Y[f] + big_m * (1 - m.X[c.role, c.name, f, 1])
        for f in c.rounds_of:
            if (big_m := s.ranges[f][1] + s.flights[f].block - start.lb - longest) > 0:
                yield (c.name, f, "end"), m.Y[f] + s.flights[f].block <= start + longest + big_m * (1 - aboard(m, c, f))


def flying_time(m: Model, s: Sets) -> Rows:
    """A crew operates no more block time than it has left."""
    if s.day.rules.max_flying_minutes is None:
        return
    for c in s.crews:
        operated = quicksum(s.flights[f].block * m.operates[c.name, f] for f in c.rounds_of)
        yield c.name, operated <= c.position.flying_left


def aircraft_missing_overnight(m: Model, s: Sets) -> Rows:
    """Counts the aircraft that each fleet lacks at each airport at the end of the day."""
    for fleet, airport in m.missing:
        tails = (a for a in s.aircraft if s.day.aircraft_named[a.name].fleet == fleet)
        present = quicksum(ends_at(m, s, a, airport) for a in tails)
        yield (fleet, airport), m.missing[fleet, airport] >= s.day.overnight[fleet, airport] - present


FAMILIES = (
    crewed_or_cancelled,
    operator_on_board,
    one_aircraft,
    ground_time,
    rounds_in_order,
    one_flight_per_round,
    flights_connect,
    not_early,
    cancelled_flight_has_no_time,
    delay_minutes,
    first_flight_from_start,
    crew_swapped,
    licence,
    maintenance,
    rebooked_or_refunded,
    free_seats,
    rebooked_on_later_flights,
    no_crew_on_cancelled_flight,
    airports_open,
    resources_present,
    duty_length,
    flying_time,
    aircraft_missing_overnight,
)
