"""A quick and optimistic estimate of what a drafted path would change in cost, which spares most moves their trial."""

import math

from airopt.heuristics.recovery.search.scoring import guide_reward, lacks_licence
from airopt.heuristics.recovery.search.state import NOBODY, State, kernel
from airopt.problems.recovery.residual import AIRCRAFT, CREW

_SHORTEST_DEADHEAD = 60
"""The minutes that a deadhead is taken to need before one is chosen."""

_KNOCK_ON = 1.3
"""A minute that this path gains also helps the paths that wait for it, so it counts for more than one."""

_CREWS_THAT_FOLLOW = 0.6
"""When crews follow their aircraft, about this share of the exchanged flights gets another crew."""


@kernel
def estimate(state: State, resource: int, row: int, cut: int, length: int, with_crews: bool) -> float:
    """For the resource taking the path `state.work[row, :length]`, which is as before up to `cut`.

    Delay is passed along this one path alone. Everyone else on board is taken to be ready when they are now.
    """
    own = state.resources[resource]
    shared = state.shared[0]
    airport = own.start
    ready = own.ready
    before = NOBODY
    if cut:
        before = state.work[row, cut - 1]
        airport = state.flights[before].destination
        ready = state.flights[before].departure + state.flights[before].block + own.gap
    change = -own.cost
    for k in range(cut, length):
        number = state.work[row, k]
        flight = state.flights[number]
        if flight.origin != airport:
            change += flight.deadhead_cost
            ready += _SHORTEST_DEADHEAD
        departure = max(flight.first, ready)
        awaited = state.slots[number, CREW - own.role].previous
        if shared.has_crews and not with_crews and awaited != NOBODY and awaited != before:
            departure = max(departure, state.flights[awaited].departure + state.flights[awaited].block + own.gap)
        if departure > flight.last or (own.role == AIRCRAFT and state.free_seats[own.kind, number] < 0):
            return math.inf
        delay = flight.delay_cost * (departure - flight.departure)
        change += delay if delay > 0 else _KNOCK_ON * delay
        if state.slots[number, own.role].resource != resource:
            change += _handover(state, resource, number, with_crews)
        before = number
        airport = flight.destination
        ready = departure + flight.block + own.gap
    if own.role == AIRCRAFT:
        return change
    for k in range(own.length):
        if state.paths[resource, k] < 0:
            change -= state.flights[~state.paths[resource, k]].deadhead_cost
    if airport != own.home:
        change += min(shared.position_weight * shared.stray_crew_cost, state.flights[max(before, 0)].deadhead_cost)
    return change


@kernel
def _handover(state: State, resource: int, number: int, with_crews: bool) -> float:
    """The change in a flight's swap costs, penalty and reward if this resource takes it over."""
    flight = state.flights[number]
    own = state.resources[resource]
    holder = state.slots[number, own.role].resource
    crew = state.slots[number, CREW].resource
    scheduled = flight.scheduled_crew if own.role else flight.scheduled_aircraft
    swap_cost = flight.crew_swap_cost if own.role else flight.aircraft_swap_cost
    swaps = int(resource != scheduled) - int(holder != scheduled)
    reward = guide_reward(state, number, resource) - guide_reward(state, number, holder)
    change = swap_cost * swaps - reward
    if lacks_licence(state, number):
        change -= state.shared[0].licence_penalty
    if with_crews:
        follows = _CREWS_THAT_FOLLOW * (resource != scheduled) - (crew != flight.scheduled_crew)
        return change + flight.crew_swap_cost * follows - max(reward, 0.0)
    if crew == NOBODY:
        return change
    fleet = own.fleet if own.role == AIRCRAFT else state.resources[state.slots[number, AIRCRAFT].resource].fleet
    if not state.licensed[state.resources[resource if own.role else crew].kind, fleet]:
        change += state.shared[0].licence_penalty
    return change
