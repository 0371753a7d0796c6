"""The rules that the five flight problems share. Each problem's checker picks the ones that it has."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Literal, NamedTuple

from airopt.problems.base import Violation
from airopt.problems.flights.day import NEVER, Day, Role, limit
from airopt.problems.flights.tables import Flight, FlightPlan, Leg

Crews = Literal["none", "listed", "free"]
"""Whether a problem has no crews, those of the crews table, or pairings that the plan names freely."""


class Flown(NamedTuple):
    """A flown leg with nothing missing, beside its flight. `crew` is empty where there are no crews."""

    flight: Flight
    departure: int
    arrival: int
    aircraft: str
    crew: str
    deadheads: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.flight.flight

    @property
    def delay(self) -> int:
        return self.departure - self.flight.departure


class Operation:
    """A plan matched with its day: what flies, and each aircraft's route and each crew's duty, in order."""

    def __init__(self, day: Day, plan: FlightPlan, crews: Crews) -> None:
        self.day = day
        self.plan = plan
        self.crews = crews
        self.flown: dict[str, Flown] = {}
        self.cancelled: dict[str, Flight] = {}
        self._malformed = list(self._read_legs())
        self.routes: dict[str, list[Flown]] = defaultdict(list)
        self.duties: dict[str, list[Flown]] = defaultdict(list)
        for leg in sorted(self.flown.values(), key=lambda leg: (leg.departure, leg.flight.departure)):
            self.routes[leg.aircraft].append(leg)
            for crew in filter(None, (leg.crew, *leg.deadheads)):
                self.duties[crew].append(leg)
        self.routes = dict(self.routes)
        self.duties = dict(self.duties)

    def end(self, role: Role, name: str) -> str | None:
        """Where the plan leaves an aircraft or crew for the night."""
        legs = (self.routes if role == "aircraft" else self.duties).get(name)
        return legs[-1].flight.destination if legs else self.day.start(role, name)

    def missing_overnight(self) -> Counter[tuple[str, str | None]]:
        """By fleet and airport, how many aircraft fewer than scheduled end the day there."""
        ends = Counter((tail.fleet, self.end("aircraft", tail.aircraft)) for tail in self.day.aircraft)
        return self.day.overnight - ends

    def violations(
        self,
        *,
        deadheads: bool = False,
        fixed_block: bool = True,
        start: Callable[[Role, str], str | None] | None = None,
    ) -> Iterator[Violation]:
        """Every common rule. `start` replaces `Day.start`; None from it means anywhere."""
        day = self.day
        yield from self._malformed
        for flight in filter(day.has_left, self.cancelled.values()):
            yield Violation("now", flight.flight, f"{flight.flight} has left, and cannot be cancelled")
        for leg in self.flown.values():
            if leg.deadheads and not deadheads:
                yield Violation("deadhead", leg.name, f"{leg.name} carries a deadhead; {day.problem} has none")
            block = leg.arrival - leg.departure
            if block != leg.flight.block and (fixed_block or day.has_left(leg.flight)):
                message = f"{leg.name} takes {block} minutes; its block time is {leg.flight.block}"
                yield Violation("block_time", leg.name, message)
            if day.has_left(leg.flight):
                yield from self._history(leg)
            else:
                yield from _timing(day, leg)
                yield from _closures(day, leg)
                yield from _resources(day, leg)
        for name, route in self.routes.items():
            yield from _chain(day, "aircraft", name, route, (start or day.start)("aircraft", name))
        for name, duty in self.duties.items():
            base = (start or day.start)("crew", name) if self.crews == "listed" else None
            yield from _chain(day, "crew", name, duty, base)
            yield from _duty_limits(day, name, duty)

    def _read_legs(self) -> Iterator[Violation]:
        """Fill `flown` and `cancelled`, and report flights that are unknown, repeated or missing."""
        seen: set[str] = set()
        for leg in self.plan.flights:
            flight = self.day.flight_named.get(leg.flight)
            if flight is None or leg.flight in seen:
                fault = "is in the plan twice" if flight else "is not a flight of the instance"
                yield Violation("coverage", leg.flight, f"{leg.flight} {fault}")
            elif leg.status == "cancelled":
                self.cancelled[leg.flight] = flight
            else:
                yield from self._read_flown_leg(flight, leg)
            seen.add(leg.flight)
        for name in self.day.flight_named:
            if name not in seen:
                yield Violation("coverage", name, f"{name} is not in the plan")

    def _read_flown_leg(self, flight: Flight, leg: Leg) -> Iterator[Violation]:
        aboard = () if self.crews == "none" else (leg.crew, *leg.deadheads)
        unknown_crews = [c for c in aboard if self.crews == "listed" and c not in self.day.crew_named]
        if leg.departure is None or leg.aircraft is None or None in aboard:
            lacking = "departure" if leg.departure is None else "crew" if leg.aircraft else "aircraft"
            fault = f"is flown with no {lacking}"
        elif leg.aircraft not in self.day.aircraft_named:
            fault = f"is flown by aircraft {leg.aircraft}, which the instance does not have"
        elif unknown_crews:
            fault = f"carries crew {unknown_crews[0]}, which the instance does not have"
        elif len(set(aboard)) < len(aboard):
            fault = "has the same crew on board twice"
        else:
            arrival = leg.departure + flight.block if leg.arrival is None else leg.arrival
            crew = (leg.crew or "") if aboard else ""
            deadheads = leg.deadheads if aboard else ()
            self.flown[leg.flight] = Flown(flight, leg.departure, arrival, leg.aircraft, crew, deadheads)
            return
        yield Violation("assignment", leg.flight, f"{leg.flight} {fault}")

    def _history(self, leg: Flown) -> Iterator[Violation]:
        """A flight that has left keeps its time, its aircraft and its crew."""
        flight = leg.flight
        left = self.day.release(leg.flight)
        same_crew = self.crews == "none" or flight.crew in (leg.crew, None)
        if leg.departure != left or flight.aircraft not in (leg.aircraft, None) or not same_crew or leg.deadheads:
            aboard = " and ".join(filter(None, (flight.aircraft, flight.crew)))
            message = (
                f"{leg.name} left at {self.day.clock.brief(left, flight.origin)} with {aboard}; that cannot change"
            )
            yield Violation("now", leg.name, message)


def _timing(day: Day, leg: Flown) -> Iterator[Violation]:
    """The rules on when a flight may leave and land."""
    at = partial(day.clock.brief, airport=leg.flight.origin)
    name = leg.name
    rules = day.rules
    if day.is_cancelled(leg.flight):
        yield Violation("cancel", name, f"{name} is flown, though a disruption cancels it")
    if leg.delay < 0:
        message = f"{name} leaves at {at(leg.departure)}, before its scheduled {at(leg.flight.departure)}"
        yield Violation("early", name, message)
    elif leg.departure < day.release(leg.flight):
        message = f"{name} leaves at {at(leg.departure)}, but is delayed until {at(day.release(leg.flight))}"
        yield Violation("delay", name, message)
    elif leg.departure < day.now:
        yield Violation("now", name, f"{name} leaves at {at(leg.departure)}, and it is {at(day.now)} now")
    if leg.delay > limit(rules.max_delay_minutes):
        message = f"{name} leaves {leg.delay} minutes late; the limit is {rules.max_delay_minutes}"
        yield Violation("max_delay_minutes", name, message)
    if leg.arrival > limit(rules.curfew):
        lands = day.clock.brief(leg.arrival)
        message = f"{name} lands at {lands}, after the curfew at {day.clock.brief(limit(rules.curfew))}"
        yield Violation("curfew", name, message)


def _span(day: Day, start: int, end: int, airport: str | None = None) -> str:
    since = "" if start == -NEVER else f" from {day.clock.brief(start, airport)}"
    return since + ("" if end == NEVER else f" until {day.clock.brief(end, airport)}")


def _closures(day: Day, leg: Flown) -> Iterator[Violation]:
    """Airport closures and ground stops."""
    origin = leg.flight.origin
    destination = leg.flight.destination
    for kind, airport, verb, minute, state in (
        ("close", origin, "takes off", leg.departure, "is closed"),
        ("close", destination, "lands", leg.arrival, "is closed"),
        ("ground_stop", origin, "takes off", leg.departure, "has a ground stop"),
        ("ground_stop", destination, "takes off", leg.departure, "has a ground stop"),
    ):
        for start, end in day.windows(kind, airport):
            if start <= minute < end:
                elsewhere = verb == "takes off" and airport != origin
                when = day.clock.brief(minute, airport) + f" {airport} time" * bool(elsewhere and day.clock.zones)
                event = f"{leg.name} {verb} at {when}"
                yield Violation(kind, leg.name, f"{event}, and {airport} {state}{_span(day, start, end, airport)}")


def _resources(day: Day, leg: Flown) -> Iterator[Violation]:
    """Seats, fleets, licences, groundings and absences."""
    flight = leg.flight
    tail = day.aircraft_named[leg.aircraft]
    crew = day.crew_named.get(leg.crew)
    if tail.seats is not None and tail.seats < flight.passengers:
        message = f"{leg.name} has {flight.passengers} passengers, and {leg.aircraft} has {tail.seats} seats"
        yield Violation("seats", leg.name, message)
    if flight.fleets and tail.fleet not in flight.fleets:
        message = f"{leg.name} needs fleet {' or '.join(flight.fleets)}, and {leg.aircraft} is {tail.fleet}"
        yield Violation("fleet", leg.name, message)
    if crew and tail.fleet not in crew.fleets:
        message = f"{leg.name} is flown by {leg.crew}, who has no licence for {leg.aircraft}, a {tail.fleet}"
        yield Violation("licence", leg.name, message)
    for kind, name in (("ground", leg.aircraft), *(("absent", c) for c in (leg.crew, *leg.deadheads))):
        for start, end in day.windows(kind, name):
            if leg.departure < end and leg.arrival > start:
                aloft = f"{leg.name} is in the air{_span(day, leg.departure, leg.arrival)}"
                state = "grounded" if kind == "ground" else kind
                yield Violation(kind, leg.name, f"{aloft}, and {name} is {state}{_span(day, start, end)}")


def _chain(day: Day, role: Role, name: str, legs: Sequence[Flown], start: str | None) -> Iterator[Violation]:
    """Each leg leaves from where the last one landed, after the turn or sit time, and within the limit on legs."""
    gap_rule = "turn_minutes" if role == "aircraft" else "sit_minutes"
    airport = start
    landed = -NEVER
    for leg in legs:
        if not day.has_left(leg.flight):
            if airport not in (leg.flight.origin, None):
                message = f"{leg.name} leaves from {leg.flight.origin}, but {role} {name} is at {airport}"
                yield Violation(f"{role}_chain", leg.name, message)
            if leg.departure - landed < day.gap(role):
                wait = f"{leg.departure - landed} minutes after {role} {name} lands"
                yield Violation(gap_rule, leg.name, f"{leg.name} leaves {wait}; it needs {day.gap(role)}")
        airport = leg.flight.destination
        landed = leg.arrival
    most = limit(getattr(day.rules, f"max_{role}_legs"))
    if len(legs) > most and not day.has_left(legs[-1].flight):
        message = f"{role} {name} has {len(legs)} legs, up to {legs[-1].name}; the limit is {most}"
        yield Violation(f"max_{role}_legs", name, message)


def _duty_limits(day: Day, name: str, duty: Sequence[Flown]) -> Iterator[Violation]:
    # If flights that have left already break a limit, the plan is not at fault, but the crew may do no more.
    """The limits on a crew's duty and flying time."""
    ahead = [leg for leg in duty if not day.has_left(leg.flight)]
    length = duty[-1].arrival - duty[0].departure
    if ahead and length > limit(day.rules.max_duty_minutes):
        message = f"crew {name} is on duty for {length} minutes, from {duty[0].name} to {duty[-1].name}"
        yield Violation("max_duty_minutes", name, f"{message}; the limit is {day.rules.max_duty_minutes}")
    flying = sum(leg.arrival - leg.departure for leg in duty if leg.crew == name)
    if any(leg.crew == name for leg in ahead) and flying > limit(day.rules.max_flying_minutes):
        message = f"crew {name} flies {flying} minutes, up to {duty[-1].name}"
        yield Violation("max_flying_minutes", name, f"{message}; the limit is {day.rules.max_flying_minutes}")
