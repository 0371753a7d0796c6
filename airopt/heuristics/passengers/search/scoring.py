"""What the routes cost: delays at the earliest legal departures, and transfers by the rule of `seating.py`."""

import math

from airopt.heuristics.passengers.search.state import NOBODY, TRIALS, State, kernel


@kernel
def airport_at(state: State, row: int, place: int) -> int:
    """Where the aircraft stands after so many legs of the route."""
    if place == 0:
        return int(state.aircraft[row].start)
    return int(state.flights[state.routes[row, place - 1]].destination)


@kernel
def _departure(state: State, index: int, tail: int, ready: int) -> int:
    """The flight's first minute from `ready` on that is outside its blackouts and the aircraft's groundings."""
    flight = state.flights[index]
    aircraft = state.aircraft[tail]
    minute = ready if ready > flight.first else int(flight.first)
    checked = minute - 1
    while checked < minute:
        checked = minute
        for window in range(flight.first_window, flight.end_window):
            if state.windows[window, 0] <= minute < state.windows[window, 1]:
                minute = state.windows[window, 1]
        for window in range(aircraft.first_window, aircraft.end_window):
            if state.windows[window, 0] - flight.block < minute < state.windows[window, 1]:
                minute = state.windows[window, 1]
    return minute


@kernel
def route_cost(state: State, row: int, tail: int) -> float:
    """What the route in `row` costs on aircraft `tail`; infinite if it breaks a rule.

    If it is the aircraft's own row, its flights are given their aircraft and departures.
    """
    aircraft = state.aircraft[tail]
    legs = state.aircraft[row].legs
    if legs > aircraft.most_legs:
        return math.inf
    cost = 0.0
    ready = aircraft.ready
    for leg in range(legs):
        index = state.routes[row, leg]
        flight = state.flights[index]
        departure = _departure(state, index, tail, ready)
        if departure > flight.last or flight.passengers > aircraft.seats or not state.allowed[index, aircraft.fleet]:
            return math.inf
        cost += flight.delay_rate * (departure - flight.scheduled) - flight.cancel_cost
        if tail != flight.scheduled_aircraft:
            cost += flight.swap_cost
        if row == tail:
            flight.aircraft = tail
            flight.departure = departure
        ready = departure + flight.block + flight.turn
    return cost


@kernel
def reseat(state: State, number: int) -> float:
    """Seat the passengers of the market's cancelled flights anew, and return the change in its shortfall."""
    market = state.markets[number]
    for k in range(market.first_flight, market.end_flight):
        flight = state.flights[state.market_flights[k]]
        flight.free_seats = 0
        if flight.aircraft != NOBODY:
            flight.free_seats = state.aircraft[flight.aircraft].seats - flight.passengers

    shortfall = 0.0
    for k in range(market.first_flight, market.end_flight):
        sender = state.flights[state.market_flights[k]]
        waiting = sender.wishing if sender.aircraft == NOBODY else 0
        while waiting:
            index = _earliest_with_room(state, state.market_flights[k])
            if index == NOBODY:
                break
            receiver = state.flights[index]
            wait_cost = sender.wait_rate * (receiver.departure - sender.scheduled)
            if wait_cost > sender.transfer_gain:
                break
            seated = waiting if waiting < receiver.free_seats else receiver.free_seats
            receiver.free_seats -= seated
            waiting -= seated
            shortfall += seated * wait_cost
        shortfall += waiting * sender.transfer_gain
    change: float = shortfall - market.shortfall
    market.shortfall = shortfall
    return change


@kernel
def _earliest_with_room(state: State, cancelled: int) -> int:
    """The first flight to leave that can take a passenger of the cancelled one, or NOBODY."""
    sender = state.flights[cancelled]
    market = state.markets[sender.market]
    earliest = NOBODY
    for k in range(market.first_flight, market.end_flight):
        flight = state.flights[state.market_flights[k]]
        if flight.free_seats <= 0 or flight.departure < sender.scheduled:
            continue
        is_earlier = earliest == NOBODY or flight.departure < state.flights[earliest].departure
        if is_earlier and state.aircraft[flight.aircraft].fleet == sender.scheduled_fleet:
            earliest = state.market_flights[k]
    return earliest


@kernel
def least_change(state: State, trials: int) -> float:
    """No less than this can come of adopting the first `trials` trial routes, the overnight counts aside."""
    change = 0.0
    for trial in range(trials):
        tail = state.aircraft[trial].copy_of
        change += route_cost(state, trial, tail) - state.aircraft[tail].cost
        if change == math.inf:
            break
        # At best, the markets that the new route serves lose all of their shortfall.
        for leg in range(state.aircraft[trial].legs):
            change -= state.markets[state.flights[state.routes[trial, leg]].market].shortfall
    return change


@kernel
def adopt(state: State, trials: int, stray_cost: float) -> float:
    """Swap the legal trial routes with their aircraft's, and return the change in cost. A second call undoes it.

    `stray_cost` is charged for each aircraft too many or too few at an airport at night.
    """
    change = 0.0
    for trial in range(trials):
        tail = state.aircraft[trial].copy_of
        aircraft = state.aircraft[tail]
        for leg in range(aircraft.legs):
            state.flights[state.routes[tail, leg]].aircraft = NOBODY
        change += stray_cost * _move_overnight(state, tail, airport_at(state, trial, state.aircraft[trial].legs))
        old_legs = aircraft.legs
        aircraft.legs = state.aircraft[trial].legs
        state.aircraft[trial].legs = old_legs
        for leg in range(old_legs if old_legs > aircraft.legs else aircraft.legs):
            old_flight = state.routes[tail, leg]
            state.routes[tail, leg] = state.routes[trial, leg]
            state.routes[trial, leg] = old_flight
    for trial in range(trials):
        tail = state.aircraft[trial].copy_of
        cost = route_cost(state, tail, tail)
        change += cost - state.aircraft[tail].cost
        state.aircraft[tail].cost = cost
    for trial in range(trials):
        for leg in range(state.aircraft[trial].legs):
            flight = state.flights[state.routes[trial, leg]]
            if flight.aircraft == NOBODY:
                change += reseat(state, flight.market)
        tail = state.aircraft[trial].copy_of
        for leg in range(state.aircraft[tail].legs):
            change += reseat(state, state.flights[state.routes[tail, leg]].market)
    return change


@kernel
def _move_overnight(state: State, tail: int, airport: int) -> float:
    """Let the aircraft end its day at the airport, and return the change in the sum of all surpluses' sizes."""
    fleet = state.aircraft[tail].fleet
    old = airport_at(state, tail, state.aircraft[tail].legs)
    change = -1.0 if state.surplus[fleet, old] > 0 else 1.0
    state.surplus[fleet, old] -= 1
    change += -1.0 if state.surplus[fleet, airport] < 0 else 1.0
    state.surplus[fleet, airport] += 1
    return change


@kernel
def score_all(state: State) -> None:
    """Time and price every route and market."""
    for tail in range(TRIALS, len(state.aircraft)):
        state.aircraft[tail].cost = route_cost(state, tail, tail)
    for market in range(len(state.markets)):
        reseat(state, market)
