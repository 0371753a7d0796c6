"""Tiny random days that use every rule and kind of disruption, and a brute force that knows only the checker."""

import dataclasses
import functools
import itertools
import random

from airopt.problems.closure.fuel import cruise_of
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import (
    Aircraft,
    Costs,
    Crew,
    Disruption,
    Fleet,
    Flight,
    FlightPlan,
    Leg,
    Rules,
    cancelled,
    flown,
)
from tests.support import true_front

FLEETS = (
    Fleet(fleet="A", cruise_km_per_minute=14.48, q1=0.00002579, q2=0.154734277, q3=0.37911718, q4=2274.703078),
    # Its stated speed is below the one of least fuel, so flying faster saves some.
    Fleet(fleet="B", cruise_km_per_minute=12, q1=0.002761029, q2=0.049698524, q3=65.48, q4=1179.863088),
)


def tiny_day(seed, trips=2, max_delay=2):
    """Round trips of a few minutes, so that all plans can be listed."""
    rng = random.Random(seed)

    def maybe(value, chance=0.25):
        return value if rng.random() < chance else None

    tails = [Aircraft(aircraft=f"T{n}", fleet=rng.choice("AAAB"), start="HUB") for n in range(rng.randint(1, trips))]
    flights, ready = [], dict.fromkeys(tails, 0)
    for trip in range(trips):
        tail, spoke, crew = tails[trip % len(tails)], rng.choice("XXY"), f"C{rng.choice([trip, trip, 0])}"
        ready[tail] += rng.choice([0, 1, 2, 10 * trip])
        for origin, destination in (("HUB", spoke), (spoke, "HUB")):
            times = {"departure": ready[tail], "arrival": ready[tail] + rng.randint(3, 5)}
            costs = {"delay_minute": maybe(rng.choice([0, 7])), "cancellation": maybe(60), "crew_swap": maybe(1)}
            route = {"origin": origin, "destination": destination, "aircraft": tail.aircraft, "crew": crew}
            flights.append(Flight(flight=f"F{len(flights)}", cruise_km=maybe(40, 0.4), **route, **times, **costs))
            ready[tail] = times["arrival"] + rng.randint(1, 2)
    crews = [
        Crew(crew=f"C{n}", fleets=maybe(("A",), 0.1) or ("A", "B"), start="HUB", bid=maybe(rng.randint(1, 2), 0.2))
        for n in range(trips)
    ]
    crews.append(Crew(crew="R", fleets=("A", "B"), start=maybe("X", 0.1) or "HUB", reserve=rng.random() < 0.7))
    targets = {
        "delay": [f.flight for f in flights],
        "cancel": [f.flight for f in flights],
        "ground": [tail.aircraft for tail in tails],
        "absent": [crew.crew for crew in crews],
        "close": ["HUB", flights[0].destination],
        "ground_stop": ["HUB", flights[0].destination],
    }
    disruptions = []
    for kind in rng.choices(list(targets), [2, 0.5, 1, 2, 4, 1], k=rng.randint(1, 2)):
        start = rng.randint(0, flights[-1].arrival)
        window = {"start": maybe(start, 0.95), "end": maybe(start + rng.randint(1, 2), 0.95)}
        extent = {"minutes": rng.randint(1, 2)} if kind == "delay" else {} if kind == "cancel" else window
        disruptions.append(Disruption(kind=kind, target=rng.choice(targets[kind]), **extent))
    rules = Rules(
        turn_minutes=rng.randint(0, 2),
        sit_minutes=rng.randint(0, 2),
        max_delay_minutes=max_delay,
        max_duty_minutes=maybe(rng.randint(9, 20)),
        max_flying_minutes=maybe(rng.randint(7, 15)),
        max_aircraft_legs=maybe(rng.randint(2, 3), 0.15),
        max_crew_legs=maybe(rng.randint(2, 3), 0.15),
        max_speed_up=0.5,
        curfew=maybe(max(f.arrival for f in flights) + rng.randint(-1, 1)),
        now=maybe(rng.randint(1, 7), 0.3),
    )
    costs = Costs(delay_minute=10, cancellation=200, crew_swap=8, reserve_flight=15, fuel_kg=rng.choice([0.3, 1]))
    tables = {"flights": flights, "aircraft": tails, "crews": crews, "fleets": FLEETS, "disruptions": disruptions}
    return Day(problem="closure", rules=rules, costs=costs, **{name: tuple(rows) for name, rows in tables.items()})


def with_rules(day, **rules):
    return dataclasses.replace(day, rules=day.rules.model_copy(update=rules))


@functools.cache
def tiny_front(seed):
    return true_front(tiny_day(seed), all_plans(tiny_day(seed)))


def all_plans(day, most_delay=None):
    """Every plan in which nobody is on two flights at once and each fresh crew lands as often as it leaves."""
    delays = range((day.rules.max_delay_minutes if most_delay is None else most_delay) + 1)
    begun = {flight.crew for flight in day.flights if day.has_left(flight)}
    for names in itertools.product([None, *day.crew_named], repeat=len(day.flights)):
        pairs = list(zip(day.flights, names, strict=True))
        crewed = [(flight, name) for flight, name in pairs if name and name not in begun]
        if sorted((n, f.origin) for f, n in crewed) == sorted((n, f.destination) for f, n in crewed):
            for legs in itertools.product(*(_legs(day, flight, name, delays) for flight, name in pairs)):
                ahead = [leg for leg, flight in zip(legs, day.flights, strict=True) if not day.has_left(flight)]
                if not any(_overlap(a, b) for a, b in itertools.combinations(ahead, 2)):
                    yield FlightPlan(legs)


def _legs(day, flight, crew, delays):
    if crew is None:
        return [cancelled(flight)]
    if day.has_left(flight):
        return [flown(flight, day.release(flight), flight.aircraft, crew)] * (crew == flight.crew)
    aboard = {"flight": flight.flight, "aircraft": flight.aircraft, "crew": crew}
    return [
        Leg(departure=flight.departure + delay, arrival=flight.arrival + delay - saved, **aboard)
        for delay in delays
        for saved in range(cruise_of(day, flight).most_saved + 1)
    ]


def _overlap(a, b):
    shared = a.crew and b.crew and (a.aircraft == b.aircraft or a.crew == b.crew)
    return shared and a.departure < b.arrival and b.departure < a.arrival
