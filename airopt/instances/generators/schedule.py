"""Seeded hub-and-spoke schedules and disruptions, on which the generators of the flight problems build.

Every aircraft and crew flies round trips from its base, so each ends the day where it began.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Aircraft, Airport, Crew, Disruption, Flight, Rules

FLEETS = {"A320": 160, "B737": 140, "E190": 100, "A321": 200}
"""Seats by fleet."""

USUAL_RULES = Rules(
    turn_minutes=30, sit_minutes=30, max_delay_minutes=240, max_duty_minutes=780, max_flying_minutes=540
)

MOST_HUBS = 100
"""Far more than any airline has."""
TIME_STEP = 5
"""Timetables are written in steps of five minutes."""

_FIRST_DEPARTURE = 6 * 60
_FIRST_WAVE_MINUTES = 150
"""The aircraft's first departures are spread over this long, so that they do not all meet at the hub."""
_TURN_SLACK_MINUTES = 35
"""A turn is planned with less than this to spare, so that it absorbs only a short delay."""
_KM_PER_MINUTE = 14
"""A jet's cruise speed, 840 km/h."""
_MINUTES_OUT_OF_CRUISE = 30
"""For taxiing, climb and descent."""
_FLIGHTS_PER_HUB = 400
"""The day of a medium-sized hub."""
_FEWEST_SPOKES = 2
"""A triangle needs two."""
_SPOKES_PER_ROOT = 1.5
"""A hub's spokes grow with the square root of its flights, so a larger day also has more flights on each route."""
_TRUNK_WEIGHT = 2
"""The route to the next hub is drawn so many times as often as one to a spoke."""
_TRIANGLE_LEGS = 3
_FEWEST_LEGS_DRAWN = 4
"""Two round trips."""
_LEGS_DRAWN_PAST_LIMIT = 2
"""An aircraft's legs are drawn from a range that reaches past the limit, so that many fly a full day."""
_LONGEST_EXTRA_SIT = 120
"""A crew that would wait longer than this past its least sit goes home."""
_PLANNED_DUTY_SHARE = 0.85
"""Duties are planned short of the limit, so that a small delay does not break them."""
_MOST_DUTY_LEGS = 5
"""A round trip and a triangle."""
_STAY_ABOARD = 0.8
"""How often a crew stays with its aircraft. The other duties couple the aircraft, so that delays spread."""
_SPOKE_BASED_EVERY = 4
"""One aircraft in so many spends the night at a spoke, so that the morning has flights into the hub."""
_SHORTEST_CRUISE_KM = 150
"""Two spokes can fall side by side, and no flight is that short."""
_SPOKE_KM = (300, 1000)
"""The range of a spoke's distance from its hub, which gives short-haul block times."""
_HUB_SPACING_KM = 800
"""Neighbouring hubs are a short-haul flight apart."""
_LOAD_FACTOR = (0.55, 0.95)
"""The range of the share of seats sold, which leaves some room for rebooking."""
_DELAY_MINUTES = (20, 150)
"""From a delay that a turn can absorb to one that spreads through the day."""


class _Network(NamedTuple):
    """The airports, as points on a plane in km, and the routes between them."""

    places: dict[str, tuple[float, float]]
    served: dict[str, list[str]]
    """The airports that each hub has flights to."""

    def cruise_km(self, origin: str, destination: str) -> int:
        return max(_SHORTEST_CRUISE_KM, round(math.dist(self.places[origin], self.places[destination])))

    def block(self, origin: str, destination: str) -> int:
        cruise_minutes = self.cruise_km(origin, destination) / _KM_PER_MINUTE
        return _MINUTES_OUT_OF_CRUISE + TIME_STEP * math.ceil(cruise_minutes / TIME_STEP)


@dataclass
class _Duty:
    """A crew and the flights that it has so far."""

    crew: Crew
    flights: list[Flight]

    def can_add(self, trip: list[Flight], fleet: str, rules: Rules) -> bool:
        """Whether the crew is waiting at the trip's start, and can fly it with slack to spare."""
        flights = self.flights + trip
        sit = trip[0].departure - self.flights[-1].arrival
        return (
            (self.crew.start, self.crew.fleets) == (trip[0].origin, (fleet,))
            and rules.sit_minutes <= sit <= rules.sit_minutes + _LONGEST_EXTRA_SIT
            and trip[-1].arrival - flights[0].departure <= _PLANNED_DUTY_SHARE * limit(rules.max_duty_minutes)
            and sum(flight.block for flight in flights) <= limit(rules.max_flying_minutes)
            and len(flights) <= min(_MOST_DUTY_LEGS, limit(rules.max_crew_legs))
        )


