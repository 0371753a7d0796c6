"""The method `milp`: a sweep over our model, helped by fix-and-optimise on the same model.

Under a cap on the spread, branch and bound on the whole model is slow to find any plan. With most crews held to their
flights it is quick. Such a restricted solve gives plans, and never a bound.
"""

import dataclasses
import math
import time
from collections.abc import Collection

import numpy as np
import pyomo.environ as pyo

from airopt.engine.adapter import Hooks
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.models.closure.network import Network
from airopt.models.closure.scaled_variance import COST, SPREAD
from airopt.models.closure.solving import Oracle, VarianceModel
from airopt.models.formulation import NotHeld
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan, Leg

_FREED_CREWS = 4
"""The crews that may trade flights in one restricted solve. A day with no more needs no such solves."""
_RESTRICTED_SECONDS = 2.0
"""The most time for one restricted solve, so that a minute reaches every point of a front a few times."""
_RETIMING_SHARE = 0.5
"""The most of a step's time for finding its start, so that the rest can give a bound."""
_CHEAPEST_SHARE = 0.8
"""The most of the time for the cheapest plan. It is the one point that can be proven on a day of some size."""
_POLL_SECONDS = 0.1
"""How often the second core looks for the first plan."""
_UNSET = 0.5
"""A fractional value in a start, which the solver replaces."""


@dataclasses.dataclass
class NetworkModel(VarianceModel):
    """The `milp` form."""

    network: Network

    def solve_in(self, run: Run) -> None:
        run.prove(0.0, weights=SPREAD)
        oracle = NetworkOracle(self, run)
        oracle(COST, run.required, run.deadline.remaining * _CHEAPEST_SHARE)
        # If no flight has left, cancelling all of them gives a spread of 0, and so a start under every cap.
        oracle.fix_and_optimise(self.network.residual.plan({}), (), run.required)
        sweep(run, oracle)


class NetworkOracle(Oracle):
    """Before it solves the whole model under a cap, it retimes the nearest plan that is beyond the cap."""

    def __init__(self, formulation: NetworkModel, run: Run) -> None:
        super().__init__(formulation, run)
        self.network = formulation.network
        variables = formulation.model.component_data_objects(pyo.Var)
        self._column = {id(variable): column for column, variable in enumerate(variables)}

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        deadline = Deadline(seconds)
        if weights == COST and len(self.network.crews) > _FREED_CREWS and (plan := self.nearest_beyond(caps[1])):
            self.fix_and_optimise(plan, (), caps, seconds * _RETIMING_SHARE)
        super().__call__(weights, caps, deadline.remaining)

    def start(self, plan: FlightPlan) -> Floats:
        values = np.full(len(self._column), _UNSET)
        for variable, value in self.network.settings(self.network.residual.decisions(plan)):
            values[self._column[id(variable)]] = value
        return values

    def nearest_beyond(self, spread: float) -> FlightPlan | None:
        """The most even plan among those with more than this spread."""
        beyond = {point: found.plan for point, found in list(self.run.frontier.points.items()) if point[1] > spread}
        return beyond[max(beyond)] if beyond else None

    def fix_and_optimise(
        self, plan: FlightPlan, freed: Collection[str], caps: Vector, seconds: float = math.inf
    ) -> None:
        """Minimise the cost with all times free. The `freed` crews share their flights and the cancelled ones."""
        crew_of = {leg.flight: leg.crew for leg in plan.flights}
        program = self.capped(caps)
        for (f, c), variable in self.network.model.operates.items():
            shared = c in freed and (crew_of[f] is None or crew_of[f] in freed)
            if crew_of[f] != c and not shared:
                program.upper[self._column[id(variable)]] = 0
        seconds = min(seconds, _RESTRICTED_SECONDS, self.run.deadline.remaining)
        # Only a search around the best plan within the caps is sure to hold that plan.
        best = self.incumbent(0, caps) if freed else None
        self.solve(program, 0, best, seconds, Hooks(stop=lambda: self.run.stopped))


def build(day: Day, holding: FlightPlan | None = None) -> NetworkModel:
    """The model of a day. With `holding`, that plan's decisions are fixed."""
    residual = Residual(day)
    if holding is None:
        network = Network(residual)
    else:
        decisions = _decisions(residual, holding)
        residual.horizon = max((decision.departure for decision in decisions.values()), default=0)
        network = Network(residual, decisions)
        for variable, value in network.settings(decisions):
            variable.fix(value, skip_validation=True)
    return NetworkModel(network.model, [network.cost(), network.model.scaled_variance_limit], network.plan, network)


def milp(day: Day, run: Run) -> None:
    formulation = build(day)
    run.prove(formulation.network.residual.least_cost)
    spread_matters = run.points > 1 or run.required[1] < math.inf
    if spread_matters and len(day.crews) > _FREED_CREWS:
        run.alongside(_improve_front)
    formulation.solve_in(run)


def _improve_front(day: Day, run: Run) -> None:
    """Walk the sweep's grid of caps again and again, and let a few random crews trade flights under each."""
    oracle = NetworkOracle(build(day), run)
    crews = list(day.crew_named)
    generator = run.generator()
    while not run.stopped:
        if run.best is None:
            time.sleep(_POLL_SECONDS)
            continue
        for step in range(run.points):
            points = dict(run.frontier.points)
            loosest = min(points)[1] if run.points > 1 else run.required[1]
            caps = (run.required[0], loosest * (1 - step / max(1, run.points - 1)))
            if run.stopped:
                return
            if plan := oracle.nearest_beyond(caps[1]):
                oracle.fix_and_optimise(plan, (), caps)
            if found := run.frontier.points.get(oracle.incumbent(0, caps) or ()):
                freed = generator.choice(crews, _FREED_CREWS, replace=False).tolist()
                oracle.fix_and_optimise(found.plan, freed, caps)


def _decisions(residual: Residual, plan: FlightPlan) -> dict[int, Decision]:
    """The plan's decisions, if they are all that sets it apart from any other plan of the model."""
    day = residual.day
    if sorted(leg.flight for leg in plan.flights) != sorted(day.flight_named):
        raise NotHeld("the plan does not list each flight once")
    flown = {leg.flight: _completed(day, leg) for leg in plan.flights if leg.status == "flown"}
    decisions = residual.decisions(FlightPlan(tuple(flown.values())))
    for leg in residual.plan(decisions).flights:
        if flown.get(leg.flight) != (leg if leg.status == "flown" else None):
            raise NotHeld(f"the model has no variable for what the plan does with {leg.flight}")
    return decisions


def _completed(day: Day, leg: Leg) -> Leg:
    """A flown leg, with the arrival that it leaves unsaid."""
    if leg.departure is None or leg.crew not in day.crew_named:
        raise NotHeld(f"{leg.flight} is flown with no departure, or with no crew of the instance")
    arrival = leg.departure + day.flight_named[leg.flight].block if leg.arrival is None else leg.arrival
    return leg.model_copy(update={"arrival": arrival})
