"""From a published timetable to a `recovery` day: rotations that chain, and crews to fly them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from itertools import pairwise
from operator import attrgetter

from airopt.instances.importers.account import ImportLog, counted
from airopt.problems.clock import Clock
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Crew, Disruption, Flight, Rules

USUAL_TURN = 30
"""The minutes that a narrow-body is given on the ground, unless the schedule shows less."""
MAX_DELAY = 240
"""An invented limit, past which an airline would sooner cancel."""
by_departure = attrgetter("departure")

_SHORTEST_TURN = 10
"""A shorter stop is a change of aircraft or a fault in the data, and says nothing of the turn time."""
_TIGHT_TURNS_PERCENT = 1
"""This share of a schedule's turns may be shorter than the turn time, so that a few outliers do not set it."""
_TURN_STEP = 5
"""Schedules are written in steps of five minutes."""

# Invented crew duties are built within these limits, in minutes, which are typical of short-haul flying.
_PLANNED_DUTY = 600
_DUTY_SLACK = 180
"""The duty limit lies this far above the longest planned duty, so that a delay need not break it."""
_PLANNED_FLYING = 480
_PLANNED_LEGS = 6
_LONGEST_WAIT = 180
_CHANGE_OF_AIRCRAFT = 15
"""The extra minutes that a crew is given to walk to another aircraft."""
_RESERVE_SHARE = 0.05
_RESERVE_BASES = 3
"""Reserves wait at this many airports, since an airline keeps them at its hubs only."""
_COSTS = Costs(
    delay_minute=75,
    cancellation=12000,
    crew_swap=150,
    aircraft_swap=200,
    deadhead=200,
    rebooking=30,
    refund=100,
    aircraft_out_of_position=5000,
    crew_out_of_position=1500,
)


def rotations(flights: Iterable[Flight]) -> dict[str, list[Flight]]:
    grouped = defaultdict[str, list[Flight]](list)
    for flight in sorted(flights, key=by_departure):
        grouped[flight.aircraft or ""].append(flight)
    return dict(grouped)


def with_aircraft(
    flights: Iterable[Flight], first: int = 1, claim: Callable[[Flight, Flight], int] = lambda last, flight: 0
) -> list[Flight]:
    """The flights of one fleet on invented aircraft, numbered from `first`.

    Each goes to the waiting aircraft whose last flight has the highest `claim` on it, then to the longest waiting.
    """
    flown = []
    last = dict[str, Flight]()
    for flight in sorted(flights, key=by_departure):
        here = [tail for tail, leg in last.items() if leg.destination == flight.origin]
        free = [tail for tail in here if last[tail].arrival + USUAL_TURN <= flight.departure]
        tail = min(free, key=lambda t: (-claim(last[t], flight), last[t].arrival), default=f"T{first + len(last)}")
        last[tail] = flight.model_copy(update={"aircraft": tail})
        flown.append(last[tail])
    return flown


def chained(
    flights: Sequence[Flight], usual_turn: int, log: ImportLog, cancelled: Container[str] = ()
) -> tuple[list[Flight], int]:
    """Each aircraft's longest chain of legs, and a turn time that all but the tightest 1% of turns keep."""
    routes = rotations(flights).values()
    turn = fitting_turn(flights, usual_turn)
    kept = {flight.flight for route in routes for flight in longest_chain(route, turn, cancelled)}
    for flight in flights:
        if flight.flight not in kept:
            log.drop("flight", "no place in the longest chain of its aircraft's legs", flight.flight)
    return sorted((flight for flight in flights if flight.flight in kept), key=by_departure), turn


