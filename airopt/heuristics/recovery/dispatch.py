"""Our decoder of the GA's chromosome: a greedy construction heuristic with a look-ahead. It gives no bound.

One pass over the flights gives each an aircraft and a crew. A flight stays with the holders of its two lines unless
the look-ahead finds an avoidable cost. Whoever takes it instead takes over its line, and leaves its own to the other:
a tail swap or a crew swap. The random keys decide how each swap is scored. `records.py` says what a line is, and gives
the shapes of `Tables`. `candidates` is always work space of shape [resource + 2] and type `RESOURCE`.
"""

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.recovery.booking import FLY_FROM, close_day, earliest_together, fly, ride
from airopt.heuristics.recovery.lookahead import board, earliest_aboard, first_deadhead, line_cost, lookahead_cost
from airopt.heuristics.recovery.records import AIRCRAFT, CREW, NONE, RESOURCE, ZERO, Record, Tables, kernel
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER

_CANCEL_ABOVE = 1 / 8
"""A key cancels a flight only if flying it would cost this share of cancelling, so that random keys cancel few."""
_HARM_WEIGHT = 2.5
_KEY_SLOPE = 3
"""A swap's harm weighs `_HARM_WEIGHT - _KEY_SLOPE * key`: in full at the middle key, and not at all near the top."""
_PAST_ESTIMATE = 0.5
"""The share of a swap that a crew is charged for exceeding its estimate: enough to settle a close choice."""


@kernel
def _list_candidates(
    tables: Tables, f: int, role: int, keys: Array, at_stake: float, candidates: Array, count: int
) -> int:
    """Append to the first `count` candidates the resources that could take flight `f`, and return the new count.

    Each gets a penalty for the harm that the swap does to its own line. A high key discounts that harm, and a low one
    adds up to `at_stake`, which is all that a swap could save. `keys` is indexed by a resource's `key_index`.
    """
    flight = tables.flights[f]
    holder = tables.lines[tables.scheduled_resource[role, f]].holder
    spare = len(candidates) - 1
    for r in range(len(tables.resources)):
        resource = tables.resources[r]
        if resource.role != role:
            continue
        deadhead = NONE
        if resource.airport != flight.origin:
            if role == CREW:
                deadhead = first_deadhead(tables, resource, flight.origin)
            if deadhead == NONE:
                continue
        able = flight.block <= resource.flying_left if role == CREW else tables.free_seats[resource.kind, f] >= 0
        if not able:
            continue
        candidates[count] = resource
        candidate = candidates[count]
        candidate.deadhead = deadhead
        candidate.penalty = 0.0
        if deadhead != NONE:
            board(candidate, tables.flights[deadhead], tables.services[deadhead].departure, ZERO)
            candidate.penalty += tables.flights[deadhead].deadhead
        earliest = earliest_aboard(flight, candidate, flight.first, tables.windows)
        if earliest == NEVER:
            continue
        if r != holder:
            own_line = tables.lines[resource.line]
            key = keys[resource.key_index]
            candidates[spare] = tables.resources[holder]
            harm = line_cost(tables, candidates[spare], own_line.next_flight, own_line.end)
            candidates[spare] = resource
            harm -= line_cost(tables, candidates[spare], own_line.next_flight, own_line.end)
            if harm > 0:
                harm *= max(0.0, _HARM_WEIGHT - _KEY_SLOPE * key)
            if role == CREW and resource.estimate <= 0:
                harm += tables.swap_cost[role, f] * _PAST_ESTIMATE
            # The last term breaks ties, in favour of the holder and then of the higher key.
            candidate.penalty += harm + at_stake * max(0.0, 1 - _KEY_SLOPE * key) + (1 - key)
        candidate.least_score = candidate.penalty + lookahead_cost(tables, f, candidate, earliest, candidates)
        count += 1
    return count


@kernel
def _pair_cost(tables: Tables, f: int, tail: Record, crew: Record, candidates: Array) -> tuple[float, int]:
    """The avoidable cost of flight `f` and the rest of its two lines with this pair, and its departure."""
    minute = earliest_together(tables, f, tail, crew)
    if minute == NEVER:
        return np.inf, NEVER
    cost = lookahead_cost(tables, f, tail, minute, candidates) + lookahead_cost(tables, f, crew, minute, candidates)
    return cost, minute


