"""The compiled decoder of the GA's chromosome: one pass over the flights, each given an aircraft and a crew.

A *line* is the rest of an aircraft's or crew's schedule, and is numbered like its first holder. A flight stays with
the holders of its two lines unless trouble lies ahead. Whoever takes it instead takes over its line, and leaves its own
to the other. The keys decide how each such exchange is weighed. Aircraft are numbered first, then crews.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER

NONE = -1
AIRCRAFT, CREW, ZERO = np.array([0, 1, 0])
"""Not plain numbers, for each of which numba would compile a function anew."""
_STRANDED = 1e7
"""What an aircraft that would miss its maintenance weighs in an outlook."""

Record = Any

# These allocate nothing. Counting references to the tables at each call would take most of their time.
_kernel = njit(cache=True, nogil=True, _nrt=False, no_cpython_wrapper=True)


def _record(whole: str, real: str = "") -> np.dtype:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


FLIGHT = _record(
    "origin destination departure block first last bookable passengers to_station windows_from windows_to",
    "delay_minute cancellation deadhead rebooking refund loss",
)
"""`first` and `last` are its legal minutes, `bookable` the first for its passengers, `loss` a cancellation in all."""
RESOURCE = _record(
    "number role airport ready gap legs flying duty duty_end needs_station seats fleet home windows_from windows_to "
    "line key_row estimate ride",
    "stray handicap floor",
)
"""`legs`, `flying` and `estimate` count what it has left. A candidate for a flight also has the `ride` that
brings it there, a `handicap`, and as `floor` that plus its prospect were it to wait for no one."""
LINE = _record("holder due end")
SERVICE = _record("departure aircraft crew free earlier")
"""A flight or a partner's flight, as decided. `earlier` links those between the same airports."""


class Tables(NamedTuple):
    """A day as arrays. Flights are numbered in the order of dispatch; `[role, f]` arrays follow the schedule."""

    flights: Array
    resources: Array
    lines: Array
    services: Array
    latest_service: Array
    """By origin and destination, where the links of `services` start."""
    owner: Array
    successor: Array
    swap: Array
    windows: Array
    suits: Array
    """By aircraft and flight."""
    licensed: Array
    """By resource and fleet."""
    overnight: Array
    """By fleet and airport."""
    rebooking_order: Array


@_kernel
def _leave(flight: Record, resource: Record, minute: int, windows: Array) -> int:
    """The first minute from `minute` on at which the resource can be aboard, or NEVER."""
    if resource.airport != flight.origin or resource.legs <= 0:
        return NEVER
    minute, before = max(minute, resource.ready, flight.first), -NEVER
    while minute != before:
        before = minute
        for k in range(flight.windows_from, flight.windows_to):
            if windows[k, 0] <= minute < windows[k, 1]:
                minute = windows[k, 1]
        for k in range(resource.windows_from, resource.windows_to):
            if windows[k, 0] - flight.block < minute < windows[k, 1]:
                minute = windows[k, 1]
    fits = minute + flight.block <= resource.duty_end and flight.block <= resource.duty
    return minute if fits and minute <= flight.last else NEVER


@_kernel
def _board(resource: Record, flight: Record, minute: int, operated: int) -> None:
    resource.airport, resource.ready = flight.destination, minute + flight.block + resource.gap
    resource.legs -= 1
    resource.flying -= operated
    resource.duty_end = min(resource.duty_end, minute + resource.duty)
    resource.needs_station &= 1 - flight.to_station


@_kernel
def _burden(t: Tables, f: int, resource: Record, minute: int) -> float:
    """Its swap, and half of the avoidable delay; the other half is that of the crew, or of the aircraft."""
    swapped = t.owner[resource.role, f] != resource.number
    return t.flights[f].delay_minute * (minute - t.flights[f].first) / 2 + t.swap[resource.role, f] * swapped


@_kernel
def _outlook(t: Tables, resource: Record, f: int, end: int) -> float:
    """The avoidable cost if this copy of a resource flies a line from flight `f` on, with no further exchange."""
    cost, role = 0.0, resource.role
    while f != NONE:
        flight = t.flights[f]
        minute = _leave(flight, resource, flight.first, t.windows)
        if minute < NEVER and (flight.block <= resource.flying if role == CREW else t.suits[resource.number, f]):
            cost += _burden(t, f, resource, minute)
            _board(resource, flight, minute, flight.block)
        elif flight.first < NEVER:
            cost += flight.loss / 2
        f = t.successor[role, f]
    astray = resource.airport != (resource.home if role == CREW else end)
    return cost + resource.stray * astray + _STRANDED * resource.needs_station


