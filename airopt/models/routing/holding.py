"""One plan's choices, so that the `milp` form is built on its routes and pairings alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from airopt.models.formulation import NotHeld
from airopt.models.routing.networks import Choices
from airopt.problems.flights.day import Day, Role, limit
from airopt.problems.flights.tables import Flight, FlightPlan, Leg
from airopt.problems.routing.residual import Residual
from airopt.problems.routing.schedule import pairings_in_force


class HeldChoices(Choices):
    """The aircraft, crews and connections of a plan. `times` are the departures of its open flights."""

    def __init__(self, day: Day, plan: FlightPlan) -> None:
        super().__init__(Residual(day))
        legs = _legs_by_flight(day, plan)
        self._legs = [legs[flight.flight] for flight in self.residual.flights]
        self.times = [leg.departure or 0 for leg in self._legs]
        self._aircraft_number = {name: k for k, name in enumerate(day.aircraft_named)}
        self._begun = {crew.name for crew in self.residual.begun}
        self._chains = {role: self._chains_of(role) for role in ("aircraft", "crew")}
        self._crews = self._crews_by_pairing()
        if self.residual.rerouting:
            self._widen_windows()

    def _chains_of(self, role: str) -> dict[str, list[int]]:
        chains = defaultdict[str, list[int]](list)
        for f in sorted(self.residual.numbers, key=self.times.__getitem__):
            chains[getattr(self._legs[f], role)].append(f)
        return dict(chains)

    def _crews_by_pairing(self) -> dict[str, list[str]]:
        """In `rerouting` a new name stands for any crew that the plan leaves unnamed."""
        day = self.residual.day
        crews = {name: [name] for name in self._chains["crew"]}
        if self.residual.rerouting:
            in_force = pairings_in_force(day)
            renamed = [name for name in crews if name not in in_force]
            unnamed = [name for name in in_force if name not in crews and name not in self._begun]
            present = [name for name in unnamed if not day.windows("absent", name)]
            for index, name in enumerate(renamed):
                # Crews with no absence are alike, so where there are enough, any one of them will do.
                crews[name] = [present[index]] if len(present) >= len(renamed) else unnamed
        return crews

    def _widen_windows(self) -> None:
        """Where no rule limits a delay, a legal plan may go beyond the day's horizon."""
        residual = self.residual
        rules = residual.day.rules
        for f, flight in enumerate(residual.flights):
            allowed = min(flight.departure + limit(rules.max_delay_minutes), limit(rules.curfew) - flight.block)
            residual.latest[f] = max(residual.latest[f], min(self.times[f], allowed))

    def following(self, role: Role) -> Sequence[Sequence[int]]:
        flights = self.residual.flights
        after = {f: g for chain in self._chains[role].values() for f, g in pairwise(chain)}
        for f, g in after.items():
            if flights[f].destination != flights[g].origin:
                raise NotHeld(f"no {role} can fly {flights[g].flight} after {flights[f].flight}")
        return [[after[f]] if f in after else [] for f in self.residual.numbers]

    def firsts(self, role: Role, name: str | None) -> Iterable[int]:
        if name is None:
            return [chain[0] for crew, chain in self._chains[role].items() if crew not in self._begun]
        return self._chains[role].get(name, [])[:1]

    def aircraft(self, f: int) -> Sequence[int]:
        return [self._aircraft_number[self._legs[f].aircraft or ""]]

    def crews(self, f: int) -> Sequence[str]:
        return self._crews[self._legs[f].crew or ""]


def _legs_by_flight(day: Day, plan: FlightPlan) -> dict[str, Leg]:
    """The plan's legs, if the model's variables can stand for them."""
    legs = {leg.flight: leg for leg in plan.flights}
    if len(legs) < len(plan.flights) or legs.keys() != day.flight_named.keys():
        raise NotHeld("the plan does not list each flight once")
    for flight in day.flights:
        if lacking := _lacking(day, flight, legs[flight.flight]):
            raise NotHeld(f"there is no variable for {lacking} of {flight.flight}")
    for move in plan.passengers:
        if move.flight not in legs or legs[move.flight].status != "cancelled":
            raise NotHeld(f"there is no variable for moving the passengers of {move.flight}")
    return legs


def _lacking(day: Day, flight: Flight, leg: Leg) -> str:
    """The choice in this leg that the model has no variable for, if there is one."""
    if day.is_cancelled(flight):
        return "" if leg.status == "cancelled" else "the operation"
    if leg.status == "cancelled":
        return "the cancellation"
    if leg.departure is None or leg.arrival not in (None, leg.departure + flight.block):
        return "these times"
    if leg.aircraft not in day.aircraft_named:
        return "this aircraft"
    if not leg.crew or leg.deadheads:
        return "this crew"
    as_it_left = (day.release(flight), flight.aircraft, flight.crew)
    if day.has_left(flight) and (leg.departure, leg.aircraft, leg.crew) != as_it_left:
        return "changing the past"
    return ""
