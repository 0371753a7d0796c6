"""What is left to decide of a day, as arrays: the form that our own search and models work on.

Flights are those that have not left. Resources are the aircraft, then the crews, each as it stands at `now`.
Arrays with a row per role hold the aircraft's figure first. On a day without crews, the crews' costs are 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from airopt.problems.arrays import Floats, Ints, window_table
from airopt.problems.base import common_step
from airopt.problems.flights.day import NEVER, Day, Role, limit
from airopt.problems.flights.tables import Flight, FlightPlan, Leg, cancelled, flown
from airopt.problems.recovery.obstacles import needs_station
from airopt.problems.recovery.rebooking import with_passengers

AIRCRAFT = 0
CREW = 1
_NEARLY_FREE_DIVISOR = 10
"""A flight's delay is nearly free if it costs less than the mean divided by this."""
_MOST_SPARED = 20
"""Up to this many such flights keep all their minutes. More would make pricing too slow."""
_FLIGHT_COSTS = ("delay_minute", "cancellation", "aircraft_swap", "rebooking", "refund")
_CREW_COSTS = ("crew_swap", "deadhead")
_MAINTENANCE_FACTOR = 10
"""A missed maintenance visit must cost more than the cancellations that it takes to make the visit."""
_RELATIVE_NOISE = 1e-7
_STEP_NOISE = 1e-4
"""A solver's error grows with the bound and with the costs. These shares of the bound and of the step cover it."""
_ROUNDING = 1e-9
"""The error in a cost divided by the step."""

_Record = TypeVar("_Record", "Flights", "Resources")


class Flights(NamedTuple):
    """The flights that have not left. Arrays are by flight unless they say otherwise."""

    origin: Ints
    destination: Ints
    scheduled: Ints
    block: Ints
    first: Ints
    """The first legal departure."""
    last: Ints
    """The last legal departure; before `first` if the flight cannot be flown."""
    passengers: Ints
    scheduled_resource: Ints
    """[role, flight], like `swap_cost`. The crew is -1 on a day without crews."""
    blackouts: Ints
    """[flight, k] is a sorted window of barred departures; unused ones are empty."""
    delay_cost: Floats
    swap_cost: Floats
    deadhead_cost: Floats
    cancel_cost: Floats
    """With every passenger refunded."""
    rebooking_saving: Floats
    """Per passenger who is rebooked and not refunded."""


class Resources(NamedTuple):
    """The aircraft, then the crews, at `now`. Arrays are by resource unless they say otherwise."""

    aircraft: int
    """How many of the resources are aircraft."""
    kind: Ints
    """An aircraft's fleet and seats, or a crew's licences, by number."""
    start: Ints
    ready: Ints
    home: Ints
    """Where its scheduled day ends."""
    legs: Ints
    flying: Ints
    """`legs` and `flying` are what remains of the limits."""
    duty_start: Ints
    """NEVER for a crew that has not flown."""
    needs_station: Ints
    absences: Ints
    """[resource, k] is a sorted window in which it may not be in the air; unused ones are empty."""
    fleet: Ints
    """By kind of aircraft, like `free_seats`."""
    free_seats: Ints
    """[kind, flight]; negative where the kind may not fly it."""
    licensed: Ints
    """[kind of crew, fleet]"""
    station: Ints
    """By airport, whether it is a maintenance station."""
    overnight: Ints
    """[fleet, airport]: the aircraft that should end the day there."""
    gap: Ints
    """By role, like `out_of_position_cost`: the least ground time, which is the turn or the sit."""
    out_of_position_cost: Floats
    max_duty: int


class Assignment(NamedTuple):
    """A plan by numbers: each resource's flights in order, and each flight's minute and operating crew, or -1."""

    paths: Sequence[Sequence[int]]
    minutes: Sequence[int] | Ints
    operator: Sequence[int] | Ints


def as_lists(record: _Record) -> _Record:
    """The same record with lists for arrays, which plain Python indexes much faster."""
    return type(record)(*(np.asarray(array).tolist() for array in record))


def _ints(values: Iterable[Any]) -> Ints:
    return np.array(list(values), np.int64)


