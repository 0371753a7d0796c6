"""Invented days for `routing` and `rerouting`."""

import dataclasses
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import FLEETS, MOST_HUBS, USUAL_RULES, hub_and_spoke, random_disruptions
from airopt.problems.base import Count
from airopt.problems.clock import DAY
from airopt.problems.flights.day import Day

Hubs = Annotated[int, Field(ge=1, le=MOST_HUBS)] | None
Fleets = Annotated[int, Field(ge=1, le=len(FLEETS))]
Legs = Annotated[int, Field(ge=3, le=20)]
"""An aircraft needs three legs for a triangle, and no day has time for more than twenty."""

_MAX_CREW_LEGS = 6
"""A usual limit for a short-haul duty, and above what the planned duties have."""


def generate(size: int, seed: int = 0, *, hubs: Hubs = None, fleets: Fleets = 1, legs: Legs = 8) -> Day:
    """A hub-and-spoke day of `size` flights with a legal plan in force. An aircraft flies at most `legs`."""
    day = _day("routing", size, seed, Random(seed), hubs, fleets, legs)
    return dataclasses.replace(
        day,
        aircraft=tuple(tail.model_copy(update={"start": None}) for tail in day.aircraft),
        rules=day.rules.model_copy(update={"max_delay_minutes": None}),
    )


def generate_rerouting(
    size: int,
    seed: int = 0,
    *,
    hubs: Hubs = None,
    fleets: Fleets = 1,
    legs: Legs = 8,
    delays: Count = 0,
    groundings: Count = 0,
    closures: Count = 0,
    ground_stops: Count = 1,
    minutes: Annotated[int, Field(ge=1, le=DAY)] = 90,
) -> Day:
    """The same day with so many disruptions of each kind, whose windows last `minutes`. `now` is when one starts."""
    rng = Random(seed)
    day = _day("rerouting", size, seed, rng, hubs, fleets, legs)
    disruptions = random_disruptions(
        day, rng, delays=delays, groundings=groundings, closures=closures, ground_stops=ground_stops, minutes=minutes
    )
    now = min((d.start for d in disruptions if d.start is not None), default=None)
    return dataclasses.replace(day, disruptions=disruptions, rules=day.rules.model_copy(update={"now": now}))


def _day(problem: str, size: int, seed: int, rng: Random, hubs: int | None, fleets: int, legs: int) -> Day:
    rules = USUAL_RULES.model_copy(update={"max_aircraft_legs": legs, "max_crew_legs": _MAX_CREW_LEGS})
    day = hub_and_spoke(problem, size, rng, rules=rules, hubs=hubs, fleets=fleets, legs=legs)
    return dataclasses.replace(
        day,
        name=f"{problem}-{size}-seed-{seed}",
        notes=f"Invented: a hub-and-spoke day of {size} flights, generated with seed {seed}.",
        flights=tuple(flight.model_copy(update={"cruise_km": None}) for flight in day.flights),
        crews=(),
        airports=(),
    )
