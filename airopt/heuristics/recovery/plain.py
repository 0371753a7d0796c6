"""The plain decoder of the GA's chromosome, as near to Khiabani et al. 2023 as their text allows. It gives no bound.

It takes the flights once, in order of time. The keys choose among the crews and aircraft that can leave soonest, and
none is chosen by a cost, a later flight or the scheduled assignment. The paper does not say whether a key may make a
flight wait; we tried both, and the GA does far better if it may not. `records.py` gives the shapes of `Tables`.
"""

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.recovery.booking import FLY_FROM, close_day, earliest_together, fly, ride
from airopt.heuristics.recovery.lookahead import board, earliest_aboard, first_deadhead
from airopt.heuristics.recovery.records import CREW, NONE, RESOURCE, ZERO, Tables, kernel
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER


@kernel
def _aircraft_for(tables: Tables, f: int, crews: Array, tail_keys: Array) -> tuple[int, int]:
    """Part 4: the aircraft and the departure. `crews` holds the flight's crew, or nobody on a day without crews.

    Of the aircraft that can leave soonest, one that the flight takes to its maintenance comes first, and then the one
    with the highest key.
    """
    flight = tables.flights[f]
    best = NONE
    best_minute = NEVER
    best_rank = -np.inf
    for a in range(len(tail_keys)):
        tail = tables.resources[a]
        if tail.airport != flight.origin or tables.free_seats[tail.kind, f] < 0:
            continue
        if len(crews):
            minute = earliest_together(tables, f, tail, crews[0])
        else:
            minute = earliest_aboard(flight, tail, flight.first, tables.windows)
        rank = tail_keys[a] + tail.needs_station * flight.to_station
        if minute < best_minute or (minute == best_minute < NEVER and rank > best_rank):
            best = a
            best_minute = minute
            best_rank = rank
    return best, best_minute


@kernel
def _pair_for(tables: Tables, f: int, crew_keys: Array, tail_keys: Array, scratch: Array) -> tuple[int, int, int, int]:
    """Part 3: the aircraft, the crew, the crew's deadhead and the departure, which is NEVER if no pair can fly.

    Of the crews with which the flight can leave soonest, those that need no deadhead come first, then those within
    their estimate of part 2, and then the highest key. `scratch` is one element of `RESOURCE`, which is overwritten.
    """
    flight = tables.flights[f]
    best = (NONE, NONE, NONE, NEVER)
    best_minute = NEVER
    best_rank = -np.inf
    for c in range(len(tail_keys), len(tables.resources)):
        crew = tables.resources[c]
        scratch[0] = crew
        deadhead = NONE
        if crew.airport != flight.origin:
            deadhead = first_deadhead(tables, crew, flight.origin)
            if deadhead == NONE:
                continue
            board(scratch[0], tables.flights[deadhead], tables.services[deadhead].departure, ZERO)
        if scratch[0].ready > best_minute:
            continue
        tail, minute = _aircraft_for(tables, f, scratch, tail_keys)
        rank = 2 * (deadhead == NONE) + (crew.estimate > 0) + crew_keys[crew.key_index]  # A key is at most 1.
        if minute < best_minute or (minute == best_minute < NEVER and rank > best_rank):
            best = (tail, c, deadhead, minute)
            best_minute = minute
            best_rank = rank
    return best


@njit(cache=True, nogil=True)
def decode(tables: Tables, fly_keys: Array, crew_keys: Array, tail_keys: Array, deadheads: Array) -> tuple[float, int]:
    """The plan's cost, and how many aircraft miss their maintenance. The arguments are those of `dispatch.decode`."""
    cost = 0.0
    scratch = np.empty(1, RESOURCE)
    for f in range(len(tables.flights)):
        tail = crew = deadhead = NONE
        minute = NEVER
        if fly_keys[f] >= FLY_FROM:
            if len(tables.scheduled_resource) > CREW:
                tail, crew, deadhead, minute = _pair_for(tables, f, crew_keys[f], tail_keys, scratch)
            else:
                tail, minute = _aircraft_for(tables, f, scratch[:0], tail_keys)
        if minute == NEVER:
            cost += tables.flights[f].cancellation
            continue
        if deadhead != NONE:
            cost += ride(tables, crew, deadhead, deadheads)
        cost += fly(tables, f, tail, crew, minute)
    closing_cost, missed = close_day(tables, deadheads)
    return cost + closing_cost, missed


@njit(cache=True, nogil=True)
def score(
    tables: Tables, fly_keys: Array, estimates: Array, crew_keys: Array, tail_keys: Array, deadheads: Array
) -> Array:
    """What `decode` returns, as [individual, 2]. Keys and estimates have a first axis for the individuals.

    On a small day, a call from Python for each individual would take most of the time. `tables` is left as it was.
    """
    scores = np.empty((len(fly_keys), 2))
    resources = tables.resources.copy()
    lines = tables.lines.copy()
    services = tables.services.copy()
    latest_service = tables.latest_service.copy()
    overnight = tables.overnight.copy()
    for i in range(len(scores)):
        for c in range(estimates.shape[1]):
            tables.resources[tail_keys.shape[1] + c].estimate = estimates[i, c]
        scores[i, 0], scores[i, 1] = decode(tables, fly_keys[i], crew_keys[i], tail_keys[i], deadheads)
        _restore(tables.resources, resources)
        _restore(tables.lines, lines)
        _restore(tables.services, services)
        _restore(tables.latest_service.reshape(-1), latest_service.reshape(-1))
        _restore(tables.overnight.reshape(-1), overnight.reshape(-1))
    return scores


@kernel
def _restore(array: Array, saved: Array) -> None:
    """A loop, since numba takes seconds to compile an assignment to a slice."""
    for k in range(len(array)):
        array[k] = saved[k]