def fitting_turn(flights: Iterable[Flight], usual_turn: int) -> int:
    """The usual turn time, or a shorter one that all but the tightest turns of the schedule keep."""
    pairs = [pair for route in rotations(flights).values() for pair in pairwise(route)]
    waits = (second.departure - first.arrival for first, second in pairs if first.destination == second.origin)
    turns = sorted(wait for wait in waits if wait >= _SHORTEST_TURN)
    if not turns:
        return usual_turn
    tight = turns[len(turns) * _TIGHT_TURNS_PERCENT // 100]
    return min(usual_turn, tight - tight % _TURN_STEP)


def longest_chain(route: list[Flight], turn: int, cancelled: Container[str]) -> list[Flight]:
    """Of one aircraft's legs in order of departure, the chain with most flown legs, and then with most legs."""

    def length(chain: list[Flight]) -> tuple[int, int]:
        return sum(flight.flight not in cancelled for flight in chain), len(chain)

    chains: list[list[Flight]] = []
    for flight in route:
        leading = (c for c in chains if c[-1].destination == flight.origin and c[-1].arrival + turn <= flight.departure)
        chains.append([*max(leading, key=length, default=[]), flight])
    return max(chains, key=length)


def recovery_day(
    flights: Sequence[Flight],
    aircraft: Sequence[Aircraft],
    disruptions: Sequence[Disruption],
    turn: int,
    clock: Clock,
    log: ImportLog,
) -> Day:
    """Undisrupted, the day keeps every rule. No aircraft is due for maintenance, so a legal plan always exists."""
    fleet_of = {tail.aircraft: tail.fleet for tail in aircraft}
    duties = _duties(flights, fleet_of, turn)
    crews = [
        Crew(crew=f"C{number}", fleets=(fleet_of[duty[0].aircraft or ""],), start=duty[0].origin)
        for number, duty in enumerate(duties, 1)
    ]
    crew_of = {flight.flight: crew.crew for crew, duty in zip(crews, duties, strict=True) for flight in duty}
    reserves = _reserves(crews)
    longest = max(_PLANNED_DUTY, *(duty[-1].arrival - duty[0].departure for duty in duties))
    log.invent(f"{counted(len(crews), 'crew')} with duties, and {len(reserves):,} in reserve")
    log.invent("all rules and costs, with a turn time that fits the schedule")
    return Day(
        problem="recovery",
        clock=clock,
        flights=tuple(flight.model_copy(update={"crew": crew_of[flight.flight]}) for flight in flights),
        aircraft=tuple(aircraft),
        crews=(*crews, *reserves),
        disruptions=tuple(disruptions),
        rules=Rules(
            turn_minutes=turn, sit_minutes=turn, max_delay_minutes=MAX_DELAY, max_duty_minutes=longest + _DUTY_SLACK
        ),
        costs=_COSTS,
    )


def _duties(flights: Sequence[Flight], fleet_of: dict[str, str], sit: int) -> list[list[Flight]]:
    """A crew stays with its aircraft while it may. Then one takes over that has ended its own aircraft's day."""
    following = {a.flight: b for route in rotations(flights).values() for a, b in pairwise(route)}
    duties: list[list[Flight]] = []
    staying: dict[str, list[Flight]] = {}
    waiting = defaultdict[tuple[str, str], list[list[Flight]]](list)
    for flight in sorted(flights, key=by_departure):
        fleet = fleet_of[flight.aircraft or ""]
        duty = staying.pop(flight.flight, None)
        if duty is None:
            here = waiting[flight.origin, fleet]
            free = [k for k, other in enumerate(here) if _can_add(other, flight, sit + _CHANGE_OF_AIRCRAFT)]
            duty = here.pop(free[0]) if free else []
            duties += [] if free else [duty]
        duty.append(flight)
        if (onward := following.get(flight.flight)) and _can_add(duty, onward, sit):
            staying[onward.flight] = duty
        else:
            waiting[flight.destination, fleet].append(duty)
    return duties


def _can_add(duty: list[Flight], flight: Flight, sit: int) -> bool:
    return (
        sit <= flight.departure - duty[-1].arrival <= _LONGEST_WAIT
        and flight.arrival - duty[0].departure <= _PLANNED_DUTY
        and flight.block + sum(leg.block for leg in duty) <= _PLANNED_FLYING
        and len(duty) < _PLANNED_LEGS
    )


def _reserves(crews: list[Crew]) -> list[Crew]:
    """Spread over the places where most duties begin."""
    places = [place for place, _ in Counter((crew.start, crew.fleets) for crew in crews).most_common(_RESERVE_BASES)]
    chosen = (places[k % len(places)] for k in range(math.ceil(_RESERVE_SHARE * len(crews))))
    return [Crew(crew=f"R{n}", fleets=fleets, start=start, reserve=True) for n, (start, fleets) in enumerate(chosen, 1)]