@_kernel
def _prospect(t: Tables, f: int, resource: Record, minute: int, scratch: Array) -> float:
    """A resource's half of the avoidable cost if it takes the flight at this minute, and then the rest of its line."""
    flight, role, trial = t.flights[f], resource.role, len(scratch) - 1
    scratch[trial] = resource
    _board(scratch[trial], flight, minute, flight.block)
    cost = _outlook(t, scratch[trial], t.successor[role, f], t.lines[t.owner[role, f]].end)
    return cost + _burden(t, f, resource, minute)


@_kernel
def _ride(t: Tables, crew: Record, airport: int) -> int:
    """The first flight already dispatched on which the crew could deadhead to the airport, or NONE."""
    best, s = NONE, t.latest_service[crew.airport, airport]
    while s != NONE:
        minute = t.services[s].departure
        sooner = t.services[s].aircraft != NONE and (best == NONE or minute < t.services[best].departure)
        if sooner and _leave(t.flights[s], crew, minute, t.windows) == minute:
            best = s
        s = t.services[s].earlier
    return best


@_kernel
def _shortlist(t: Tables, f: int, role: int, keys: Array, stake: float, listed: Array, count: int) -> int:
    """Append the others that could take the flight, each with a handicap for what the exchange does to its own line.

    A high key discounts that harm, and a low one also holds the whole `stake` against the candidate.
    """
    flight, line, trial = t.flights[f], t.lines[t.owner[role, f]], len(listed) - 1
    for r in range(len(t.resources)):
        resource = t.resources[r]
        if resource.role != role:
            continue
        ride = _ride(t, resource, flight.origin) if role == CREW and resource.airport != flight.origin else NONE
        if resource.airport != flight.origin and ride == NONE:
            continue
        if not (flight.block <= resource.flying if role == CREW else t.suits[r, f]):
            continue
        listed[count] = resource
        candidate, own, key = listed[count], t.lines[resource.line], keys[resource.key_row]
        candidate.ride, candidate.handicap = ride, 0.0
        if ride != NONE:
            _board(candidate, t.flights[ride], t.services[ride].departure, ZERO)
            candidate.handicap += t.flights[ride].deadhead
        soonest = _leave(flight, candidate, flight.first, t.windows)
        if soonest == NEVER:
            continue
        if r != line.holder:
            listed[trial] = t.resources[line.holder]
            harm = _outlook(t, listed[trial], own.due, own.end)
            listed[trial] = resource
            harm -= _outlook(t, listed[trial], own.due, own.end)
            if harm > 0:
                harm *= max(0.0, 2.5 - 3 * key)
            if role == CREW and resource.estimate <= 0:
                harm += t.swap[role, f] / 2
            candidate.handicap += harm + stake * max(0.0, 1 - 3 * key) + (1 - key)
        candidate.floor = candidate.handicap + _prospect(t, f, candidate, soonest, listed)
        count += 1
    return count


@_kernel
def _weigh(t: Tables, f: int, tail: Record, crew: Record, scratch: Array) -> tuple[float, int]:
    """The avoidable cost of the flight and of the rest of its two lines with this pair, and its departure."""
    flight, minute, before = t.flights[f], t.flights[f].first, -NEVER
    if not (t.suits[tail.number, f] and t.licensed[crew.number, tail.fleet] and flight.block <= crew.flying):
        return np.inf, NEVER
    while before != minute < NEVER:
        before, minute = minute, _leave(flight, crew, _leave(flight, tail, minute, t.windows), t.windows)
    if minute == NEVER:
        return np.inf, NEVER
    return _prospect(t, f, tail, minute, scratch) + _prospect(t, f, crew, minute, scratch), minute


@_kernel
def _fly(t: Tables, f: int, tail: int, crew: int, minute: int) -> float:
    flight, service = t.flights[f], t.services[f]
    service.departure, service.aircraft, service.crew = minute, tail, crew
    service.free = t.resources[tail].seats - flight.passengers
    service.earlier = t.latest_service[flight.origin, flight.destination]
    t.latest_service[flight.origin, flight.destination] = f
    cost = flight.delay_minute * (minute - flight.departure)
    for role in range(2):
        taker = t.resources[crew if role == CREW else tail]
        giver = t.resources[t.lines[t.owner[role, f]].holder]
        taker.line, giver.line = giver.line, taker.line
        t.lines[taker.line].holder, t.lines[giver.line].holder = taker.number, giver.number
        taker.estimate -= 1
        _board(taker, flight, minute, flight.block)
        cost += t.swap[role, f] * (t.owner[role, f] != taker.number)
    return cost


