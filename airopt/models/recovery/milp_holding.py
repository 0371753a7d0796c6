"""A plan's decisions as values of the `milp` model's variables."""

from collections import Counter, defaultdict

import pyomo.environ as pyo

from airopt.models.formulation import NotHeld
from airopt.models.recovery.milp_network import Network
from airopt.problems.flights.day import Day, Role, Window, limit
from airopt.problems.flights.tables import Flight, FlightPlan, Leg


class HeldPlan:
    """A plan to be fixed in the model. The model then needs only the part of the network that the plan uses."""

    def __init__(self, day: Day, plan: FlightPlan) -> None:
        if Counter(leg.flight for leg in plan.flights) != Counter(iter(day.flight_named)):
            raise NotHeld("the plan does not list each flight of the instance once")
        self._day = day
        self._moves = plan.passengers
        self._flown: dict[str, Leg] = {}
        self._ranges: dict[str, Window] = {}
        for leg in plan.flights:
            flight = day.flight_named[leg.flight]
            if not day.has_crews:
                leg = leg.model_copy(update={"crew": None, "deadheads": ()})
            if leg.status == "flown" and (
                leg.departure is None or leg.arrival not in (None, leg.departure + flight.block)
            ):
                raise NotHeld(f"{leg.flight} has no departure, or does not take its block time")
            if day.has_left(flight):
                self._match_history(flight, leg)
            elif leg.status == "flown":
                self._flown[leg.flight] = leg
                self._ranges[leg.flight] = self._range(flight, leg.departure or 0)

    def _match_history(self, flight: Flight, leg: Leg) -> None:
        as_it_left = ("flown", self._day.release(flight), flight.aircraft, flight.crew, ())
        if (leg.status, leg.departure, leg.aircraft, leg.crew, leg.deadheads) != as_it_left:
            raise NotHeld(f"{leg.flight} has left, so the model has no variable that could change it")

    def _range(self, flight: Flight, departure: int) -> Window:
        """The range ends at the plan's own minute, which may lie beyond the day's horizon."""
        rules = self._day.rules
        first = self._day.earliest_departure(flight)
        last = min(flight.departure + limit(rules.max_delay_minutes), limit(rules.curfew) - flight.block)
        if first is None or not first <= departure <= last:
            raise NotHeld(f"{flight.flight} leaves at a minute outside its range")
        return first, departure

    def network(self) -> Network:
        """The network in which each resource has its own flights only, in any order."""
        boardings = defaultdict[tuple[Role, str], list[str]](list)
        for f, leg in self._flown.items():
            boardings["aircraft", leg.aircraft or ""].append(f)
            for crew in filter(None, (leg.crew, *leg.deadheads)):
                boardings["crew", crew].append(f)
        return Network(self._day, self._ranges, boardings)

    def fix(self, m: pyo.ConcreteModel) -> None:
        """Fix every decision. The variables that follow from them are left to the solver."""
        legs = self._flown.values()
        moved = Counter[tuple[str, str | None]]()
        for move in self._moves:
            moved[move.flight, move.to_flight] += move.passengers
        _fix(m.cancelled, Counter(f for f in m.cancelled if f not in self._flown))
        _fix(m.flies, Counter((leg.aircraft, leg.flight) for leg in legs))
        _fix(m.operates, Counter((leg.crew, leg.flight) for leg in legs if leg.crew))
        _fix(m.deadheads, Counter((crew, leg.flight) for leg in legs for crew in leg.deadheads))
        _fix(m.rebooked, Counter({(f, g): count for (f, g), count in moved.items() if g}))
        _fix(m.refunded, Counter({f: count for (f, g), count in moved.items() if not g}))
        for leg in legs:
            m.departure[leg.flight].fix(leg.departure)


def _fix(variable: pyo.Var, values: Counter) -> None:
    for index, value in values.items():
        if value and index not in variable:
            raise NotHeld(f"the model has no variable {variable.name} for {index}, since no legal plan needs it")
    for index, entry in variable.items():
        entry.fix(values[index], skip_validation=True)
