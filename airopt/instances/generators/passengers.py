"""Invented days for `passengers`."""

import dataclasses
import math
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import FLEETS, hub_and_spoke, random_disruptions
from airopt.problems.base import Count, OptionalCount, Proportion
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Costs, Disruption, Rules

RULES = Rules(turn_minutes=40, max_delay_minutes=300, curfew=26 * 60)
_FLIGHTS_PER_HUB = 80
_GROUNDED_MINUTES = (120, 420)
"""How long after its first scheduled departure a grounded aircraft returns."""


def generate(
    size: int,
    seed: int = 0,
    *,
    hubs: Annotated[int, Field(ge=1, le=100)] | None = None,
    fleets: Annotated[int, Field(ge=1, le=len(FLEETS))] = 2,
    maintenance: Proportion = 0.0,
    groundings: OptionalCount = None,
    delays: Count = 0,
    cancellations: Count = 0,
    closures: Count = 0,
    ground_stops: Count = 0,
    minutes: Annotated[int, Field(ge=1, le=1440)] = 120,
) -> Day:
    """A hub-and-spoke day of `size` flights, by default with a quarter of the aircraft grounded in the morning.

    `maintenance` is the share of the undisrupted aircraft that must keep their routes. The counts that follow are
    disruptions; closures and ground stops last `minutes`.
    """
    rng = Random(seed)
    day = hub_and_spoke(
        "passengers", size, rng, rules=RULES, hubs=hubs or math.ceil(size / _FLIGHTS_PER_HUB), fleets=fleets
    )
    wishes = [{"transfer_share": rng.randint(2, 5) / 10, "utility_loss": 40.0 * rng.randint(1, 5)} for _ in day.flights]
    flights = (
        f.model_copy(update={"crew": None, "cruise_km": None, **w}) for f, w in zip(day.flights, wishes, strict=True)
    )
    disruptions = (
        *morning_groundings(day, math.ceil(len(day.aircraft) / 4) if groundings is None else groundings, rng),
        *random_disruptions(
            day,
            rng,
            delays=delays,
            cancellations=cancellations,
            closures=closures,
            ground_stops=ground_stops,
            minutes=minutes,
        ),
    )
    targets = {disruption.target for disruption in disruptions}
    hit = {f.aircraft for f in day.flights if not targets.isdisjoint((f.flight, f.aircraft, f.origin, f.destination))}
    due = {tail.aircraft for tail in day.aircraft if rng.random() < maintenance} - hit
    return dataclasses.replace(
        day,
        name=f"passengers-{size}-seed-{seed}",
        notes=f"Invented: a hub-and-spoke day of {size} flights, generated with seed {seed}.",
        flights=tuple(flights),
        aircraft=tuple(tail.model_copy(update={"maintenance": tail.aircraft in due}) for tail in day.aircraft),
        crews=(),
        airports=(),
        disruptions=disruptions,
        costs=Costs(refund=160),
    )


def morning_groundings(day: Day, count: int, rng: Random) -> tuple[Disruption, ...]:
    """So many aircraft are out until two to seven hours after their first flight. More adds to the same ones.

    Only aircraft that are to end the day where they start are picked, so a legal plan remains.
    """
    names = [tail.aircraft for tail in day.aircraft if day.schedule("aircraft", tail.aircraft) and not tail.maintenance]
    names = [name for name in names if day.start("aircraft", name) == day.scheduled_end("aircraft", name)]
    rng.shuffle(names)
    ends = [day.schedule("aircraft", name)[0].departure + rng.randint(*_GROUNDED_MINUTES) for name in names]
    return tuple(Disruption(kind="ground", target=n, end=end) for n, end in zip(names[:count], ends, strict=False))
