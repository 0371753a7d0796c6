"""Changing a state's paths. Whatever a move changes is listed as touched, so that it can be kept or undone."""

from airopt.heuristics.recovery.search.state import (
    NOBODY,
    TOUCHED_FLIGHTS,
    TOUCHED_MARKETS,
    TOUCHED_RESOURCES,
    State,
    kernel,
)
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT, CREW


@kernel
def flight_of(leg: int) -> int:
    """The flight of an entry of a path, which is `~flight` for a deadhead."""
    return max(leg, ~leg)


@kernel
def touch_flight(state: State, flight: int) -> None:
    if not state.flights[flight].touched:
        shared = state.shared[0]
        state.flights[flight].touched = 1
        state.work[TOUCHED_FLIGHTS, shared.touched_flights] = flight
        shared.touched_flights += 1


@kernel
def touch_resource(state: State, resource: int) -> None:
    if not state.resources[resource].touched:
        shared = state.shared[0]
        state.resources[resource].touched = 1
        state.work[TOUCHED_RESOURCES, shared.touched_resources] = resource
        shared.touched_resources += 1


@kernel
def touch_market(state: State, market: int) -> None:
    if not state.markets[market].touched:
        shared = state.shared[0]
        state.markets[market].touched = 1
        state.work[TOUCHED_MARKETS, shared.touched_markets] = market
        shared.touched_markets += 1


@kernel
def set_path(state: State, resource: int, row: int, length: int) -> bool:
    """Give the resource the path `state.work[row, :length]`. Return whether it may take that.

    A flight that it takes over may still be in another's path, which the same move must then change too.
    """
    own = state.resources[resource]
    if length > min(own.legs, state.paths.shape[1]):
        return False
    touch_resource(state, resource)
    same = 0
    while same < min(length, own.length) and state.paths[resource, same] == state.work[row, same]:
        same += 1
    # The last leg that stays is boarded again, since it gets another next flight.
    unchanged = max(0, same - 1)
    for k in range(unchanged, own.length):
        _leave(state, resource, flight_of(state.paths[resource, k]))
    own.length = length
    for k in range(unchanged, length):
        state.paths[resource, k] = state.work[row, k]
    for k in range(unchanged, length):
        if not _board(state, resource, k):
            return False
    _end_at(state, resource, state.flights[flight_of(state.work[row, length - 1])].destination if length else own.start)
    return True


@kernel
def _leave(state: State, resource: int, flight: int) -> None:
    touch_flight(state, flight)
    own = state.flights[flight]
    for k in range(own.aboard):
        if state.slots[flight, k].resource == resource:
            if k > CREW:
                own.aboard -= 1
                state.slots[flight, k] = state.slots[flight, own.aboard]
            else:
                state.slots[flight, k].resource = NOBODY
            return


@kernel
def _board(state: State, resource: int, position: int) -> bool:
    leg = state.paths[resource, position]
    flight = flight_of(leg)
    own = state.flights[flight]
    boarding = state.resources[resource]
    touch_flight(state, flight)
    number = boarding.role
    if leg < 0:
        if own.aboard == state.slots.shape[1]:
            return False
        number = own.aboard
        own.aboard += 1
    elif number == AIRCRAFT and state.free_seats[boarding.kind, flight] < 0:
        return False
    slot = state.slots[flight, number]
    slot.resource = resource
    slot.previous = flight_of(state.paths[resource, position - 1]) if position else NOBODY
    slot.next = flight_of(state.paths[resource, position + 1]) if position + 1 < boarding.length else NOBODY
    own.held_until = -NEVER
    return True


@kernel
def _end_at(state: State, resource: int, airport: int) -> None:
    own = state.resources[resource]
    if own.role == AIRCRAFT:
        state.surplus[own.fleet, own.end] -= 1
        if state.surplus[own.fleet, own.end] < 0:
            state.shared[0].missing += 1
        if state.surplus[own.fleet, airport] < 0:
            state.shared[0].missing -= 1
        state.surplus[own.fleet, airport] += 1
    own.end = airport


@kernel
def end_move(state: State, keep: bool) -> None:
    """Copy what the move has touched over the saved state, or back from it."""
    shared = state.shared[0]
    saved = len(state.flights) // 2
    for k in range(shared.touched_flights):
        flight = state.work[TOUCHED_FLIGHTS, k]
        state.flights[flight].touched = 0
        source = flight if keep else flight + saved
        target = flight + saved if keep else flight
        state.flights[target] = state.flights[source]
        for slot in range(state.flights[source].aboard):
            state.slots[target, slot] = state.slots[source, slot]
    saved = len(state.resources) // 2
    for k in range(shared.touched_resources):
        resource = state.work[TOUCHED_RESOURCES, k]
        state.resources[resource].touched = 0
        source = resource if keep else resource + saved
        target = resource + saved if keep else resource
        _end_at(state, resource, state.resources[source].end)
        state.resources[target] = state.resources[source]
        for position in range(state.resources[source].length):
            state.paths[target, position] = state.paths[source, position]
    saved = len(state.markets) // 2
    for k in range(shared.touched_markets):
        market = state.work[TOUCHED_MARKETS, k]
        state.markets[market].touched = 0
        state.markets[market + saved if keep else market] = state.markets[market if keep else market + saved]
    shared.saved_missing = shared.missing
    shared.touched_flights = 0
    shared.touched_resources = 0
    shared.touched_markets = 0