def hub_and_spoke(
    problem: str,
    size: int,
    rng: Random,
    *,
    rules: Rules = USUAL_RULES,
    hubs: int | None = None,
    fleets: int = 2,
    legs: int = 6,
    reserves: float = 0.05,
) -> Day:
    """An undisrupted day of exactly `size` flights, at most `legs` to an aircraft, that keeps to `rules`.

    The rules must leave room for a round trip: three legs, and seven hours of duty. Hubs do maintenance, and come
    first among the airports. `reserves` is the number of reserve crews per regular one, rounded up.
    """
    network = _network(size, hubs or math.ceil(size / _FLIGHTS_PER_HUB), rng)
    aircraft = list[Aircraft]()
    trips = list[list[Flight]]()
    left = size
    while left:
        hub = list(network.served)[len(aircraft) % len(network.served)]
        at_spoke = (len(aircraft) + 1) % _SPOKE_BASED_EVERY == 0
        base = rng.choice(network.served[hub]) if at_spoke else hub
        fleet = rng.choice(list(FLEETS)[:fleets])
        tail = Aircraft(aircraft=f"T{len(aircraft) + 1}", fleet=fleet, seats=FLEETS[fleet], start=base)
        drawn = rng.randint(_FEWEST_LEGS_DRAWN, max(_FEWEST_LEGS_DRAWN, legs + _LEGS_DRAWN_PAST_LIMIT))
        most = min(legs, limit(rules.max_aircraft_legs), drawn)
        rotation = _rotation(tail, hub, network, rules, most, left, rng)
        aircraft.append(tail)
        trips += rotation
        left -= sum(map(len, rotation))
    duties = _duties(trips, {tail.aircraft: tail.fleet for tail in aircraft}, rules, rng)
    crewed = [flight.model_copy(update={"crew": duty.crew.crew}) for duty in duties for flight in duty.flights]
    crewed.sort(key=lambda flight: flight.departure)
    at_hubs = [duty.crew for duty in duties if duty.crew.start in network.served]
    standby = rng.choices(at_hubs, k=math.ceil(reserves * len(duties)))
    return Day(
        problem=problem,
        flights=tuple(flight.model_copy(update={"flight": f"F{n}"}) for n, flight in enumerate(crewed, 1)),
        aircraft=tuple(aircraft),
        crews=(
            *(duty.crew for duty in duties),
            *(crew.model_copy(update={"crew": f"R{n}", "reserve": True}) for n, crew in enumerate(standby, 1)),
        ),
        airports=tuple(Airport(airport=name, maintenance=name in network.served) for name in network.places),
        rules=rules,
    )


def _network(size: int, hubs: int, rng: Random) -> _Network:
    """Each hub lies among its own spokes, and also serves the next hub in a ring."""
    names = [f"H{n}" for n in range(1, hubs + 1)]
    radius = 0 if hubs == 1 else _HUB_SPACING_KM / 2 / math.sin(math.pi / hubs)
    places = {hub: _step((0, 0), radius, math.tau * n / hubs) for n, hub in enumerate(names)}
    served = {}
    count = _FEWEST_SPOKES + int(_SPOKES_PER_ROOT * math.sqrt(size / hubs))
    for n, hub in enumerate(names):
        spokes = [f"S{n * count + k}" for k in range(1, count + 1)]
        places |= {spoke: _step(places[hub], rng.uniform(*_SPOKE_KM), rng.uniform(0, math.tau)) for spoke in spokes}
        served[hub] = spokes + [names[n - 1]] * (_TRUNK_WEIGHT if hubs > 1 else 0)
    return _Network(places, served)


def _step(start: tuple[float, float], km: float, angle: float) -> tuple[float, float]:
    return start[0] + km * math.cos(angle), start[1] + km * math.sin(angle)


