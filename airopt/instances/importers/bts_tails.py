"""From the tail numbers of the US BTS on-time data to rotations that chain."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise

from airopt.instances.importers.account import ImportLog, counted, some_of
from airopt.instances.importers.bts_outcomes import Outcome
from airopt.instances.importers.flying import (
    USUAL_TURN,
    by_departure,
    chained,
    fitting_turn,
    longest_chain,
    rotations,
    with_aircraft,
)
from airopt.problems.flights.tables import Flight


def with_rotations(legs: list[Flight], outcomes: Mapping[str, Outcome], log: ImportLog) -> tuple[list[Flight], int]:
    """The legs that can be kept, each on an aircraft whose legs chain, and the turn time that they keep."""
    cancelled = {name for name, outcome in outcomes.items() if outcome.cancelled}
    if not any(leg.aircraft for leg in legs):
        log.invent("the aircraft and their rotations, since no flight has a tail number")
        return chained(with_aircraft(legs), USUAL_TURN, log, cancelled)
    legs = _with_gaps_filled(legs, cancelled, log)
    place = {leg.flight: at for at, leg in enumerate(legs)}
    # A file of one airport's departures, or of its arrivals, lacks the legs in between.
    one_way = {leg.origin for leg in legs}.isdisjoint(leg.destination for leg in legs)
    loose = [leg for leg in legs if not leg.aircraft]
    loose_cancelled = [leg for leg in loose if leg.flight in cancelled]
    kept = []
    if one_way:
        kept += with_aircraft(loose)
    else:
        for leg in loose:
            log.drop("flight", "no tail number", leg.flight)
    legs = [leg for leg in legs if leg.aircraft]
    turn = fitting_turn(legs, USUAL_TURN)
    for tail, route in rotations(legs).items():
        chains = _chains(route, turn, cancelled)
        kept += chains[0]
        interrupted = any(leg.flight in cancelled or outcomes[leg.flight].diverted for leg in route)
        interrupted = interrupted or _has_gap_beside(route, loose_cancelled)
        for number, chain in enumerate(chains[1:], 2):
            for leg in chain:
                if interrupted or one_way:
                    kept.append(leg.model_copy(update={"aircraft": f"{tail}-{number}"}))
                else:
                    log.drop("flight", "no place in the longest chain of its aircraft's legs", leg.flight)
    return sorted(kept, key=lambda leg: (leg.departure, place[leg.flight])), turn


def remark_on_stand_ins(legs: list[Flight], tails: Collection[str | None], log: ImportLog) -> None:
    """Names the aircraft of `legs` that are not among the file's own `tails`."""
    stand_ins = [name for name in rotations(legs) if name not in tails]
    if stand_ins and any(tails):
        log.invent(
            f"{len(stand_ins):,} of the aircraft ({some_of(stand_ins)}), for legs that a cancellation, a diversion "
            "or a gap in the file leaves outside any tail's chain; a plan may use them as spares"
        )


def _chains(route: list[Flight], turn: int, cancelled: Collection[str]) -> list[list[Flight]]:
    """All the legs, as chains. The one with most flown legs comes first."""
    chains = []
    while route:
        chains.append(longest_chain(route, turn, cancelled))
        taken = {leg.flight for leg in chains[-1]}
        route = [leg for leg in route if leg.flight not in taken]
    return chains


def _has_gap_beside(route: list[Flight], cancelled: list[Flight]) -> bool:
    """Whether one of these flights, whose tails are unknown, could have begun or ended a gap in the route."""
    gaps = [(before, after) for before, after in pairwise(route) if before.destination != after.origin]
    return any(
        _fits_between(before, leg, after) and (leg.origin == before.destination or leg.destination == after.origin)
        for before, after in gaps
        for leg in cancelled
    )


def _fits_between(before: Flight, leg: Flight, after: Flight) -> bool:
    return before.arrival < leg.departure and leg.arrival < after.departure


def _with_gaps_filled(legs: list[Flight], cancelled: Collection[str], log: ImportLog) -> list[Flight]:
    """A cancelled flight often has no tail number. It is given to a tail whose chain lacks just that leg."""
    loose = defaultdict[tuple[str, str], list[Flight]](list)
    for leg in sorted(legs, key=by_departure):
        if not leg.aircraft and leg.flight in cancelled:
            loose[leg.origin, leg.destination].append(leg)
    tail_of = {}
    for tail, route in rotations(leg for leg in legs if leg.aircraft).items():
        for before, after in pairwise(route):
            candidates = loose[before.destination, after.origin]
            fitting = [leg for leg in candidates if _fits_between(before, leg, after)]
            if fitting:
                candidates.remove(fitting[0])
                tail_of[fitting[0].flight] = tail
    if tail_of:
        flights = counted(len(tail_of), "cancelled flight")
        log.remark(f"Assumed: {flights} with no tail number, put in the gap of a tail's day ({some_of([*tail_of])}).")
    return [leg.model_copy(update={"aircraft": tail_of[leg.flight]}) if leg.flight in tail_of else leg for leg in legs]
