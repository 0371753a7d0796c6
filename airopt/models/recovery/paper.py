"""The integrated recovery program (IARP) of Khiabani et al. 2023, in the paper's own symbols.

It is a position-indexed mixed-integer program with big-M timing constraints: each aircraft and crew takes at most one
flight in each round. Every legal plan is a solution of the same cost, so the solver's bound holds for all plans.
In the functions here, `m` is the model and `s` its index sets.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.objectives import PaperBlock
from airopt.models.recovery.open_flights import flight_plan, sunk_cost
from airopt.models.recovery.paper_constraints import FAMILIES, aboard, ends_at
from airopt.models.recovery.paper_sets import Resource, Sets
from airopt.models.recovery.rows import add_families
from airopt.problems.flights.day import Day, Window
from airopt.problems.flights.tables import Flight, FlightPlan, Leg, cancelled, flown


def paper_model(day: Day, run: Run) -> None:
    """Solve the paper's program, with our mends."""
    build(day).solve_in(run)


def build(day: Day) -> Formulation:
    """The paper's program for this day. Flights that have left have no variables."""
    sets = Sets(day)
    model = PaperBlock(name=day.name)
    _paper_variables(model, sets)
    _added_variables(model, sets)
    add_families(model, sets, FAMILIES)
    model.cost = pyo.Expression(expr=_paper_cost(model, sets) + _added_cost(model, sets))
    return Formulation(model, [model.cost], partial(_read_plan, model, sets))


def _paper_variables(m: pyo.ConcreteModel, s: Sets) -> None:
    """The variables of (18) to (20)."""
    m.X = pyo.Var([(r.role, r.name, f, n) for r in s.resources for f, n in r.earliest], domain=pyo.Binary)
    m.Y = pyo.Var(list(s.ranges), domain=pyo.Integers, bounds=s.ranges)
    m.Z = pyo.Var(list(s.flights), domain=pyo.Binary)
    m.S = pyo.Var(list(s.flights), domain=pyo.Binary)
    m.Del = pyo.Var(list(s.ranges), domain=pyo.NonNegativeReals)
    m.NRA = pyo.Var(s.rebookings, domain=pyo.NonNegativeIntegers)
    m.NR = pyo.Var(list(s.flights), domain=pyo.NonNegativeIntegers)


def _added_variables(m: pyo.ConcreteModel, s: Sets) -> None:
    """The variables that our mends and the added rules need. docs/problems/recovery.md describes each."""
    earlier = [(f, g) for f, g in s.rebookings if g in s.ranges and s.ranges[g][0] < s.flights[f].departure]
    starts = {c.name: _duty_starts(s, c) for c in s.crews if s.day.rules.max_duty_minutes is not None}
    m.operates = pyo.Var([(c.name, f) for c in s.crews for f in c.rounds_of], domain=pyo.Binary)
    m.waits = pyo.Var(earlier, domain=pyo.Binary)
    m.after = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
    m.duty_start = pyo.Var(list(starts), bounds=starts)
    m.missing = pyo.Var(list(s.day.overnight), domain=pyo.NonNegativeIntegers)
    m.zero = pyo.Var(bounds=(0, 0))


def _duty_starts(s: Sets, crew: Resource) -> Window:
    """The first and last minute at which the crew's duty can start."""
    if history := crew.position.history:
        return s.day.release(history[0]), s.day.release(history[0])
    ranges = [s.ranges[f] for f in crew.flights_in(1)] or [(0, 0)]
    return min(first for first, _ in ranges), max(last for _, last in ranges)


def _paper_cost(m: pyo.ConcreteModel, s: Sets) -> Any:
    """The objective, (1)."""
    cost = s.day.cost

    def deadheads(f: str) -> Any:
        return pyo.quicksum(aboard(m, c, f) for c in s.crews) - 1 + m.Z[f] if s.day.has_crews else 0

    return (
        pyo.quicksum(
            cost(flight, "deadhead") * deadheads(f)
            + cost(flight, "crew_swap") * m.S[f]
            + cost(flight, "cancellation") * m.Z[f]
            + cost(flight, "refund") * m.NR[f]
            for f, flight in s.flights.items()
        )
        + pyo.quicksum(cost(s.flights[f], "delay_minute") * m.Del[f] for f in s.ranges)
        + pyo.quicksum(cost(s.flights[f], "rebooking") * m.NRA[f, g] for f, g in s.rebookings)
    )


def _added_cost(m: pyo.ConcreteModel, s: Sets) -> Any:
    """Aircraft swaps, end positions, and the delays of flights that have left."""
    day = s.day
    swaps = ((a, f) for a in s.aircraft for f in a.rounds_of if s.flights[f].aircraft != a.name)
    crews_away = (1 - ends_at(m, s, c, day.scheduled_end("crew", c.name)) for c in s.crews)
    return (
        pyo.quicksum(day.cost(s.flights[f], "aircraft_swap") * aboard(m, a, f) for a, f in swaps)
        + day.costs.aircraft_out_of_position * pyo.quicksum(m.missing.values())
        + day.costs.crew_out_of_position * pyo.quicksum(crews_away)
        + sunk_cost(day)
    )


def _read_plan(m: pyo.ConcreteModel, s: Sets) -> FlightPlan:
    """The plan that the variables' values describe."""

    def leg(flight: Flight) -> Leg:
        f = flight.flight
        if round(m.Z[f].value):
            return cancelled(flight)
        tail, *crews = (r.name for r in s.resources if round(pyo.value(aboard(m, r, f))))
        crews.sort(key=lambda crew: -m.operates[crew, f].value)
        return flown(flight, round(m.Y[f].value), tail, *crews)

    return flight_plan(s.day, leg, m.NRA, m.NR)
