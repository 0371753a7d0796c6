"""What both decoders of the GA's chromosome do once they have chosen: record a flight, and price the end of the day.

`records.py` gives the shapes of `Tables`. `deadheads` is always [flight, resource].
"""

from airopt.heuristics.recovery.lookahead import board, earliest_aboard, first_deadhead
from airopt.heuristics.recovery.records import AIRCRAFT, CREW, NONE, ZERO, Record, Tables, kernel
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER

FLY_FROM = 0.5
"""The paper rounds the key that says whether to fly."""


@kernel
def earliest_together(tables: Tables, f: int, tail: Record, crew: Record) -> int:
    """The first legal departure of flight `f` with this aircraft and crew, or NEVER."""
    flight = tables.flights[f]
    qualified = tables.free_seats[tail.kind, f] >= 0 and tables.licensed[crew.kind, tail.fleet]
    if not qualified or flight.block > crew.flying_left:
        return NEVER
    minute = flight.first
    previous = -NEVER
    while minute != previous and minute < NEVER:
        previous = minute
        minute = earliest_aboard(flight, tail, minute, tables.windows)
        minute = earliest_aboard(flight, crew, minute, tables.windows)
    return minute


@kernel
def fly(tables: Tables, f: int, tail: int, crew: int, minute: int) -> float:
    """Record flight `f` as flown, hand its lines to this pair, and return the cost of its delay and swaps."""
    flight = tables.flights[f]
    service = tables.services[f]
    service.departure = minute
    service.aircraft = tail
    service.crew = crew
    service.free_seats = tables.free_seats[tables.resources[tail].kind, f]
    service.previous = tables.latest_service[flight.origin, flight.destination]
    tables.latest_service[flight.origin, flight.destination] = f
    cost = flight.delay_minute * (minute - flight.departure)
    for role in range(len(tables.scheduled_resource)):
        scheduled = tables.scheduled_resource[role, f]
        taker = tables.resources[crew if role == CREW else tail]
        giver = tables.resources[tables.lines[scheduled].holder]
        taker.line, giver.line = giver.line, taker.line
        tables.lines[taker.line].holder = taker.number
        tables.lines[giver.line].holder = giver.number
        taker.estimate -= 1
        board(taker, flight, minute, flight.block)
        if taker.number != scheduled:
            cost += tables.swap_cost[role, f]
    return cost


@kernel
def ride(tables: Tables, crew: int, f: int, deadheads: Array) -> float:
    """Put the crew on flight `f` as a passenger, mark that in `deadheads[flight, resource]`, and return its cost."""
    deadheads[f, crew] = True
    board(tables.resources[crew], tables.flights[f], tables.services[f].departure, ZERO)
    return tables.flights[f].deadhead


@kernel
def _rebook(tables: Tables) -> float:
    """What the passengers of cancelled flights cost, seated as in `rebooking.with_passengers`."""
    cost = 0.0
    services = tables.services
    for f in tables.rebooking_order:
        flight = tables.flights[f]
        waiting = flight.passengers if services[f].aircraft == NONE else 0
        while waiting and flight.rebooking <= flight.refund:
            best = NONE
            s = tables.latest_service[flight.origin, flight.destination]
            while s != NONE:
                available = services[s].free_seats > 0 and services[s].departure >= flight.bookable
                if available and (best == NONE or services[s].departure < services[best].departure):
                    best = s
                s = services[s].previous
            if best == NONE:
                break
            seated = min(waiting, services[best].free_seats)
            services[best].free_seats -= seated
            waiting -= seated
            cost += seated * flight.rebooking
        cost += waiting * flight.refund
    return cost


@kernel
def close_day(tables: Tables, deadheads: Array) -> tuple[float, int]:
    """The cost of the end positions and of cancelled flights' passengers, and how many aircraft miss maintenance."""
    cost = 0.0
    missed = 0
    for r in range(len(tables.resources)):
        resource = tables.resources[r]
        missed += resource.needs_station
        if resource.role == AIRCRAFT:
            # As many aircraft are missing overnight as stand where none is wanted.
            tables.overnight[resource.fleet, resource.airport] -= 1
            if tables.overnight[resource.fleet, resource.airport] < 0:
                cost += resource.out_of_position_cost
        elif resource.airport != resource.home:
            way_home = first_deadhead(tables, resource, resource.home)
            if way_home != NONE and tables.flights[way_home].deadhead < resource.out_of_position_cost:
                cost += ride(tables, r, way_home, deadheads)
            else:
                cost += resource.out_of_position_cost
    return cost + _rebook(tables), missed
