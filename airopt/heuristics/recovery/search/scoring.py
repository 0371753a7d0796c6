"""What a move changes in cost, worked out from the flights, resources and markets that it has touched.

The annealer may weigh end positions lightly and reward a guide's choices. A missing licence has a penalty.
With a position weight of 1, no reward and no licence missing, the total is the checker's cost less the sunk cost.
"""

import math

from airopt.heuristics.recovery.search.editing import end_move, touch_flight, touch_market, touch_resource
from airopt.heuristics.recovery.search.state import (
    FAVOURITES,
    NOBODY,
    TOUCHED_FLIGHTS,
    TOUCHED_MARKETS,
    TOUCHED_RESOURCES,
    State,
    cached_kernel,
    kernel,
)
from airopt.heuristics.recovery.search.timing import duty_excess
from airopt.problems.recovery.residual import AIRCRAFT, CREW


@cached_kernel
def cost_change(state: State) -> float:
    """The cost now less that of the saved state; infinite if a hard rule is broken."""
    shared = state.shared[0]
    change = shared.position_weight * shared.missing_aircraft_cost * (shared.missing - shared.saved_missing)
    saved = len(state.flights) // 2
    for k in range(shared.touched_flights):
        flight = state.work[TOUCHED_FLIGHTS, k]
        own = state.flights[flight]
        own.cost = _flight_cost(state, flight)
        change += own.cost - state.flights[flight + saved].cost
        if state.markets[own.market].cancelled or state.slots[flight, AIRCRAFT].resource == NOBODY:
            touch_market(state, own.market)
    saved = len(state.resources) // 2
    for k in range(shared.touched_resources):
        resource = state.work[TOUCHED_RESOURCES, k]
        state.resources[resource].cost = _resource_cost(state, resource)
        change += state.resources[resource].cost - state.resources[resource + saved].cost
    saved = len(state.markets) // 2
    for k in range(shared.touched_markets if change < math.inf else 0):
        market = state.work[TOUCHED_MARKETS, k]
        _rebook(state, market)
        change -= state.markets[market].saving - state.markets[market + saved].saving
    return change


@kernel
def lacks_licence(state: State, flight: int) -> bool:
    aircraft = state.slots[flight, AIRCRAFT].resource
    crew = state.slots[flight, CREW].resource
    if aircraft == NOBODY or crew == NOBODY:
        return False
    return not state.licensed[state.resources[crew].kind, state.resources[aircraft].fleet]


@kernel
def _flight_cost(state: State, flight: int) -> float:
    own = state.flights[flight]
    shared = state.shared[0]
    aircraft = state.slots[flight, AIRCRAFT].resource
    crew = state.slots[flight, CREW].resource
    deadheads = own.aboard - 2
    if aircraft == NOBODY:
        own.free_seats = 0
        return own.cancel_cost if crew == NOBODY and not deadheads else math.inf
    if (crew == NOBODY and shared.has_crews) or own.departure > own.last:
        return math.inf
    own.free_seats = state.free_seats[state.resources[aircraft].kind, flight]
    cost = own.delay_cost * (own.departure - own.scheduled) + own.deadhead_cost * deadheads
    if aircraft != own.scheduled_aircraft:
        cost += own.aircraft_swap_cost
    if crew != own.scheduled_crew:
        cost += own.crew_swap_cost
    if lacks_licence(state, flight):
        cost += shared.licence_penalty
    return cost - guide_reward(state, flight, aircraft) - guide_reward(state, flight, crew)


@kernel
def guide_reward(state: State, flight: int, resource: int) -> float:
    """What the resource earns for being on the flight. An unused place among the favourites has a share of 0."""
    reward = state.shared[0].guide_reward
    for k in range(2 * FAVOURITES if reward else 0):
        if state.favourites[flight, k].resource == resource:
            return reward * state.favourites[flight, k].share
    return 0.0


@kernel
def _resource_cost(state: State, resource: int) -> float:
    own = state.resources[resource]
    shared = state.shared[0]
    if own.role == AIRCRAFT:
        if not own.needs_station:
            return 0.0
        for k in range(own.length):
            if state.airports[state.flights[state.paths[resource, k]].destination].station:
                return 0.0
        return shared.missed_maintenance_cost
    flying = 0
    for k in range(own.length):
        if state.paths[resource, k] >= 0:
            flying += state.flights[state.paths[resource, k]].block
    if flying > own.flying or duty_excess(state, resource) > 0:
        return math.inf
    return 0.0 if own.end == own.home else shared.position_weight * shared.stray_crew_cost


@kernel
def _rebook(state: State, market: int) -> None:
    """Work out the market's saving by the greedy rule of `problems.recovery.rebooking`."""
    own = state.markets[market]
    own.cancelled = 0
    own.saving = 0.0
    for k in range(own.begin, own.end):
        state.flights[state.lists[k]].unclaimed_seats = state.flights[state.lists[k]].free_seats
    for k in range(own.begin, own.end):
        flight = state.lists[k]
        if flight >= state.shared[0].open_flights or state.slots[flight, AIRCRAFT].resource != NOBODY:
            continue
        own.cancelled += 1
        stranded = state.flights[flight]
        waiting = stranded.passengers
        while waiting:
            offer = _earliest_offer(state, market, stranded.scheduled)
            if offer == NOBODY:
                break
            seated = min(waiting, state.flights[offer].unclaimed_seats)
            state.flights[offer].unclaimed_seats -= seated
            waiting -= seated
            own.saving += seated * stranded.rebooking_saving


@kernel
def _earliest_offer(state: State, market: int, since: int) -> int:
    best = NOBODY
    for k in range(state.markets[market].begin, state.markets[market].end):
        offer = state.flights[state.lists[k]]
        is_open = offer.unclaimed_seats > 0 and offer.departure >= since
        if is_open and (best == NOBODY or offer.departure < state.flights[best].departure):
            best = state.lists[k]
    return best


@cached_kernel
def rescore(state: State) -> tuple[float, int]:
    """Work out every cost afresh, as is needed when a weight changes. Return the total, and the licences missing."""
    shared = state.shared[0]
    for flight in range(shared.open_flights):
        touch_flight(state, flight)
    for resource in range(len(state.resources) // 2):
        touch_resource(state, resource)
    cost_change(state)
    end_move(state, True)
    total = shared.position_weight * shared.missing_aircraft_cost * shared.missing
    unlicensed = 0
    for flight in range(shared.open_flights):
        total += state.flights[flight].cost
        unlicensed += lacks_licence(state, flight)
    for resource in range(len(state.resources) // 2):
        total += state.resources[resource].cost
    for market in range(len(state.markets) // 2):
        total -= state.markets[market].saving
    return total, unlicensed
