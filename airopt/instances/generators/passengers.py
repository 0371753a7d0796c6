"""Invented days for `passengers`."""

import dataclasses
import math
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import FLEETS, MOST_HUBS, hub_and_spoke, random_disruptions
from airopt.problems.base import Count, OptionalCount, Proportion
from airopt.problems.clock import DAY
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Costs, Disruption, Flight, Rules

RULES = Rules(turn_minutes=40, max_delay_minutes=300, curfew=26 * 60)
_FLIGHTS_PER_HUB = 80
"""Small hubs have few spokes, so a route has several flights between which passengers can move."""
_AIRCRAFT_PER_GROUNDING = 4
"""By default, one aircraft in so many is grounded, which is more than swaps alone can absorb."""
_TRANSFER_TENTHS = (2, 5)
"""The range of the share of passengers who wish to transfer, in tenths."""
_UTILITY_LOSSES = (40.0, 80.0, 120.0, 160.0, 200.0)
"""They lie on both sides of the refund, so that flights differ in what a cancellation costs."""
_COSTS = Costs(refund=160)
_GROUNDED_MINUTES = (120, 420)
"""How long after its first scheduled departure a grounded aircraft returns."""


def generate(
    size: int,
    seed: int = 0,
    *,
    hubs: Annotated[int, Field(ge=1, le=MOST_HUBS)] | None = None,
    fleets: Annotated[int, Field(ge=1, le=len(FLEETS))] = 2,
    maintenance: Proportion = 0.0,
    groundings: OptionalCount = None,
    delays: Count = 0,
    cancellations: Count = 0,
    closures: Count = 0,
    ground_stops: Count = 0,
    minutes: Annotated[int, Field(ge=1, le=DAY)] = 120,
) -> Day:
    """A hub-and-spoke day of `size` flights, by default with a quarter of the aircraft grounded in the morning.

    `maintenance` is the share of the undisrupted aircraft that must keep their routes. The counts that follow are
    disruptions; closures and ground stops last `minutes`.
    """
    rng = Random(seed)
    day = hub_and_spoke(
        "passengers", size, rng, rules=RULES, hubs=hubs or math.ceil(size / _FLIGHTS_PER_HUB), fleets=fleets
    )
    flights = [_with_wishes(flight, rng) for flight in day.flights]
    if groundings is None:
        groundings = math.ceil(len(day.aircraft) / _AIRCRAFT_PER_GROUNDING)
    disruptions = (
        *morning_groundings(day, groundings, rng),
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
        costs=_COSTS,
    )


def _with_wishes(flight: Flight, rng: Random) -> Flight:
    """The flight with its passengers' wishes, and without the columns that the problem does not read."""
    wishes = {"transfer_share": rng.randint(*_TRANSFER_TENTHS) / 10, "utility_loss": rng.choice(_UTILITY_LOSSES)}
    return flight.model_copy(update={"crew": None, "cruise_km": None, **wishes})


def morning_groundings(day: Day, count: int, rng: Random) -> tuple[Disruption, ...]:
    """So many aircraft are out until two to seven hours after their first flight. More adds to the same ones.

    Only aircraft that are to end the day where they start are picked, so a legal plan remains.
    """
    names = [tail.aircraft for tail in day.aircraft if day.schedule("aircraft", tail.aircraft) and not tail.maintenance]
    names = [name for name in names if day.start("aircraft", name) == day.scheduled_end("aircraft", name)]
    rng.shuffle(names)
    ends = [day.schedule("aircraft", name)[0].departure + rng.randint(*_GROUNDED_MINUTES) for name in names]
    return tuple(Disruption(kind="ground", target=n, end=end) for n, end in zip(names[:count], ends, strict=False))
