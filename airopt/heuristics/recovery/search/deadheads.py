"""Deadheads. A move deals only with the flights that crews operate; these functions join them up again."""

from airopt.heuristics.recovery.search.editing import flight_of, set_path
from airopt.heuristics.recovery.search.state import BRIDGED, NOBODY, State, kernel
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT

_MOST_LATENESS = 90
"""A deadhead that would hold up flights by more minutes than this is not worth trying, unless delay is free."""

_MOST_FIRST_LEGS = 25
"""How many departures are tried as the first of two deadheads in a row."""


@kernel
def operated_flights(state: State, resource: int, row: int) -> int:
    """Write the resource's path, less deadheads and cancelled flights, to a row of `state.work`. Return its length."""
    length = 0
    for k in range(state.resources[resource].length):
        leg = state.paths[resource, k]
        if leg >= 0 and state.slots[leg, AIRCRAFT].resource != NOBODY:
            state.work[row, length] = leg
            length += 1
    return length


@kernel
def set_duty(state: State, crew: int, row: int, length: int) -> bool:
    """Let the crew operate `state.work[row, :length]`, with a deadhead wherever it is at the wrong airport."""
    own = state.resources[crew]
    airport = own.start
    ready = own.ready
    bridged = 0
    for k in range(length):
        flight = state.flights[state.work[row, k]]
        if flight.origin != airport:
            patience = flight.departure - flight.first + _MOST_LATENESS if flight.delay_cost else NEVER
            deadhead = _direct(state, airport, flight.origin, ready, flight.first - own.gap, patience)
            if deadhead == NOBODY:
                return False
            state.work[BRIDGED, bridged] = ~deadhead
            bridged += 1
        state.work[BRIDGED, bridged] = state.work[row, k]
        bridged += 1
        airport = flight.destination
        ready = max(ready, flight.first) + flight.block + own.gap
    return set_path(state, crew, BRIDGED, bridged)


@kernel
def _direct(state: State, origin: int, destination: int, ready: int, due: int, patience: int) -> int:
    """The flown flight that is least late for a crew that is `ready` and must land by `due`; of equals, the latest."""
    market = state.market_between[origin, destination]
    if market == NOBODY:
        return NOBODY
    best = NOBODY
    least = patience
    for k in range(state.markets[market].begin, state.markets[market].end):
        flight = state.lists[k]
        if state.slots[flight, AIRCRAFT].resource == NOBODY:
            continue
        own = state.flights[flight]
        departure = max(ready, own.departure)
        lateness = departure - own.departure + max(0, departure + own.block - due)
        is_later = best == NOBODY or own.departure > state.flights[best].departure
        if lateness < least or (lateness == least and is_later):
            best = flight
            least = lateness
    return best


@kernel
def send_home(state: State, crew: int) -> bool:
    """Add one or two deadheads that take the crew home within its duty, if they may pay. Return False on failure."""
    own = state.resources[crew]
    shared = state.shared[0]
    ready = own.ready
    duty_start = own.duty_start
    if own.length:
        last = state.flights[flight_of(state.paths[crew, own.length - 1])]
        ready = last.departure + last.block + own.gap
        duty_start = min(duty_start, state.flights[flight_of(state.paths[crew, 0])].departure)
    due = min(duty_start + shared.max_duty, NEVER)
    worth = shared.position_weight * shared.stray_crew_cost
    first = NOBODY
    second = _cheapest_home(state, own.end, own.home, ready, due, worth)
    airport = state.airports[own.end]
    tried = 0
    for k in range(airport.departures, airport.arrivals):
        if second != NOBODY or tried == _MOST_FIRST_LEGS:
            break
        first = state.lists[k]
        leg = state.flights[first]
        if leg.departure >= ready and state.slots[first, AIRCRAFT].resource != NOBODY:
            tried += 1
            onward = leg.departure + leg.block + own.gap
            if onward < due:
                second = _cheapest_home(state, leg.destination, own.home, onward, due, worth - leg.deadhead_cost)
    if second == NOBODY:
        return True
    length = own.length
    for k in range(length):
        state.work[BRIDGED, k] = state.paths[crew, k]
    if first != NOBODY:
        state.work[BRIDGED, length] = ~first
        length += 1
    state.work[BRIDGED, length] = ~second
    return length >= own.legs or set_path(state, crew, BRIDGED, length + 1)


@kernel
def _cheapest_home(state: State, origin: int, home: int, ready: int, due: int, worth: float) -> int:
    """The flown flight that lands by `due` at least cost, with any wait for the crew, if that is under `worth`."""
    market = state.market_between[origin, home]
    if market == NOBODY:
        return NOBODY
    best = NOBODY
    for k in range(state.markets[market].begin, state.markets[market].end):
        flight = state.lists[k]
        own = state.flights[flight]
        departure = max(ready, own.departure)
        cost = own.deadhead_cost + own.delay_cost * (departure - own.departure)
        is_flown = state.slots[flight, AIRCRAFT].resource != NOBODY
        if is_flown and cost < worth and departure <= own.last and departure + own.block <= due:
            best = flight
            worth = cost
    return best
