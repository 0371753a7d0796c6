"""The Pyomo variables of the `milp` form, and the plan that they stand for.

The model's indices are names. The methods here take the numbers of `Residual`, which the networks use.
"""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from airopt.models.routing.departures import Departures, is_chosen
from airopt.models.routing.networks import Duty, Networks
from airopt.problems.flights.tables import FlightPlan


class MilpVariables(Departures):
    """The Pyomo model with its variables. `aircraft` and `crews` list by flight those that it has variables for."""

    def __init__(self, networks: Networks) -> None:
        residual = networks.residual
        self.networks = networks
        self.names = [flight.flight for flight in residual.flights]
        self.tails = [tail.name for tail in residual.tails]
        self.aircraft = [networks.choices.aircraft(f) for f in residual.numbers]
        self.crews = [networks.choices.crews(f) for f in residual.numbers]
        self.begun = {crew.name for crew in residual.begun}
        model = pyo.ConcreteModel(residual.day.name)
        model.zero = pyo.Var(bounds=(0, 0))  # So that a rule that no variable can meet is still a row.
        model.delay = pyo.Var(self.names, within=pyo.Integers)
        super().__init__(residual, model, list(model.delay.values()))
        self._declare_times()
        self._declare_aircraft()
        self._declare_crews()

    def _declare_times(self) -> None:
        residual = self.residual
        model = self.model
        for f, flight in enumerate(residual.flights):
            longest = max(0, residual.latest[f] - flight.departure)
            least = min(residual.earliest[f] - flight.departure, longest)
            self.delays[f].bounds = (least, longest)
            self.delays[f].value = least
        model.after_window = pyo.VarList(within=pyo.Binary)
        if residual.rerouting:
            model.late = pyo.Var(self.names, within=pyo.Binary)
            model.longest = pyo.Var(within=pyo.Integers, bounds=(max(residual.past_delays, default=0), None))

    def _declare_aircraft(self) -> None:
        model = self.model
        names = self.names
        assignments = [(names[f], self.tails[k]) for f in self.residual.numbers for k in self.aircraft[f]]
        model.aircraft = pyo.Var(assignments, within=pyo.Binary)
        model.change = pyo.Var(names, within=pyo.Binary)
        model.left_behind = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.sit_after = pyo.Var(
            [(names[f], names[g], self.tails[k]) for f, g in self.networks.sits.arcs for k in self.aircraft[f]],
            bounds=(0, 1),
        )
        if self.residual.rerouting:
            routes = list(zip(self.tails, self.networks.routes, strict=True))
            model.turn = pyo.Var([(names[f], names[g]) for f, g in self.networks.turns.arcs], within=pyo.Binary)
            model.route_start = pyo.Var([(k, names[f]) for k, route in routes for f in route.firsts], within=pyo.Binary)
            model.route_arc = pyo.Var(
                [(k, names[f], names[g]) for k, route in routes for f, g in route.arcs], bounds=(0, 1)
            )
        else:
            model.based = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
            model.on_ground = pyo.Var(assignments, bounds=(0, 1))

    def _declare_crews(self) -> None:
        model = self.model
        names = self.names
        duties = self.networks.duties
        assignments = [(names[f], crew) for f in self.residual.numbers for crew in self.crews[f]]
        model.crew = pyo.Var(assignments, within=pyo.Binary)
        model.reports = pyo.Var(assignments, within=pyo.Binary)
        model.starts = pyo.Var(names, within=pyo.Binary)
        model.sit = pyo.Var([(names[f], names[g]) for f, g in self.networks.sits.arcs], within=pyo.Binary)
        model.pairing = pyo.Var([(*d.key, names[f]) for d in duties for f in d.network.flights], bounds=(0, 1))
        model.pairing_arc = pyo.Var(
            [(*d.key, names[f], names[g]) for d in duties for f, g in d.network.arcs], bounds=(0, 1)
        )
        flights = self.residual.flights
        ends = {(duty.base, flights[f].destination) for duty in duties for f in duty.network.flights}
        ends |= {(crew.base, crew.airport) for crew in self.residual.begun}
        model.away = pyo.Var(sorted((base, end) for base, end in ends if base != end), within=pyo.NonNegativeIntegers)

    def flies(self, k: int, f: int) -> Any:
        """1 if aircraft `k` flies flight `f`."""
        return self.model.aircraft[self.names[f], self.tails[k]] if k in self.aircraft[f] else 0

    def crewed(self, crew: str, f: int) -> Any:
        """1 if the crew flies flight `f`."""
        return self.model.crew[self.names[f], crew] if crew in self.crews[f] else 0

    def member(self, duty: Duty, f: int) -> Any:
        """1 if the pairing has flight `f`."""
        return self.model.pairing[*duty.key, self.names[f]]

    def opens(self, duty: Duty, f: int) -> Any:
        """1 if `f` is the pairing's first open flight."""
        if f not in duty.network.firsts:
            return 0
        name = self.names[f]
        return self.model.starts[name] if duty.begun is None else self.model.reports[name, duty.key.name]

    def arc(self, duty: Duty, f: int, g: int) -> Any:
        """1 if the pairing has `g` directly after `f`."""
        return self.model.pairing_arc[*duty.key, self.names[f], self.names[g]]

    def closes(self, duty: Duty, f: int) -> Any:
        """1 if `f` is the pairing's last flight."""
        return self.member(duty, f) - sum(self.arc(duty, f, g) for g in duty.network.after[f])

    def sit(self, f: int, g: int) -> Any:
        return self.model.sit[self.names[f], self.names[g]]

    def turn(self, f: int, g: int) -> Any:
        return self.model.turn[self.names[f], self.names[g]]

    def plan(self) -> FlightPlan:
        """The solution as a plan, with the times, aircraft and crews that it holds."""
        residual = self.residual
        aircraft = {f: self.tails[k] for f in residual.numbers for k in self.aircraft[f] if is_chosen(self.flies(k, f))}
        crews = {f: crew for f in residual.numbers for crew in self.crews[f] if is_chosen(self.crewed(crew, f))}
        unnamed = defaultdict[str, list[int]](list)
        for duty in self.networks.duties:
            for f in duty.network.flights:
                if f not in crews and is_chosen(self.member(duty, f)):
                    unnamed[duty.key.name].append(f)
        crews |= residual.crew_names([[] for _ in residual.named] + list(unnamed.values()))
        return residual.assigned(self.solved_times(), aircraft, crews)
