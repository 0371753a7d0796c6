"""A given plan as values of the variables of the form `milp`, which is left to judge them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from airopt.models.formulation import NotHeld
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight, FlightPlan, Leg
from airopt.problems.passengers.network_builder import Departures


class Decisions:
    """What a plan decides. It raises `NotHeld` if the plan changes what is not a decision, such as the past."""

    def __init__(self, day: Day, plan: FlightPlan) -> None:
        if sorted(leg.flight for leg in plan.flights) != sorted(day.flight_named):
            raise NotHeld("the plan does not list each flight of the instance once")
        self._routes = defaultdict[str, list[tuple[str, int]]](list)
        for leg in plan.flights:
            self._add_leg(day, day.flight_named[leg.flight], leg)
        self.transfers = Counter[tuple[str, str]]()
        self.refunds = Counter[str]()
        for move in (move for move in plan.passengers if move.passengers):
            if move.to_flight is None:
                self.refunds[move.flight] += move.passengers
            else:
                self.transfers[move.flight, move.to_flight] += move.passengers

    def _add_leg(self, day: Day, flight: Flight, leg: Leg) -> None:
        as_released = (leg.status, leg.departure, leg.aircraft) == ("flown", day.release(flight), flight.aircraft)
        if day.has_left(flight) and not as_released:
            raise NotHeld(f"{leg.flight} has left, and the plan changes it")
        if leg.status == "cancelled":
            return
        if leg.departure is None or leg.aircraft is None:
            raise NotHeld(f"{leg.flight} is flown with no departure or no aircraft")
        if leg.arrival not in (None, leg.departure + flight.block):
            raise NotHeld(f"{leg.flight} does not keep its block time")
        if not day.has_left(flight):
            self._routes[leg.aircraft].append((leg.flight, leg.departure))

    def departures(self, aircraft: str) -> Departures:
        """What the plan gives this aircraft to fly."""
        return frozenset(self._routes.get(aircraft, ()))

    def fix(self, model: Any) -> None:
        """Fix the model's decisions. Its constraints then determine all other variables."""
        _fix(model.fly, {(f, a, minute): 1 for a, route in self._routes.items() for f, minute in route})
        _fix(model.transfer, self.transfers)
        _fix(model.refunded, self.refunds)


def _fix(variable: Any, values: Mapping[Any, int]) -> None:
    """Fix an indexed variable at these values, and at 0 elsewhere."""
    for index in values:
        if index not in variable:
            raise NotHeld(f"the model has no variable {variable.name}[{index!r}]")
    for index, entry in variable.items():
        entry.fix(values.get(index, 0))