@_kernel
def _deadhead(t: Tables, crew: int, f: int, riders: Array) -> float:
    riders[f, crew] = True
    _board(t.resources[crew], t.flights[f], t.services[f].departure, ZERO)
    return t.flights[f].deadhead


@_kernel
def _dispatch(
    t: Tables, f: int, wanted: bool, crew_keys: Array, tail_keys: Array, listed: Array, riders: Array
) -> float:
    """Fly or cancel one flight, and return what that costs, passengers aside."""
    flight = t.flights[f]
    tail, crew, ride = t.lines[t.owner[AIRCRAFT, f]].holder, t.lines[t.owner[CREW, f]].holder, NONE
    least, minute, cost = np.inf, NEVER, np.inf
    count, first_crew = 2, 1
    listed[0], listed[1] = t.resources[tail], t.resources[crew]
    for k in range(2):
        listed[k].handicap, listed[k].floor, listed[k].ride = 0.0, 0.0, NONE
    for attempt in range(2):
        for a in range(first_crew):
            for c in range(first_crew, count):
                if listed[a].floor + listed[c].floor < least:
                    handicap = listed[a].handicap + listed[c].handicap
                    weight, departure = _weigh(t, f, listed[a], listed[c], listed)
                    if weight + handicap < least:
                        least, cost, minute = weight + handicap, weight, departure
                        tail, crew, ride = listed[a].number, listed[c].number, listed[c].ride
        if attempt or least == 0 or flight.first == NEVER:
            break
        stake = min(least, flight.loss)
        first_crew = _shortlist(t, f, AIRCRAFT, tail_keys, stake, listed, ZERO)
        count = _shortlist(t, f, CREW, crew_keys, stake, listed, first_crew) if first_crew else 0
    for role in range(2):
        t.lines[t.owner[role, f]].due = t.successor[role, f]
    if minute == NEVER or (not wanted and cost > flight.loss / 8):
        return flight.cancellation
    return (0.0 if ride == NONE else _deadhead(t, crew, ride, riders)) + _fly(t, f, tail, crew, minute)


@_kernel
def _rebook(t: Tables) -> float:
    """What the passengers of cancelled flights cost, seated as in `rebooking.with_passengers`."""
    cost = 0.0
    for f in t.rebooking_order:
        flight = t.flights[f]
        waiting = flight.passengers if t.services[f].aircraft == NONE else 0
        while waiting and flight.rebooking <= flight.refund:
            best, s = NONE, t.latest_service[flight.origin, flight.destination]
            while s != NONE:
                open_to_them = t.services[s].free > 0 and t.services[s].departure >= flight.bookable
                if open_to_them and (best == NONE or t.services[s].departure < t.services[best].departure):
                    best = s
                s = t.services[s].earlier
            if best == NONE:
                break
            seated = min(waiting, t.services[best].free)
            t.services[best].free -= seated
            waiting, cost = waiting - seated, cost + seated * flight.rebooking
        cost += waiting * flight.refund
    return cost


@njit(cache=True, nogil=True)
def decode(t: Tables, flown: Array, crew_keys: Array, tail_keys: Array, riders: Array) -> tuple[float, int]:
    """The cost, and how many aircraft miss their maintenance. The plan is left in `t.services` and `riders`."""
    cost, missed, listed = 0.0, 0, np.empty(len(t.resources) + 2, RESOURCE)
    for f in range(len(t.flights)):
        cost += _dispatch(t, f, flown[f] >= 0.5, crew_keys[f], tail_keys, listed, riders)
    for r in range(len(t.resources)):
        resource = t.resources[r]
        missed += resource.needs_station
        if resource.role == AIRCRAFT:
            # As many aircraft are missing overnight as stand where none is wanted.
            t.overnight[resource.fleet, resource.airport] -= 1
            cost += resource.stray * (t.overnight[resource.fleet, resource.airport] < 0)
        elif resource.airport != resource.home:
            ride = _ride(t, resource, resource.home)
            pays = ride != NONE and t.flights[ride].deadhead < resource.stray
            cost += _deadhead(t, r, ride, riders) if pays else resource.stray
    return cost + _rebook(t), missed
