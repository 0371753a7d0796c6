"""The part of a `routing` or `rerouting` day that is still to decide, numbered for models and heuristics."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from airopt.problems.flights.day import NEVER, Day, Window, limit
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import FlightPlan, cancelled, flown
from airopt.problems.flights.timing import Precedence, earliest_times
from airopt.problems.routing.schedule import aircraft_start, open_flights, pairings_in_force

Chains = Sequence[Sequence[int]]
"""The numbers of the open flights of each aircraft, or of each pairing, in order.

Pairings come in the order of `Residual.named`, and then those of the crews that are all alike.
"""


class AircraftState(NamedTuple):
    """An aircraft, after the flights that have left."""

    name: str
    airport: str | None
    """None for anywhere."""
    ready: int
    legs: int
    """How many more it may fly."""


class BegunPairing(NamedTuple):
    """A pairing with a flight that has left. `legs` and `flying` are what it has to spare."""

    name: str
    base: str
    airport: str
    ready: int
    legs: int
    flying: int
    deadline: int
    """Its last minute to land."""
    tail: int
    """The aircraft that it flew last."""


class Residual:
    """The open flights of a day, and its aircraft and crews as the flights that have left leave them.

    Throughout, `f` and `g` number open flights, `k` aircraft and `c` crews. `earliest` and `latest` hold the
    departure window of each flight. `max_delay` narrows the day to the plans that delay no open flight by more.
    """

    def __init__(self, day: Day, max_delay: float = NEVER) -> None:
        rules = day.rules
        self.day = day
        self.flights = open_flights(day)
        self.rerouting = day.problem == "rerouting"
        self.numbers = range(len(self.flights))
        self.max_crew_legs = min(limit(rules.max_crew_legs), len(self.flights))
        self.max_flying = limit(rules.max_flying_minutes)
        self.max_duty = limit(rules.max_duty_minutes)
        self.tails = [self._tail(name) for name in day.aircraft_named]
        departed = sorted(filter(day.has_left, day.flights), key=day.release)
        self.begun = [self._begun(name) for name in dict.fromkeys(f.crew for f in departed) if name]
        begun = [crew.name for crew in self.begun]
        waiting = [name for name in pairings_in_force(day) if name not in begun] if self.rerouting else []
        self.named = begun + [name for name in waiting if day.windows("absent", name)]
        """The crews that differ from all others: those that have begun, then the absentees."""
        self.absentees = range(len(begun), len(self.named))
        """The numbers of the crews of `rerouting` that have not begun and have an absence."""
        self.most_unnamed = min(len(waiting) - len(self.absentees) if self.rerouting else NEVER, len(self.flights))
        """How many new pairings there may be beside the absentees'."""
        self.most_new = len(self.absentees) + self.most_unnamed
        """How many new pairings there may be in all."""
        self.past_delays = [day.release(f) - f.departure for f in departed if day.release(f) != f.departure]
        histories = (day.position("crew", crew.name).history for crew in self.begun)
        self.past_changes = sum(a.aircraft != b.aircraft for legs in histories for a, b in itertools.pairwise(legs))
        slack = int(min(max_delay, NEVER)) if self.rerouting else 0
        self.blackouts = [day.blackouts(flight) for flight in self.flights]
        self.earliest = [limit(day.earliest_departure(flight)) for flight in self.flights]
        self.latest = [min(day.latest_departure(flight), flight.departure + slack) for flight in self.flights]
        self.has_times = all(first <= last for first, last in zip(self.earliest, self.latest, strict=True))
        self.leaving = dict[str, list[int]]()
        for f, flight in enumerate(self.flights):
            self.leaving.setdefault(flight.origin, []).append(f)

    def _tail(self, name: str) -> AircraftState:
        position = self.day.position("aircraft", name)
        airport = position.airport if position.history else aircraft_start(self.day, name)
        return AircraftState(name, airport, position.ready, min(position.legs_left, len(self.flights)))

    def _begun(self, name: str) -> BegunPairing:
        position = self.day.position("crew", name)
        last_flight = position.history[-1]
        return BegunPairing(
            name=name,
            base=position.history[0].origin,
            airport=last_flight.destination,
            ready=position.ready,
            legs=min(position.legs_left, len(self.flights)),
            flying=position.flying_left,
            deadline=position.duty_start + self.max_duty,
            tail=list(self.day.aircraft_named).index(last_flight.aircraft or ""),
        )

    def suits(self, k: int, f: int) -> bool:
        return self.day.aircraft[k].suits(self.flights[f])

    def grounded(self, k: int, f: int) -> list[Window]:
        """The minutes at which flight `f` cannot leave with aircraft `k`."""
        return self.day.absences("aircraft", self.tails[k].name, self.flights[f].block)

    def absent(self, c: int, f: int) -> list[Window]:
        """The minutes at which flight `f` cannot leave with pairing `c`."""
        return self.day.absences("crew", self.named[c], self.flights[f].block) if c < len(self.named) else []

    def successors(self, f: int, gap: int) -> list[int]:
        """The flights that could come next after `f`, with `gap` minutes on the ground."""
        ready = self.earliest[f] + self.flights[f].block + gap
        return [g for g in self.leaving.get(self.flights[f].destination, ()) if g != f and self.latest[g] >= ready]

    def timetable(self, routes: Chains, duties: Chains) -> list[int] | None:
        """The earliest departures that the chains allow, which are the best in every objective; None if none do."""
        rules = self.day.rules
        times = list(self.earliest)
        barred = [list(windows) for windows in self.blackouts]
        precedences: list[Precedence] = []
        for chains, starts, gap, windows in (
            (routes, self.tails, rules.turn_minutes, self.grounded),
            (duties, self.begun, rules.sit_minutes, self.absent),
        ):
            for owner, chain in enumerate(chains):
                precedences += [Precedence(f, g, self.flights[f].block + gap) for f, g in itertools.pairwise(chain)]
                for f in chain:
                    barred[f] += windows(owner, f)
                    times[f] = max(times[f], starts[owner].ready if owner < len(starts) else -NEVER)
        # A new pairing that would run too long starts later.
        for duty in filter(None, duties[len(self.begun) :]):
            precedences.append(Precedence(duty[-1], duty[0], self.flights[duty[-1]].block - self.max_duty))
        times = earliest_times(times, self.latest, precedences, barred)
        return times if all(minute <= last for minute, last in zip(times, self.latest, strict=True)) else None

    def plan(self, routes: Chains, duties: Chains, times: Sequence[int] | None = None) -> FlightPlan:
        """The chains as a plan, at these times or else the earliest. If there are none, the plan is illegal."""
        if times is None:
            times = self.timetable(routes, duties) or self.earliest
        aircraft = {f: tail.name for tail, route in zip(self.tails, routes, strict=True) for f in route}
        return self.assigned(times, aircraft, self.crew_names(duties))

    def crew_names(self, duties: Chains) -> dict[int, str]:
        """The name of each flight's pairing."""
        return {f: name for name, duty in self._named(duties) for f in duty}

    def assigned(self, times: Sequence[int], aircraft: Mapping[int, str], crews: Mapping[int, str]) -> FlightPlan:
        """The plan that gives the open flights these departures, aircraft and crews."""
        day = self.day
        legs = {f.flight: flown(f, day.release(f), f.aircraft, f.crew) for f in day.flights if day.has_left(f)}
        for f, flight in enumerate(self.flights):
            legs[flight.flight] = flown(flight, times[f], aircraft.get(f), crews.get(f))
        return FlightPlan(tuple(legs.get(flight.flight) or cancelled(flight) for flight in day.flights))

    def _named(self, duties: Chains) -> Iterator[tuple[str, Sequence[int]]]:
        """In `rerouting` an unnamed pairing goes to the free crew whose pairing in force shares most flights."""
        named = self.named
        yield from zip(named, duties, strict=False)
        in_force = pairings_in_force(self.day) if self.rerouting else []
        numbered = [f"P{n + 1}" for n in range(2 * len(self.day.flights) + len(self.day.disruptions))]
        free = [n for n in dict.fromkeys(in_force + numbered) if n not in named and not self.day.windows("absent", n)]
        for duty in sorted(filter(None, duties[len(named) :]), key=lambda duty: duty[0]):
            scheduled = [self.flights[f].crew for f in duty if self.rerouting]
            name = max(free, key=scheduled.count) if scheduled else free[0]
            free.remove(name)
            yield name, duty

    def chains(self, plan: FlightPlan) -> tuple[Chains, Chains]:
        """The routes and duties of a plan."""
        operation = Operation(self.day, plan, crews="free")
        number = {flight.flight: f for f, flight in enumerate(self.flights)}
        routes = [operation.routes.get(tail.name, []) for tail in self.tails]
        duties = [operation.duties.get(name, []) for name in dict.fromkeys([*self.named, *operation.duties])]
        return (
            [[number[leg.name] for leg in legs if leg.name in number] for legs in routes],
            [[number[leg.name] for leg in legs if leg.name in number] for legs in duties],
        )
