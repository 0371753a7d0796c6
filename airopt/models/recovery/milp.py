"""Our own mixed-integer program for `recovery`: a connection network for each aircraft and crew, with whole minutes.

Each resource is a unit of flow from its start through its flights. A connection that is made keeps its ground time
by a big-M row, and valid inequalities without a big M carry the bound. Every legal plan up to the day's horizon is a
solution of the same cost, so the solver's bound holds for all plans. `m` is the model and `n` its network.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.recovery.milp_constraints import FAMILIES, ends_at
from airopt.models.recovery.milp_cuts import CUTS
from airopt.models.recovery.milp_holding import HeldPlan
from airopt.models.recovery.milp_network import Network, Resource
from airopt.models.recovery.open_flights import departure_ranges, flight_plan, rebookings, sunk_cost
from airopt.models.recovery.rows import add_families
from airopt.problems.flights.day import Day, Window
from airopt.problems.flights.tables import Flight, FlightPlan, Leg, cancelled, flown

_PROBING = 1 << 15
"""The bit of HiGHS's `presolve_rule_off` that stands for probing."""

_OPTIONS = {"presolve_rule_off": _PROBING, "mip_detect_symmetry": False}
"""The first LP comes close to the optimum, so probing and the search for symmetries cost more time than they save."""


def milp(day: Day, run: Run) -> None:
    """Solve the connection model."""
    build(day).solve_in(run)


def build(day: Day, holding: FlightPlan | None = None) -> Formulation:
    """The model of this day, with the decisions of `holding` fixed. Flights that have left have no variables."""
    held = None if holding is None else HeldPlan(day, holding)
    network = held.network() if held else Network(day, departure_ranges(day))
    model = pyo.ConcreteModel(name=day.name)
    _decisions(model, network)
    _auxiliary_variables(model, network)
    if held:
        held.fix(model)
    add_families(model, network, FAMILIES if held else FAMILIES + CUTS)
    model.cost = pyo.Expression(expr=_flight_costs(model, network) + _resource_costs(model, network) + sunk_cost(day))
    return Formulation(model, [model.cost], partial(_read_plan, model, network), options=_OPTIONS)


def _decisions(m: pyo.ConcreteModel, n: Network) -> None:
    """The variables that a plan is read from. docs/problems/recovery.md describes each."""
    flights = list(n.flights)
    crew_seats = [(c.name, f) for c in n.crews for f in c.into]
    m.cancelled = pyo.Var(flights, domain=pyo.Binary)
    m.departure = pyo.Var(flights)
    m.delay = pyo.Var(flights, domain=pyo.NonNegativeReals)
    m.flies = pyo.Var([(a.name, f) for a in n.aircraft for f in a.into], domain=pyo.Binary)
    m.operates = pyo.Var(crew_seats, domain=pyo.Binary)
    m.deadheads = pyo.Var(crew_seats, domain=pyo.Binary)
    m.rebooked = pyo.Var(rebookings(n.day, n.ranges), domain=pyo.NonNegativeIntegers)
    m.refunded = pyo.Var(flights, domain=pyo.NonNegativeIntegers)


def _auxiliary_variables(m: pyo.ConcreteModel, n: Network) -> None:
    """The flows may be continuous: time orders a resource's flights, so only one path goes through them all."""
    ways = [(r.role, r.name, f, g) for r in n.resources for g, before in r.into.items() for f in before]
    m.begins = pyo.Var([(role, name, g) for role, name, f, g in ways if f is None], domain=pyo.UnitInterval)
    m.follows = pyo.Var([way for way in ways if way[2] is not None], domain=pyo.UnitInterval)
    m.ends = pyo.Var([(r.role, r.name, f) for r in n.resources for f in r.into], domain=pyo.UnitInterval)
    m.idle = pyo.Var([(r.role, r.name) for r in n.resources], domain=pyo.UnitInterval)
    at_risk = [tuple(connection) for connection in n.makers if n.slack(connection) < n.longest_wait(connection.before)]
    m.connected = pyo.Var(at_risk, domain=pyo.Binary)
    m.operator_from = pyo.Var(pyo.Any, domain=pyo.UnitInterval, dense=False)
    m.wait = pyo.Var(list(n.flights), domain=pyo.Integers, bounds={f: (0, n.longest_wait(f)) for f in n.flights})
    earlier = [(f, g) for f, g in m.rebooked if g in n.ranges and n.ranges[g][0] < n.flights[f].departure]
    m.held = pyo.Var(earlier, domain=pyo.Binary)
    m.after = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
    starts = {c.name: _duty_starts(n, c) for c in n.crews if c.into and n.day.rules.max_duty_minutes is not None}
    m.duty_start = pyo.Var(list(starts), bounds=starts)
    m.missing = pyo.Var(list(n.day.overnight), domain=pyo.NonNegativeIntegers)
    m.zero = pyo.Var(bounds=(0, 0))


def _duty_starts(n: Network, crew: Resource) -> Window:
    """The first and last minute at which the crew's duty can start."""
    if crew.position.history:
        return crew.position.duty_start, crew.position.duty_start
    ranges = [n.ranges[f] for f, ways in crew.into.items() if None in ways]
    return min(first for first, _ in ranges), max(last for _, last in ranges)


def _flight_costs(m: pyo.ConcreteModel, n: Network) -> Any:
    """Delays, cancellations and passengers."""
    cost = n.day.cost
    rebooking = pyo.quicksum(cost(n.flights[f], "rebooking") * count for (f, _), count in m.rebooked.items())
    return rebooking + pyo.quicksum(
        cost(flight, "delay_minute") * m.delay[f]
        + cost(flight, "cancellation") * m.cancelled[f]
        + cost(flight, "refund") * m.refunded[f]
        for f, flight in n.flights.items()
    )


def _resource_costs(m: pyo.ConcreteModel, n: Network) -> Any:
    """Swaps, deadheads and end positions."""
    day = n.day
    flights = n.flights
    crews_away = (1 - ends_at(m, n, c, day.scheduled_end("crew", c.name)) for c in n.crews)
    return (
        pyo.quicksum(
            day.cost(flights[f], "aircraft_swap") * m.flies[a, f] for a, f in m.flies if a != flights[f].aircraft
        )
        + pyo.quicksum(
            day.cost(flights[f], "crew_swap") * m.operates[c, f] for c, f in m.operates if c != flights[f].crew
        )
        + pyo.quicksum(day.cost(flights[f], "deadhead") * m.deadheads[c, f] for c, f in m.deadheads)
        + day.costs.aircraft_out_of_position * pyo.quicksum(m.missing.values())
        + day.costs.crew_out_of_position * pyo.quicksum(crews_away)
    )


def _read_plan(m: pyo.ConcreteModel, n: Network) -> FlightPlan:
    """The plan that the variables' values describe."""

    def leg(flight: Flight) -> Leg:
        f = flight.flight
        if round(m.cancelled[f].value):
            return cancelled(flight)
        (tail,) = (a.name for a in n.aircraft_for(f) if round(m.flies[a.name, f].value))
        crews = (c.name for role in (m.operates, m.deadheads) for c in n.crews_for(f) if round(role[c.name, f].value))
        return flown(flight, round(m.departure[f].value), tail, *crews)

    return flight_plan(n.day, leg, m.rebooked, m.refunded)
