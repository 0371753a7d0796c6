"""Finding a resource that could take a flight, and where in its path.

A *cut* is a position in a path: the resource is on the ground there, before the leg with that index.
"""

from airopt.heuristics.recovery.search.draws import below, mostly_small, uniform
from airopt.heuristics.recovery.search.state import FAVOURITES, NOBODY, State, kernel
from airopt.problems.recovery.residual import AIRCRAFT, CREW

_BY_DEPARTURE = 0.3
_BY_ARRIVAL = 0.35
_BY_START = 0.1
"""How often a partner is found by a nearby departure, a nearby arrival, or its start. The rest are favourites."""

_FROM_ELSEWHERE = 0.1
"""How often a crew's partner is sought at another airport, from which it would deadhead."""

_LATER_DEPARTURE = 0.6
_LATER_ARRIVAL = 0.3
"""How often the nearby flight is a later one. A late flight is best helped by who leaves later, or arrived sooner."""

_ANY_CUT = 0.3
"""How often a crew is cut with no regard for the airport, and a deadhead brings it there."""


@kernel
def partner(state: State, flight: int, role: int) -> tuple[int, int, int]:
    """A random resource that could take the flight, a flight of its own, and its cut's offset from that flight.

    The own flight is NOBODY where the cut is still to be found, and the resource is NOBODY if the draw failed.
    """
    own = state.flights[flight]
    airport = state.airports[own.origin]
    draw = uniform(state)
    if role == CREW and uniform(state) < _FROM_ELSEWHERE and own.arrival_rank:
        own = state.flights[
            state.lists[airport.arrivals + own.arrival_rank - 1 - mostly_small(state, own.arrival_rank)]
        ]
        airport = state.airports[own.origin]
    if draw < _BY_DEPARTURE:
        count = airport.arrivals - airport.departures
        step = 1 + mostly_small(state, count)
        rank = own.departure_rank + (step if uniform(state) < _LATER_DEPARTURE else -step)
        if not 0 <= rank < count:
            return NOBODY, NOBODY, 0
        anchor = state.lists[airport.departures + rank]
        return state.slots[anchor, role].resource, anchor, 0
    if draw < _BY_DEPARTURE + _BY_ARRIVAL:
        count = airport.aircraft - airport.arrivals
        step = mostly_small(state, count)
        rank = own.arrival_rank + (step if uniform(state) < _LATER_ARRIVAL else -1 - step)
        if not 0 <= rank < count:
            return NOBODY, NOBODY, 0
        anchor = state.lists[airport.arrivals + rank]
        return state.slots[anchor, role].resource, anchor, 1
    if draw < _BY_DEPARTURE + _BY_ARRIVAL + _BY_START:
        begin = airport.aircraft if role == AIRCRAFT else airport.crews
        end = airport.crews if role == AIRCRAFT else airport.end
        return (state.lists[begin + below(state, end - begin)] if begin < end else NOBODY), NOBODY, 0
    favourite = state.favourites[flight, role * FAVOURITES + below(state, FAVOURITES)].resource
    if favourite == NOBODY:
        favourite = state.flights[flight].scheduled_crew if role else state.flights[flight].scheduled_aircraft
    return favourite, NOBODY, 0


@kernel
def airport_at(state: State, resource: int, row: int, cut: int) -> int:
    return state.flights[state.work[row, cut - 1]].destination if cut else state.resources[resource].start


@kernel
def ready_at(state: State, resource: int, row: int, cut: int) -> int:
    if not cut:
        return state.resources[resource].ready
    before = state.flights[state.work[row, cut - 1]]
    return before.departure + before.block + state.resources[resource].gap


@kernel
def cut_before(state: State, resource: int, row: int, length: int, flight: int) -> int:
    """The last cut at the flight's origin from before it leaves. A crew with none may deadhead from elsewhere."""
    own = state.flights[flight]
    at_origin = NOBODY
    cut = 0
    while True:
        if airport_at(state, resource, row, cut) == own.origin:
            at_origin = cut
        if cut == length or state.flights[state.work[row, cut]].first >= own.first:
            break
        cut += 1
    if state.resources[resource].role == CREW and (at_origin == NOBODY or uniform(state) < _ANY_CUT):
        return cut
    return at_origin
