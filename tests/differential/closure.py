"""Tiny days of `closure` with awkward costs and rules, and their fronts by brute force."""

import dataclasses
import random

from airopt.problems.flights.tables import Costs
from tests.closure.tiny import all_plans, tiny_day, with_rules
from tests.support import true_front

PRICES = ("delay_minute", "cancellation", "crew_swap", "reserve_flight", "fuel_kg")
AWKWARD_AMOUNTS = (0, 0, 1e-6, 1e-3, 1, 1e6, 1e9)
SPARE_MINUTES = 4
"""More than the longest turn or sit, and than the minutes that a trip can save."""


def case(seed):
    rng = random.Random(f"closure {seed}")
    day = tiny_day(seed, max_delay=rng.choice([0, 1, 2, 2]))
    day = rng.choice([_as_it_is, _with_awkward_costs, _with_awkward_costs, _saving_fuel])(day, rng)
    shape = rng.choice([_as_it_is, _as_it_is, _with_tight_limits, _under_way, _with_no_limits])
    day = shape(day, rng)
    return day, true_front(day, all_plans(day, _longest_useful_delay(day)))


def variants():
    """`auto` as on tiny, small and middling days; and with duty columns whose windows are cut short."""
    auto = "airopt.exact.closure.auto"
    columns = {f"{auto}._TINY": 0, f"{auto}._SMALL": 0}
    columns_alone = columns | {f"{auto}._MOST_LINKS": -1}
    return [
        {},
        {f"{auto}._TINY": 0},
        columns,
        columns_alone,
        columns_alone | {"airopt.exact.closure.bound._WIDEST": 1},
    ]


def _as_it_is(day, rng):
    return day


def _with_awkward_costs(day, rng):
    changes = {name: rng.choice(AWKWARD_AMOUNTS) for name in PRICES if rng.random() < 0.6}
    return dataclasses.replace(day, costs=day.costs.model_copy(update=changes))


def _saving_fuel(day, rng):
    """Every aircraft burns less by flying faster, so the total is mostly negative."""
    tails = tuple(tail.model_copy(update={"fleet": "B"}) for tail in day.aircraft)
    slow = tuple(fleet.model_copy(update={"q1": 0, "q2": 0}) for fleet in day.fleets)
    cruising = rng.sample(day.flights, 2)
    flights = tuple(f.model_copy(update={"cruise_km": 40 if f in cruising else None}) for f in day.flights)
    costs = Costs(
        delay_minute=rng.choice([0, 1, 10]),
        cancellation=rng.choice([0, 5, 200]),
        crew_swap=rng.choice([0, 8]),
        reserve_flight=15,
        fuel_kg=rng.choice([1e-3, 1, 10, 1e6]),
    )
    return dataclasses.replace(day, aircraft=tails, fleets=slow, flights=flights, costs=costs)


def _with_tight_limits(day, rng):
    limits = {
        "max_duty_minutes": rng.randint(6, 11),
        "max_flying_minutes": rng.randint(5, 9),
        "max_aircraft_legs": rng.randint(1, 3),
        "max_crew_legs": rng.randint(1, 3),
        "curfew": max(flight.arrival for flight in day.flights) - rng.randint(0, 2),
    }
    return with_rules(day, **dict(rng.sample(sorted(limits.items()), 2)))


def _under_way(day, rng):
    """A crew is away from home, and may have no legal way back."""
    return with_rules(day, now=day.release(rng.choice(day.flights[::2])) + 1)


def _with_no_limits(day, rng):
    """The first trip has left, so that the long delays of the other can be listed."""
    first_trip = day.flights[:2]
    now = max(map(day.release, first_trip)) + 1
    shift = max(0, now - day.flights[2].departure)
    last_trip = [
        f.model_copy(update={"departure": f.departure + shift, "arrival": f.arrival + shift}) for f in day.flights[2:]
    ]
    day = dataclasses.replace(day, flights=(*first_trip, *last_trip))
    limits = dict.fromkeys(name for name in type(day.rules).model_fields if name.startswith("max_"))
    return with_rules(day, **limits | {"max_speed_up": day.rules.max_speed_up, "curfew": None, "now": now})


def _longest_useful_delay(day):
    """With no limit: the last trip waits out the first and all disruptions, and then lasts as long as the first."""
    if day.rules.max_delay_minutes is not None:
        return day.rules.max_delay_minutes
    out, back, next_out, _ = day.flights
    landed = max(day.release(flight) + flight.block for flight in (out, back))
    edges = [edge for d in day.disruptions for edge in (d.start, d.end) if edge is not None]
    waiting = max(landed, day.release(next_out), *edges) - next_out.departure
    return waiting + landed - out.departure + SPARE_MINUTES