def _rotation(
    tail: Aircraft, hub: str, network: _Network, rules: Rules, most: int, left: int, rng: Random
) -> list[list[Flight]]:
    """An aircraft's round trips. A triangle takes up the odd one of the `left` flights that the day still needs."""
    base = tail.start or hub
    trips = list[list[Flight]]()
    ready = _FIRST_DEPARTURE + rng.randrange(0, _FIRST_WAVE_MINUTES, TIME_STEP)
    gap = max(rules.turn_minutes, rules.sit_minutes)
    while left:
        stops = [hub] if base != hub else [rng.choice(network.served[hub])]
        if left == _TRIANGLE_LEGS:
            stops = [*stops, rng.choice([a for a in network.served[hub] if a not in (base, *stops)])]
        route = [base, *stops, base][: left + 1]
        trip = []
        for origin, destination in pairwise(route):
            arrival = ready + network.block(origin, destination)
            trip.append(
                Flight(
                    flight="",
                    origin=origin,
                    destination=destination,
                    departure=ready,
                    arrival=arrival,
                    aircraft=tail.aircraft,
                    passengers=round((tail.seats or 0) * rng.uniform(*_LOAD_FACTOR)),
                    cruise_km=network.cruise_km(origin, destination),
                )
            )
            ready = arrival + gap + rng.randrange(0, _TURN_SLACK_MINUTES, TIME_STEP)
        if trips and (len(trip) > most or trip[-1].arrival > limit(rules.curfew)):
            break
        trips.append(trip)
        most -= len(trip)
        left -= len(trip)
    return trips


def _duties(trips: list[list[Flight]], fleet_of: dict[str, str], rules: Rules, rng: Random) -> list[_Duty]:
    """Each trip goes to a crew that is waiting for work, mostly the one already on its aircraft, or to a new crew."""
    duties = list[_Duty]()
    waiting: dict[tuple[str, str], list[_Duty]] = {}
    for trip in sorted(trips, key=lambda trip: trip[0].departure):
        fleet = fleet_of[trip[0].aircraft or ""]
        at_base = waiting.setdefault((trip[0].origin, fleet), [])
        free = [duty for duty in at_base if duty.can_add(trip, fleet, rules)]
        aboard = [duty for duty in free if duty.flights[-1].aircraft == trip[0].aircraft]
        if free:
            rng.choice(aboard if aboard and rng.random() < _STAY_ABOARD else free).flights.extend(trip)
        else:
            duties.append(_Duty(Crew(crew=f"C{len(duties) + 1}", fleets=(fleet,), start=trip[0].origin), list(trip)))
            at_base.append(duties[-1])
    return duties


def random_disruptions(
    day: Day,
    rng: Random,
    *,
    delays: int = 0,
    cancellations: int = 0,
    groundings: int = 0,
    absences: int = 0,
    closures: int = 0,
    ground_stops: int = 0,
    minutes: int = 120,
) -> tuple[Disruption, ...]:
    """So many of each kind, or as many as there are targets. Windows last `minutes`, and each hits a flight."""

    def some(count: int, targets: list[str]) -> list[str]:
        return rng.sample(targets, min(count, len(targets)))

    def window(kind: str, target: str, column: str) -> Disruption:
        """It opens just before a flight in the second quarter of the target's day, so that much is left to mend."""
        hit = sorted(flight.departure for flight in day.flights if getattr(flight, column) == target)
        departure = rng.choice(hit[len(hit) // 4 : len(hit) // 2 + 1])
        lead = rng.randrange(max(1, minutes // 4))
        start = max(0, departure - lead)
        return Disruption.model_validate({"kind": kind, "target": target, "start": start, "end": start + minutes})

    flights = some(delays + cancellations, list(day.flight_named))
    tails = sorted({flight.aircraft for flight in day.flights if flight.aircraft})
    crews = sorted({flight.crew for flight in day.flights if flight.crew})
    busiest = [airport for airport, _ in Counter(flight.origin for flight in day.flights).most_common()]
    return (
        *(Disruption(kind="delay", target=name, minutes=rng.randint(*_DELAY_MINUTES)) for name in flights[:delays]),
        *(Disruption(kind="cancel", target=name) for name in flights[delays:]),
        *(window("ground", name, "aircraft") for name in some(groundings, tails)),
        *(window("absent", name, "crew") for name in some(absences, crews)),
        *(window("close", name, "origin") for name in busiest[:closures]),
        *(window("ground_stop", name, "origin") for name in busiest[closures : closures + ground_stops]),
    )
