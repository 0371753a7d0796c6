"""Invented days for `closure`."""

import dataclasses
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import USUAL_RULES, hub_and_spoke, random_disruptions
from airopt.problems.base import Count, Proportion
from airopt.problems.clock import DAY
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Costs, Crew, Fleet

_FLEETS = (
    Fleet(fleet="A320", cruise_km_per_minute=14.48, q1=0.00002579, q2=0.154734277, q3=0.37911718, q4=2274.703078),
    Fleet(fleet="B737", cruise_km_per_minute=14.32, q1=0.002761029, q2=0.049698524, q3=65.48, q4=1179.863088),
)
_COSTS = Costs(delay_minute=100, cancellation=100_000, reserve_flight=1000, crew_swap=800, fuel_kg=6.5)
_MAX_DELAY = 480
"""Twice the usual limit, so that the flights caught by a long closure can still leave."""
_BIDS = (1, 9)
"""The range of the crews' bids. It is narrow, so that some bids tie."""


def generate(
    size: int,
    seed: int = 0,
    *,
    minutes: Annotated[int, Field(ge=1, le=DAY)] = 120,
    fleets: Annotated[int, Field(ge=1, le=len(_FLEETS))] = 2,
    reserves: Proportion = 0.2,
    max_speed_up: Proportion = 0.1,
    delays: Count = 0,
    groundings: Count = 0,
    absences: Count = 0,
) -> Day:
    """A day of `size` flights whose one hub closes for `minutes`, with the costs and fuel curves of Zhong et al. 2023.

    `reserves` is the number of reserve crews per regular one. The counts are further disruptions.
    """
    rng = Random(seed)
    rules = USUAL_RULES.model_copy(update={"max_delay_minutes": _MAX_DELAY, "max_speed_up": max_speed_up})
    day = hub_and_spoke("closure", size, rng, rules=rules, hubs=1, fleets=fleets, reserves=reserves)
    further = {"delays": delays, "groundings": groundings, "absences": absences}
    return dataclasses.replace(
        day,
        name=f"closure-{size}-seed-{seed}",
        notes=f"Invented: a hub-and-spoke day of {size} flights whose hub closes, generated with seed {seed}.",
        crews=_with_bids(day, rng),
        fleets=_FLEETS[:fleets],
        disruptions=random_disruptions(day, rng, closures=1, minutes=minutes, **further),
        costs=_COSTS,
    )


def _with_bids(day: Day, rng: Random) -> tuple[Crew, ...]:
    """A crew bids only if it starts where its fleet's earliest-ending duty does, so that it could fly what it wins."""
    regulars = sorted((c for c in day.crews if not c.reserve), key=lambda c: day.schedule("crew", c.crew)[-1].arrival)
    bases = {crew.fleets: crew.start for crew in reversed(regulars)}
    bidders = {crew.crew for crew in regulars if crew.start == bases[crew.fleets]}
    return tuple(c.model_copy(update={"bid": rng.randint(*_BIDS)}) if c.crew in bidders else c for c in day.crews)