def _numbered(values: Iterable[Any]) -> dict[Any, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


class Residual:
    """A day's open decisions, with the conversions between plans and their numbered form.

    With `most_wait`, no flight is held longer than that past its first legal minute, and `bound` allows for it.
    """

    def __init__(self, day: Day, most_wait: int = NEVER) -> None:
        self.day = day
        self.has_crews = day.has_crews
        self.roles = 2 if self.has_crews else 1
        """How many resources a flight needs: an aircraft, and a crew if the day has any. They share its delay cost."""
        self._priced = _FLIGHT_COSTS + (_CREW_COSTS if self.has_crews else ())
        self.open = [flight for flight in day.flights if not day.has_left(flight)]
        self.names: list[tuple[Role, str]] = [("aircraft", name) for name in day.aircraft_named]
        self.names += [("crew", name) for name in day.crew_named]
        self._number = _numbered(self.names)
        ends = [code for flight in day.flights for code in (flight.origin, flight.destination)]
        self._airport = _numbered([*ends, *(day.start(*name) for name in self.names)])
        self.flights = self._flights()
        self.resources = self._resources()
        left = filter(day.has_left, day.flights)
        self.sunk_cost = sum(day.cost(f, "delay_minute") * (day.release(f) - f.departure) for f in left)
        self._step = common_step(
            [
                *(day.cost(f, name) for f in day.flights for name in self._priced),
                *self.resources.out_of_position_cost.tolist(),
            ]
        )
        flights = self.flights
        forced_delay = flights.delay_cost * (flights.first - flights.scheduled)
        if_flown = np.where(flights.first <= flights.last, forced_delay, np.inf)
        least = np.minimum(if_flown, flights.cancel_cost - flights.rebooking_saving * flights.passengers)
        self.forced_cost = self.sunk_cost + least.sum()
        """What the disruptions cost even if they spread to no other flight."""
        self._least_excluded = self.forced_cost + self._limit_waits(most_wait, if_flown - least)
        dearest = 1 + flights.cancel_cost.max(initial=0) + self.resources.out_of_position_cost.sum()
        self.missed_maintenance_cost = _MAINTENANCE_FACTOR * dearest
        """A penalty that lets a search start from a plan that misses a maintenance visit, and then repair it."""

    def _limit_waits(self, most_wait: int, extra_if_flown: Floats) -> float:
        """Bring the last minutes forward, and return the least that an excluded plan costs above the forced cost."""
        flights = self.flights
        # A limit on a flight whose delay is nearly free would cap the bound very low, so a few are spared.
        nearly_free = flights.delay_cost < flights.delay_cost.sum() / max(1, _NEARLY_FREE_DIVISOR * len(self.open))
        spared = nearly_free & (nearly_free.sum() <= _MOST_SPARED)
        limited = (flights.last > flights.first + most_wait) & ~spared
        flights.last[limited] = flights.first[limited] + most_wait
        return (extra_if_flown + flights.delay_cost * (most_wait + 1))[limited].min(initial=np.inf)

    def bound(self, lower_bound: float) -> float:
        """A bound for the whole day, given one for the plans that this residual allows."""
        lower_bound = min(lower_bound, self._least_excluded)
        if not np.isfinite(lower_bound):
            return lower_bound
        # Every plan's cost is a multiple of the unit costs' common step, so the bound is rounded up to one.
        # A solver's noise must not lift it by a step.
        noise = _RELATIVE_NOISE * max(1.0, abs(lower_bound)) + _STEP_NOISE * self._step
        return self._step * np.ceil((lower_bound - noise) / self._step)

    def just_below(self, cost: float) -> float:
        """The most that a plan can cost if it costs less than this."""
        return self._step * (np.ceil(cost / self._step - _ROUNDING) - 1) + _RELATIVE_NOISE * max(1.0, cost)

    def above(self, cost: float) -> float:
        """The next cost that a plan can have, after the least that is not below this one."""
        return self._step * (np.ceil(cost / self._step - _ROUNDING) + 1)

    def role(self, resource: int) -> int:
        return AIRCRAFT if resource < self.resources.aircraft else CREW

    def interchangeable(self) -> list[list[int]]:
        """The resources in groups. Identical aircraft form one, which spares a solver their symmetry."""
        resources = self.resources
        anonymous = not self.flights.swap_cost[AIRCRAFT].any()
        present = (resources.absences[:, :, 0] == resources.absences[:, :, 1]).all(axis=1)
        plain = ((resources.legs > NEVER // 2) & (resources.needs_station == 0) & present).tolist()
        groups = defaultdict[int, list[int]](list)
        for resource, kind in enumerate(resources.kind.tolist()):
            groups[kind if resource < resources.aircraft and anonymous and plain[resource] else -1 - resource].append(
                resource
            )
        return list(groups.values())

    def _flights(self) -> Flights:
        day = self.day
        flights = self.open

        def costs(name: str) -> Floats:
            return np.array([day.cost(flight, name) if name in self._priced else 0.0 for flight in flights], float)

        earliest = [day.earliest_departure(flight) for flight in flights]
        passengers = _ints(f.passengers for f in flights)
        return Flights(
            origin=_ints(self._airport[f.origin] for f in flights),
            destination=_ints(self._airport[f.destination] for f in flights),
            scheduled=_ints(f.departure for f in flights),
            block=_ints(f.block for f in flights),
            first=_ints(f.departure if t is None else t for f, t in zip(flights, earliest, strict=True)),
            last=_ints(
                -NEVER if t is None else day.latest_departure(f) for f, t in zip(flights, earliest, strict=True)
            ),
            passengers=passengers,
            scheduled_resource=_ints(
                [self._number.get((role, getattr(f, role)), -1) for f in flights] for role in ("aircraft", "crew")
            ),
            blackouts=window_table([day.blackouts(flight) for flight in flights], -NEVER),
            delay_cost=costs("delay_minute"),
            swap_cost=np.array([costs("aircraft_swap"), costs("crew_swap")]),
            deadhead_cost=costs("deadhead"),
            cancel_cost=costs("cancellation") + passengers * costs("refund"),
            rebooking_saving=np.maximum(costs("refund") - costs("rebooking"), 0.0),
        )

    def _resources(self) -> Resources:
        day = self.day
        rules = self.day.rules
        positions = [day.position(*name) for name in self.names]
        fleets = _numbered(tail.fleet for tail in day.aircraft)
        kinds = {(tail.fleet, tail.seats): tail for tail in day.aircraft}
        licences = _numbered(frozenset(crew.fleets) for crew in day.crews)
        kind_number = _numbered(kinds)
        crew_out_of_position = day.costs.crew_out_of_position if self.has_crews else 0.0
        return Resources(
            aircraft=len(day.aircraft),
            kind=_ints(
                [kind_number[tail.fleet, tail.seats] for tail in day.aircraft]
                + [licences[frozenset(crew.fleets)] for crew in day.crews]
            ),
            start=_ints(self._airport[position.airport] for position in positions),
            ready=_ints(position.ready for position in positions),
            home=_ints(self._airport[day.scheduled_end(*name)] for name in self.names),
            legs=_ints(position.legs_left for position in positions),
            flying=_ints(position.flying_left for position in positions),
            duty_start=_ints(position.duty_start for position in positions),
            needs_station=_ints([needs_station(day, tail) for tail in day.aircraft] + [0] * len(day.crews)),
            absences=window_table(
                [day.windows("ground" if role == "aircraft" else "absent", name) for role, name in self.names], -NEVER
            ),
            fleet=_ints(fleets[fleet] for fleet, _ in kinds),
            free_seats=_ints(
                [limit(tail.seats) - f.passengers if tail.suits(f) else -1 for f in self.open]
                for tail in kinds.values()
            ),
            licensed=_ints([fleet in licence for fleet in fleets] for licence in licences).reshape(
                len(licences), len(fleets)
            ),
            station=_ints(code in day.stations for code in self._airport),
            overnight=_ints([day.overnight[fleet, code] for code in self._airport] for fleet in fleets),
            gap=_ints([rules.turn_minutes, rules.sit_minutes if self.has_crews else rules.turn_minutes]),
            out_of_position_cost=np.array([day.costs.aircraft_out_of_position, crew_out_of_position], float),
            max_duty=limit(rules.max_duty_minutes) if self.has_crews else NEVER,
        )

    def plan(self, assignment: Assignment) -> FlightPlan:
        """The plan with its passengers rebooked. A flight that no aircraft takes is cancelled."""
        day = self.day
        aboard = [list[int]() for _ in self.open]
        for resource, path in enumerate(assignment.paths):
            for index in path:
                aboard[index].append(resource)
        legs = {f.flight: flown(f, day.release(f), f.aircraft, f.crew) for f in filter(day.has_left, day.flights)}
        for index, flight in enumerate(self.open):
            legs[flight.flight] = self._leg(
                flight, aboard[index], assignment.minutes[index], assignment.operator[index]
            )
        return with_passengers(day, (legs[name] for name in day.flight_named))

    def _leg(self, flight: Flight, aboard: list[int], minute: int, operator: int) -> Leg:
        if not aboard or self.role(aboard[0]) == CREW:
            return cancelled(flight)
        deadheads = (self.names[crew][1] for crew in aboard[1:] if crew != operator)
        crew = self.names[operator][1] if operator >= 0 else None
        return flown(flight, int(minute), self.names[aboard[0]][1], crew, *deadheads)

    def assignment(self, plan: FlightPlan) -> Assignment:
        """A plan by numbers. A cancelled flight gets its first legal minute, and -1 for its crew."""
        named = {leg.flight: leg for leg in plan.flights}
        legs = [named[flight.flight] for flight in self.open]
        minutes = [
            first if leg.departure is None else leg.departure
            for leg, first in zip(legs, self.flights.first.tolist(), strict=True)
        ]
        paths = [list[int]() for _ in self.names]
        for index in sorted(range(len(legs)), key=minutes.__getitem__):
            leg = legs[index]
            if leg.status == "flown":
                crews = (leg.crew, *leg.deadheads) if self.has_crews else ()
                for name in (("aircraft", leg.aircraft), *(("crew", crew) for crew in crews)):
                    paths[self._number[name]].append(index)
        return Assignment(paths, minutes, [self._number.get(("crew", leg.crew), -1) for leg in legs])
