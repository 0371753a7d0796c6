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
    """The `[rules]` of a flight problem, which docs/flight-rules.md describes. A limit that is None does not apply."""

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
    """The `[costs]` of the flight problems. Each problem uses those that its `Problem.costs` names."""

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
    """A scheduled flight of any airline. Its times are minutes on the instance's clock."""

    flight: str
    origin: str
    destination: str
    departure: Time
    arrival: Time

    @property
    def block(self) -> int:
        """The scheduled minutes from departure to arrival."""
        return self.arrival - self.departure


class Partner(Service):
    """Another airline's flight, on which passengers can be rebooked."""

    free_seats: Count


class Flight(Service):
    """One of the airline's own flights, with its scheduled aircraft and crew."""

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
    """An aircraft. `maintenance` says that it is due, and with no `seats` it has room for everyone."""

    aircraft: str
    fleet: str
    seats: OptionalCount = None
    start: str | None = None
    maintenance: bool = False

    def suits(self, flight: Flight) -> bool:
        """Whether it has the seats and is of a fleet that the flight needs."""
        roomy = self.seats is None or self.seats >= flight.passengers
        return roomy and (not flight.fleets or self.fleet in flight.fleets)


class Crew(Row):
    """A crew, which works as one unit and is licensed for its `fleets`."""

    crew: str
    fleets: tuple[str, ...]
    start: str | None = None
    reserve: bool = False
    bid: float | None = None


class Airport(Row):
    """An airport. `maintenance` says that it is a maintenance station; `timezone` is for local times."""

    airport: str
    maintenance: bool = False
    timezone: str | None = None


class Fleet(Row):
    """A fleet's cruise speed, and the coefficients of its fuel burn per km at speed v.

    The burn is `q1 v^2 + q2 v + q3 / v^2 + q4 / v^3`.
    """

    fleet: str
    cruise_km_per_minute: Annotated[float, Field(gt=0)]
    q1: Amount
    q2: Amount
    q3: Amount
    q4: Amount


class Disruption(Row):
    """A disruption. A window with no `start` has always been open, and one with no `end` never closes."""

    kind: Literal["delay", "cancel", "ground", "absent", "close", "ground_stop"]
    target: str
    start: OptionalTime = None
    end: OptionalTime = None
    minutes: OptionalCount = None


class Leg(Row):
    """What a plan does with one flight: a row of the plan's `flights.csv`."""

    flight: str
    """The flight's name in the instance."""
    status: Literal["flown", "cancelled"] = "flown"
    """Whether it is flown or cancelled. A cancelled flight needs none of the fields below."""
    departure: OptionalTime = None
    """When it leaves, in minutes on the instance's clock. `instance.clock.write` turns that into text."""
    arrival: OptionalTime = None
    """When it lands. None means the departure plus the scheduled block time."""
    aircraft: str | None = None
    """The aircraft that flies it."""
    crew: str | None = None
    """The operating crew, or the pairing in `routing` and `rerouting`. It is None in `passengers`."""
    deadheads: tuple[str, ...] = ()
    """The crews that travel on it as passengers. Only `recovery` allows any."""


class Move(Row):
    """Passengers of a cancelled flight who are rebooked or refunded: a row of the plan's `passengers.csv`."""

    flight: str
    """The cancelled flight."""
    to_flight: str | None = None
    """The flight or partner's flight that takes them, or None if they are refunded."""
    passengers: Count
    """How many they are."""


@dataclass(frozen=True)
class FlightPlan(Plan):
    """A plan for any of the five flight problems."""

    flights: tuple[Leg, ...]
    """One leg for each flight of the instance, cancelled ones included."""
    passengers: tuple[Move, ...] = ()
    """Where the passengers of cancelled flights go, in `recovery` and `passengers`."""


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
    """The flight cancelled."""
    return Leg(flight=flight.flight, status="cancelled")
