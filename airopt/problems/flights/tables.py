"""The tables, rules, costs and plans that the five flight problems share."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from airopt.problems.base import Amount, Count, OptionalAmount, OptionalCount, OptionalTime, Plan, Proportion, Row, Time

AIRCRAFT_RULES = ("turn_minutes", "max_aircraft_legs", "max_delay_minutes", "curfew", "now")
"""The keys of `Rules` that every flight problem has."""
CREW_RULES = ("sit_minutes", "max_crew_legs", "max_duty_minutes", "max_flying_minutes")
"""The keys of `Rules` that a problem with crews adds."""


class Rules(Row):
    """A limit that is None does not apply."""

    turn_minutes: Count = 0
    sit_minutes: Count = 0
    max_delay_minutes: OptionalCount = None
    max_duty_minutes: OptionalCount = None
    max_flying_minutes: OptionalCount = None
    max_aircraft_legs: OptionalCount = None
    max_crew_legs: OptionalCount = None
    max_speed_up: Proportion = 0.0
    curfew: OptionalTime = None
    now: OptionalTime = None


class Costs(Row):
    delay_minute: Amount = 20
    cancellation: Amount = 12000
    crew_swap: Amount = 20
    aircraft_swap: Amount = 0
    deadhead: Amount = 20
    rebooking: Amount = 30
    refund: Amount = 100
    aircraft_out_of_position: Amount = 0
    crew_out_of_position: Amount = 0
    passenger_delay_minute: Amount = 1
    transfer_wait_minute: Amount = 0.25
    reserve_flight: Amount = 1000
    fuel_kg: Amount = 6.5
    utility_loss: Amount = 0


class Service(Row):
    flight: str
    origin: str
    destination: str
    departure: Time
    arrival: Time

    @property
    def block(self) -> int:
        return self.arrival - self.departure


class Partner(Service):
    free_seats: Count


class Flight(Service):
    aircraft: str | None = None
    crew: str | None = None
    passengers: Count = 0
    fleets: tuple[str, ...] = ()
    cruise_km: OptionalAmount = None
    transfer_share: Proportion = 0.0
    # These override `Costs` for one flight: read them through `Day.cost`.
    delay_minute: OptionalAmount = None
    cancellation: OptionalAmount = None
    crew_swap: OptionalAmount = None
    aircraft_swap: OptionalAmount = None
    deadhead: OptionalAmount = None
    rebooking: OptionalAmount = None
    refund: OptionalAmount = None
    passenger_delay_minute: OptionalAmount = None
    transfer_wait_minute: OptionalAmount = None
    reserve_flight: OptionalAmount = None
    fuel_kg: OptionalAmount = None
    utility_loss: OptionalAmount = None


class Aircraft(Row):
    aircraft: str
    fleet: str
    seats: OptionalCount = None
    start: str | None = None
    maintenance: bool = False

    def suits(self, flight: Flight) -> bool:
        roomy = self.seats is None or self.seats >= flight.passengers
        return roomy and (not flight.fleets or self.fleet in flight.fleets)


class Crew(Row):
    crew: str
    fleets: tuple[str, ...]
    start: str | None = None
    reserve: bool = False
    bid: float | None = None


class Airport(Row):
    airport: str
    maintenance: bool = False


class Fleet(Row):
    fleet: str
    cruise_km_per_minute: Annotated[float, Field(gt=0)]
    q1: Amount
    q2: Amount
    q3: Amount
    q4: Amount


class Disruption(Row):
    """A window with no `start` has always been open; one with no `end` never closes."""

    kind: Literal["delay", "cancel", "ground", "absent", "close", "ground_stop"]
    target: str
    start: OptionalTime = None
    end: OptionalTime = None
    minutes: OptionalCount = None


class Leg(Row):
    """What a plan does with one flight."""

    flight: str
    status: Literal["flown", "cancelled"] = "flown"
    departure: OptionalTime = None
    arrival: OptionalTime = None
    aircraft: str | None = None
    crew: str | None = None
    deadheads: tuple[str, ...] = ()


class Move(Row):
    """Passengers of a cancelled flight who go on `to_flight`, or are refunded if that is None."""

    flight: str
    to_flight: str | None = None
    passengers: Count


@dataclass(frozen=True)
class FlightPlan(Plan):
    flights: tuple[Leg, ...]
    passengers: tuple[Move, ...] = ()


def flown(flight: Flight, departure: int, aircraft: str | None, crew: str | None = None, *deadheads: str) -> Leg:
    """The flight flown in its scheduled block time."""
    return Leg(
        flight=flight.flight,
        departure=departure,
        arrival=departure + flight.block,
        aircraft=aircraft,
        crew=crew,
        deadheads=deadheads,
    )


def cancelled(flight: Flight) -> Leg:
    return Leg(flight=flight.flight, status="cancelled")
