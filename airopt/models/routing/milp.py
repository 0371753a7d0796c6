"""The `milp` form of `routing` and `rerouting`: multicommodity flows of aircraft and pairings, linked by their flights.

Connection networks of this kind go back to Cordeau, Stojković, Soumis and Desrosiers (2001). The model has no grid, and
does not tell alike aircraft or crews which to take first. So it admits every legal plan, and its bounds stay valid
under a user's constraints.
"""

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.models.routing import milp_aircraft, milp_crews, milp_times
from airopt.models.routing.departures import add_families
from airopt.models.routing.holding import HeldChoices
from airopt.models.routing.milp_variables import MilpVariables
from airopt.models.routing.networks import Choices, Networks
from airopt.models.routing.search import SMALL_DAY_FLIGHTS, SearchedFormulation
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Residual

_SHARED = (
    milp_times.departure_window,
    milp_aircraft.aircraft_cover,
    milp_aircraft.aircraft_legs,
    milp_aircraft.aircraft_change,
    milp_crews.pairing_cover,
    milp_crews.pairing_flow,
    milp_crews.legs_and_flying,
    milp_crews.duty_period,
    milp_crews.begun_crews,
    milp_crews.waiting_crews,
    milp_crews.one_pairing_each,
    milp_crews.absences,
    milp_crews.pairing_ends,
)
_ROUTING = (*_SHARED, milp_aircraft.ground_balance)
_REROUTING = (*_SHARED, milp_aircraft.route_flow, milp_times.turn_time, milp_times.sit_time, milp_times.delay_measures)


def milp(day: Day, run: Run) -> None:
    """Solve the model, one point of the front at a time."""
    formulation = build(day)
    if len(formulation.variables.names) > SMALL_DAY_FLIGHTS:
        run.alongside(_second_search)
    formulation.solve_in(run)


def _second_search(day: Day, run: Run) -> None:
    build(day).solve_in(run, stream=1)


def build(day: Day, holding: FlightPlan | None = None) -> SearchedFormulation:
    """The model. One that holds a plan has variables for that plan's choices alone, and its times are given."""
    choices = Choices(Residual(day)) if holding is None else HeldChoices(day, holding)
    residual = choices.residual
    variables = MilpVariables(Networks(choices))
    model = variables.model
    add_families(model, _REROUTING if residual.rerouting else _ROUTING, variables)
    if isinstance(choices, HeldChoices):
        model.held_times = pyo.ConstraintList()
        for f, minute in enumerate(choices.times):
            model.held_times.add(variables.leaves(f) == minute)
    if residual.rerouting:
        leading = [len(residual.past_delays) + sum(model.late.values()), model.longest]
    else:
        leading = [len(residual.begun) + sum(model.starts.values())]
    objectives = [*leading, sum(model.away.values()), residual.past_changes + sum(model.change.values())]
    return SearchedFormulation(model, objectives, variables.plan, variables)
