"""Invented days for `recovery`."""

import dataclasses
import math
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import FLEETS, MOST_HUBS, TIME_STEP, hub_and_spoke, random_disruptions
from airopt.problems.base import Count, OptionalCount, Proportion
from airopt.problems.clock import DAY
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Partner

_FLIGHTS_PER_DELAY = 20
"""By default, one flight in so many is delayed."""
_PARTNER_LATER_MINUTES = (30, 240)
"""A partner's flight leaves this long after our own: late enough to rebook, and on the same day."""
_PARTNER_FREE_SEATS = (10, 60)
"""Too few for a whole flight's passengers, so that some must be refunded or go on our own flights."""
_COSTS = Costs(aircraft_swap=100, aircraft_out_of_position=5000, crew_out_of_position=1000)
"""The defaults charge nothing for these, which would leave the end of the day free."""


def generate(
    size: int,
    seed: int = 0,
    *,
    hubs: Annotated[int, Field(ge=1, le=MOST_HUBS)] | None = None,
    fleets: Annotated[int, Field(ge=1, le=len(FLEETS))] = 2,
    crews: bool = True,
    reserves: Proportion = 0.05,
    maintenance: Proportion = 0.1,
    partners: Proportion = 0.05,
    delays: OptionalCount = None,
    cancellations: Count = 0,
    groundings: Count = 0,
    absences: Count = 0,
    closures: Count = 0,
    ground_stops: Count = 0,
    minutes: Annotated[int, Field(ge=1, le=DAY)] = 120,
) -> Day:
    """A hub-and-spoke day of `size` flights, by default with one in twenty delayed.

    `reserves`, `maintenance` and `partners` are shares of the crews, aircraft and flights. The counts that follow
    are disruptions, whose windows last `minutes`. With `crews` off, it is the same day less its crews and absences.
    """
    rng = Random(seed)
    day = hub_and_spoke("recovery", size, rng, hubs=hubs, fleets=fleets, reserves=reserves)
    disruptions = random_disruptions(
        day,
        rng,
        delays=math.ceil(size / _FLIGHTS_PER_DELAY) if delays is None else delays,
        cancellations=cancellations,
        groundings=groundings,
        absences=absences,
        closures=closures,
        ground_stops=ground_stops,
        minutes=minutes,
    )
    day = dataclasses.replace(
        day,
        name=f"recovery-{size}-seed-{seed}",
        notes=f"Invented: a hub-and-spoke day of {size} flights, generated with seed {seed}.",
        aircraft=_due_for_maintenance(day, {d.target for d in disruptions}, maintenance, rng),
        partners=_partners(day, partners, rng),
        disruptions=disruptions,
        costs=_COSTS,
    )
    return day if crews else without_crews(day)


def without_crews(day: Day) -> Day:
    """The day with its crews and their absences taken out."""
    return dataclasses.replace(
        day,
        flights=tuple(flight.model_copy(update={"crew": None}) for flight in day.flights),
        crews=(),
        disruptions=tuple(disruption for disruption in day.disruptions if disruption.kind != "absent"),
    )


def _due_for_maintenance(day: Day, targets: set[str], share: float, rng: Random) -> tuple[Aircraft, ...]:
    """Only aircraft that are to land at a station and that no disruption names, so that they can get there."""
    hit = {f.aircraft for f in day.flights if not targets.isdisjoint((f.flight, f.aircraft, f.crew))}
    visitors = {f.aircraft for f in day.flights if f.destination in day.stations} - hit
    due = {tail.aircraft for tail in day.aircraft if rng.random() < share} & visitors
    return tuple(tail.model_copy(update={"maintenance": tail.aircraft in due}) for tail in day.aircraft)


def _partners(day: Day, share: float, rng: Random) -> tuple[Partner, ...]:
    """Other airlines' flights, on the routes of this share of our own."""
    partners = []
    for number, flight in enumerate(rng.sample(day.flights, round(share * day.size)), 1):
        departure = flight.departure + rng.randrange(*_PARTNER_LATER_MINUTES, TIME_STEP)
        partners.append(
            Partner(
                flight=f"P{number}",
                origin=flight.origin,
                destination=flight.destination,
                departure=departure,
                arrival=departure + flight.block,
                free_seats=rng.randint(*_PARTNER_FREE_SEATS),
            )
        )
    return tuple(partners)
