"""The decoder's look-ahead: it simulates one aircraft or crew along a line, and estimates the avoidable cost.

The aircraft and the crew of a flight are simulated apart, so each bears a share of a delay or cancellation. The
estimate only guides choices, and is no bound. `records.py` gives the shapes of `Tables` and each record's fields.
"""

from airopt.engine.windows import first_open
from airopt.heuristics.recovery.records import CREW, NONE, Record, Tables, kernel
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER

_MISSED_MAINTENANCE = 1e7
"""Far above the cost of any line, so that reaching a station comes first."""


@kernel
def earliest_aboard(flight: Record, resource: Record, minute: int, windows: Array) -> int:
    """The first legal departure from `minute` on with the resource aboard, or NEVER. `windows` is [window, 2]."""
    if resource.airport != flight.origin or resource.legs_left <= 0:
        return NEVER
    minute = max(minute, resource.ready, flight.first)
    previous = -NEVER
    # Most flights and resources have no window, and slicing for them would slow the whole decoder.
    has_windows = flight.windows_from < flight.windows_to or resource.windows_from < resource.windows_to
    while has_windows and minute != previous:
        previous = minute
        minute = first_open(minute, windows[flight.windows_from : flight.windows_to], 1)
        minute = first_open(minute, windows[resource.windows_from : resource.windows_to], flight.block)
    within_duty = minute + flight.block <= resource.duty_end and flight.block <= resource.max_duty
    return minute if within_duty and minute <= flight.last else NEVER


@kernel
def board(resource: Record, flight: Record, minute: int, operated_minutes: int) -> None:
    """Move the resource along the flight, which leaves at `minute`. A deadhead operates no minutes."""
    resource.airport = flight.destination
    resource.ready = minute + flight.block + resource.gap
    resource.legs_left -= 1
    resource.flying_left -= operated_minutes
    resource.duty_end = min(resource.duty_end, minute + resource.max_duty)
    if flight.to_station:
        resource.needs_station = 0


@kernel
def _leg_cost(tables: Tables, f: int, resource: Record, minute: int) -> float:
    """The resource's share of the avoidable delay of flight `f`, and its swap."""
    flight = tables.flights[f]
    cost = flight.delay_minute * (minute - flight.first) * tables.share
    if tables.scheduled_resource[resource.role, f] != resource.number:
        cost += tables.swap_cost[resource.role, f]
    return cost


@kernel
def line_cost(tables: Tables, resource: Record, f: int, end: int) -> float:
    """The avoidable cost if the resource flies a line from flight `f` on, with no further swap.

    The line ends at the airport `end`. The resource is changed, so pass a copy.
    """
    cost = 0.0
    role = resource.role
    while f != NONE:
        flight = tables.flights[f]
        minute = earliest_aboard(flight, resource, flight.first, tables.windows)
        able = flight.block <= resource.flying_left if role == CREW else tables.free_seats[resource.kind, f] >= 0
        if minute < NEVER and able:
            cost += _leg_cost(tables, f, resource, minute)
            board(resource, flight, minute, flight.block)
        elif flight.first < NEVER:
            cost += flight.cancel_cost * tables.share
        f = tables.successor[role, f]
    if resource.airport != (resource.home if role == CREW else end):
        cost += resource.out_of_position_cost
    if resource.needs_station:
        cost += _MISSED_MAINTENANCE
    return cost


@kernel
def lookahead_cost(tables: Tables, f: int, resource: Record, minute: int, scratch: Array) -> float:
    """The avoidable cost if the resource takes flight `f` at this minute, and then the rest of that flight's line.

    `scratch` is an array of `RESOURCE`, whose last element is overwritten.
    """
    flight = tables.flights[f]
    line = tables.lines[tables.scheduled_resource[resource.role, f]]
    spare = len(scratch) - 1
    scratch[spare] = resource
    board(scratch[spare], flight, minute, flight.block)
    cost = line_cost(tables, scratch[spare], tables.successor[resource.role, f], line.end)
    return cost + _leg_cost(tables, f, resource, minute)


@kernel
def first_deadhead(tables: Tables, crew: Record, airport: int) -> int:
    """The earliest flight already dispatched on which the crew could deadhead to the airport, or NONE."""
    best = NONE
    f = tables.latest_service[crew.airport, airport]
    while f != NONE:
        service = tables.services[f]
        minute = service.departure
        sooner = service.aircraft != NONE and (best == NONE or minute < tables.services[best].departure)
        if sooner and earliest_aboard(tables.flights[f], crew, minute, tables.windows) == minute:
            best = f
        f = service.previous
    return best