@kernel
def _best_pair(
    tables: Tables, f: int, crew_keys: Array, tail_keys: Array, candidates: Array
) -> tuple[int, int, int, int, float]:
    """The aircraft, the crew, the crew's deadhead, the departure (NEVER if no pair can fly) and the avoidable cost.

    The first round scores the holders of the flight's lines alone. If they have any avoidable cost, a second round
    scores all pairs. `candidates` holds the aircraft, and then from `first_crew` on the crews.
    """
    flight = tables.flights[f]
    tail = tables.lines[tables.scheduled_resource[AIRCRAFT, f]].holder
    crew = tables.lines[tables.scheduled_resource[CREW, f]].holder
    deadhead = NONE
    minute = NEVER
    cost = np.inf
    best_score = np.inf
    candidates[0] = tables.resources[tail]
    candidates[1] = tables.resources[crew]
    first_crew = 1
    count = 2
    for k in range(count):
        candidates[k].penalty = 0.0
        candidates[k].least_score = 0.0
        candidates[k].deadhead = NONE
    for attempt in range(2):
        for a in range(first_crew):
            for c in range(first_crew, count):
                if candidates[a].least_score + candidates[c].least_score >= best_score:
                    continue
                pair_cost, departure = _pair_cost(tables, f, candidates[a], candidates[c], candidates)
                score = pair_cost + (candidates[a].penalty + candidates[c].penalty)
                if score < best_score:
                    best_score = score
                    cost = pair_cost
                    minute = departure
                    tail = candidates[a].number
                    crew = candidates[c].number
                    deadhead = candidates[c].deadhead
        if attempt == 1 or best_score == 0 or flight.first == NEVER:
            break
        at_stake = min(best_score, flight.cancel_cost)
        first_crew = _list_candidates(tables, f, AIRCRAFT, tail_keys, at_stake, candidates, ZERO)
        if first_crew == 0:
            break
        count = _list_candidates(tables, f, CREW, crew_keys, at_stake, candidates, first_crew)
    return tail, crew, deadhead, minute, cost


@kernel
def _best_aircraft(tables: Tables, f: int, tail_keys: Array, candidates: Array) -> tuple[int, int, float]:
    """As `_best_pair`, on a day without crews: the aircraft, the departure and the avoidable cost."""
    flight = tables.flights[f]
    tail = tables.lines[tables.scheduled_resource[AIRCRAFT, f]].holder
    holder = tables.resources[tail]
    minute = NEVER
    if tables.free_seats[holder.kind, f] >= 0:
        minute = earliest_aboard(flight, holder, flight.first, tables.windows)
    cost = np.inf if minute == NEVER else lookahead_cost(tables, f, holder, minute, candidates)
    if cost == 0 or flight.first == NEVER:
        return tail, minute, cost
    best_score = cost
    at_stake = min(cost, flight.cancel_cost)
    for k in range(_list_candidates(tables, f, AIRCRAFT, tail_keys, at_stake, candidates, ZERO)):
        candidate = candidates[k]
        if candidate.least_score < best_score:
            best_score = candidate.least_score
            cost = candidate.least_score - candidate.penalty
            minute = earliest_aboard(flight, candidate, flight.first, tables.windows)
            tail = candidate.number
    return tail, minute, cost


@njit(cache=True, nogil=True)
def decode(tables: Tables, fly_keys: Array, crew_keys: Array, tail_keys: Array, deadheads: Array) -> tuple[float, int]:
    """The plan's cost, and how many aircraft miss their maintenance.

    `fly_keys` is [flight], `crew_keys` is [flight, key_index] and `tail_keys` is [aircraft]. The plan is left in
    `tables.services` and in `deadheads`, which is [flight, resource].
    """
    cost = 0.0
    candidates = np.empty(len(tables.resources) + 2, RESOURCE)
    for f in range(len(tables.flights)):
        flight = tables.flights[f]
        if len(tables.scheduled_resource) > CREW:
            tail, crew, deadhead, minute, avoidable = _best_pair(tables, f, crew_keys[f], tail_keys, candidates)
        else:
            tail, minute, avoidable = _best_aircraft(tables, f, tail_keys, candidates)
            crew = deadhead = NONE
        for role in range(len(tables.scheduled_resource)):
            tables.lines[tables.scheduled_resource[role, f]].next_flight = tables.successor[role, f]
        if minute == NEVER or (fly_keys[f] < FLY_FROM and avoidable > flight.cancel_cost * _CANCEL_ABOVE):
            cost += flight.cancellation
        else:
            positioning = 0.0 if deadhead == NONE else ride(tables, crew, deadhead, deadheads)
            cost += positioning + fly(tables, f, tail, crew, minute)
    closing_cost, missed = close_day(tables, deadheads)
    return cost + closing_cost, missed
