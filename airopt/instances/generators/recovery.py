"""Invented days for `recovery`."""

import dataclasses
import math
from random import Random
from typing import Annotated

from pydantic import Field

from airopt.instances.generators.schedule import FLEETS, hub_and_spoke, random_disruptions
from airopt.problems.base import Count, OptionalCount, Proportion
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Partner

_FLIGHTS_PER_DELAY = 20
"""By default, one flight in so many is delayed."""


def generate(
    size: int,
    seed: int = 0,
    *,
    hubs: Annotated[int, Field(ge=1, le=100)] | None = None,
    fleets: Annotated[int, Field(ge=1, le=len(FLEETS))] = 2,
    reserves: Proportion = 0.05,
    maintenance: Proportion = 0.1,
    partners: Proportion = 0.05,
    delays: OptionalCount = None,
    cancellations: Count = 0,
    groundings: Count = 0,
    absences: Count = 0,
    closures: Count = 0,
    ground_stops: Count = 0,
    minutes: Annotated[int, Field(ge=1, le=1440)] = 120,
) -> Day:
    """A hub-and-spoke day of `size` flights, by default with one in twenty delayed.

    `reserves`, `maintenance` and `partners` are shares of the crews, aircraft and flights. The counts that follow
    are disruptions, whose windows last `minutes`.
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
    return dataclasses.replace(
        day,
        name=f"recovery-{size}-seed-{seed}",
        notes=f"Invented: a hub-and-spoke day of {size} flights, generated with seed {seed}.",
        aircraft=_due_for_maintenance(day, {d.target for d in disruptions}, maintenance, rng),
        partners=_partners(day, partners, rng),
        disruptions=disruptions,
        costs=Costs(aircraft_swap=100, aircraft_out_of_position=5000, crew_out_of_position=1000),
    )


def _due_for_maintenance(day: Day, targets: set[str], share: float, rng: Random) -> tuple[Aircraft, ...]:
    """Only aircraft that are to land at a station and that no disruption names, so that they can get there."""
    hit = {f.aircraft for f in day.flights if not targets.isdisjoint((f.flight, f.aircraft, f.crew))}
    visitors = {f.aircraft for f in day.flights if f.destination in day.stations} - hit
    due = {tail.aircraft for tail in day.aircraft if rng.random() < share} & visitors
    return tuple(tail.model_copy(update={"maintenance": tail.aircraft in due}) for tail in day.aircraft)


def _partners(day: Day, share: float, rng: Random) -> tuple[Partner, ...]:
    partners = []
    for number, flight in enumerate(rng.sample(day.flights, round(share * day.size)), 1):
        departure = flight.departure + 5 * rng.randrange(6, 48)
        partners.append(
            Partner(
                flight=f"P{number}",
                origin=flight.origin,
                destination=flight.destination,
                departure=departure,
                arrival=departure + flight.block,
                free_seats=rng.randint(10, 60),
            )
        )
    return tuple(partners)
