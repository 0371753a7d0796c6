"""The form and the method `milp`: each aircraft is a unit of flow through its own time-space network.

The network has a copy of a flight for every minute at which some route lets it leave, and every legal route is a path.
Nothing is pruned by dominance, so the solutions are exactly the legal plans, and the solver's bounds stay valid
whatever constraints are added. In the indices, `f` and `g` are flights and `a` is an aircraft.
"""

import math
from collections import defaultdict
from typing import Annotated, Any

import pyomo.environ as pyo
from pydantic import Field

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.passengers.holding import Decisions
from airopt.models.passengers.sets import Sets
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.passengers.costs import delay_cost, sunk_cost, wait_cost, wishing
from airopt.problems.passengers.network_builder import TooManyArcs
from airopt.problems.passengers.routes import assemble

MAX_ARCS = 100_000
"""About 25 times the arcs of `guangzhou`, which takes seconds. A larger network is better left to `exact`."""

_OPTIONS = {"presolve": "off"}
"""The relaxation is nearly integral, and HiGHS takes far longer to presolve the network than to solve it."""


def milp(day: Day, run: Run, *, max_arcs: Annotated[int, Field(ge=1)] = MAX_ARCS) -> None:
    """Solve the network model, unless the aircraft's networks have more than `max_arcs` arcs in all."""
    build(day, max_arcs=max_arcs).solve_in(run)


def build(day: Day, holding: FlightPlan | None = None, max_arcs: int = MAX_ARCS) -> Formulation:
    """The Pyomo model and its two objectives. With `holding`, that plan's decisions are fixed."""
    held = None if holding is None else Decisions(day, holding)
    try:
        sets = Sets(day, max_arcs if held is None else math.inf, held)
    except TooManyArcs:
        raise InputError(
            f"{day.name} is too large for milp, since its network has more than {max_arcs:,} arcs; "
            "use the method exact, lower max_delay_minutes, or raise the parameter max_arcs"
        ) from None
    model = pyo.ConcreteModel(name="passengers")
    variables(model, sets)
    for family in (flow_balance, overnight, flight_copies, assignment, delays, cover, maintenance):
        family(model, sets)
    for family in (passenger_balance, transfer_times, seats, willingness):
        family(model, sets)
    if held is not None:
        held.fix(model)
    objectives = (cost(model, sets), utility_loss(model, sets))
    return Formulation(model, objectives, lambda: _plan(model, sets), options=_OPTIONS)


def variables(model: Any, sets: Sets) -> None:
    """The decisions, and how many passengers each flight sends to others."""
    flights = list(sets.flights)
    model.fly = pyo.Var(sets.copies, domain=pyo.Binary)
    model.flow = pyo.Var(list(sets.arcs), bounds=(0, 1))  # Whole values of `fly` leave it one route to take.
    model.ends = pyo.Var(_reachable_sinks(sets), bounds=(0, 1))
    model.assign = pyo.Var(sets.assignments, domain=pyo.Binary)
    model.cancelled = pyo.Var(flights, domain=pyo.Binary)
    model.delay = pyo.Var(flights, domain=pyo.NonNegativeReals)
    model.refunded = pyo.Var(flights, domain=pyo.NonNegativeIntegers)
    model.transfer = pyo.Var(sets.pairs, domain=pyo.NonNegativeIntegers)
    model.seated = pyo.Var(list(sets.room), domain=pyo.NonNegativeIntegers)
    sent = defaultdict(list)
    for f, g in sets.pairs:
        sent[f].append(model.transfer[f, g])
    model.sent = pyo.Expression(flights, rule=lambda _, f: pyo.quicksum(sent[f]))


def cost(model: Any, sets: Sets) -> Any:
    """Delays, the waits of transferred passengers, and refunds."""
    day = sets.day
    late = (delay_cost(day, sets.flights[f], minute) * model.fly[f, a, minute] for f, a, minute in sets.copies)
    waits = (wait_cost(day, sets.flights[f], minute) * model.seated[f, g, minute] for f, g, minute in sets.room)
    refunds = (day.cost(flight, "refund") * model.refunded[f] for f, flight in sets.flights.items())
    return sunk_cost(day) + pyo.quicksum(late) + pyo.quicksum(waits) + pyo.quicksum(refunds)


def utility_loss(model: Any, sets: Sets) -> Any:
    """The loss of those who wished to transfer from a cancelled flight and could not."""
    return pyo.quicksum(
        sets.day.cost(flight, "utility_loss") * (wishing(flight) * model.cancelled[f] - model.sent[f])
        for f, flight in sets.flights.items()
        if wishing(flight)
    )


def flow_balance(model: Any, sets: Sets) -> None:
    """An aircraft leaves its source, and every node that it reaches, until it ends the day at an airport."""
    net_outflow = defaultdict(list)
    for (a, number), arc in sets.arcs.items():
        net_outflow[a, arc.start].append(model.flow[a, number])
        net_outflow[a, arc.end].append(-model.flow[a, number])
    sink = {end: node for node, end in sets.sinks.items()}
    for a, airport in model.ends:
        net_outflow[a, sink[sets.day.aircraft_named[a].fleet, airport]].append(model.ends[a, airport])
    model.flow_balance = pyo.Constraint(
        list(net_outflow), rule=lambda _, a, node: pyo.quicksum(net_outflow[a, node]) == int(node == sets.sources[a])
    )


def overnight(model: Any, sets: Sets) -> None:
    """No fleet ends the day with more aircraft at an airport than scheduled, and so none ends it with fewer."""
    ending = defaultdict(list)
    for a, airport in model.ends:
        ending[sets.day.aircraft_named[a].fleet, airport].append(model.ends[a, airport])
    model.overnight = pyo.Constraint(
        list(ending), rule=lambda _, *place: pyo.quicksum(ending[place]) <= sets.day.overnight[place]
    )


def flight_copies(model: Any, sets: Sets) -> None:
    """A copy is flown if its aircraft takes one of its arcs."""
    flows = defaultdict(list)
    for index, arc in sets.arcs.items():
        flows[arc.copy].append(model.flow[index])
    model.flight_copies = pyo.Constraint(
        sets.copies, rule=lambda _, *copy: model.fly[copy] == pyo.quicksum(flows[copy])
    )


def assignment(model: Any, sets: Sets) -> None:
    """A flight's aircraft is that of its flown copy."""
    copies = defaultdict(list)
    for f, a, minute in sets.copies:
        copies[f, a].append(model.fly[f, a, minute])
    model.assignment = pyo.Constraint(
        sets.assignments, rule=lambda _, f, a: model.assign[f, a] == pyo.quicksum(copies[f, a])
    )


def delays(model: Any, sets: Sets) -> None:
    """A flight's delay is that of its flown copy, and 0 if it is cancelled."""
    terms = defaultdict(list)
    for f, a, minute in sets.copies:
        terms[f].append((minute - sets.flights[f].departure) * model.fly[f, a, minute])
    model.delays = pyo.Constraint(list(sets.flights), rule=lambda _, f: model.delay[f] == pyo.quicksum(terms[f]))


def cover(model: Any, sets: Sets) -> None:
    """A flight has one aircraft, or is cancelled."""
    aircraft = defaultdict(list)
    for f, a in sets.assignments:
        aircraft[f].append(model.assign[f, a])
    model.cover = pyo.Constraint(
        list(sets.flights), rule=lambda _, f: model.cancelled[f] + pyo.quicksum(aircraft[f]) == 1
    )


def maintenance(model: Any, sets: Sets) -> None:
    """An aircraft that is due flies all its scheduled flights. Its network has no others."""
    model.maintenance = pyo.Constraint(sets.kept, rule=lambda _, f, a: model.assign[f, a] == 1)


def passenger_balance(model: Any, sets: Sets) -> None:
    """Everyone on a cancelled flight is transferred or refunded, and no one else."""
    model.passenger_balance = pyo.Constraint(
        list(sets.flights),
        rule=lambda _, f: model.sent[f] + model.refunded[f] == sets.flights[f].passengers * model.cancelled[f],
    )


def transfer_times(model: Any, sets: Sets) -> None:
    """Transferred passengers leave when their new flight does, on a copy that can take them."""
    seated = defaultdict(list)
    for f, g, minute in sets.room:
        seated[f, g].append(model.seated[f, g, minute])

    def on_flown_copy(_: Any, f: str, g: str, minute: int) -> Any:
        room = pyo.quicksum(most * model.fly[g, a, minute] for a, most in sets.room[f, g, minute].items())
        return model.seated[f, g, minute] <= room

    model.transfer_times = pyo.Constraint(
        sets.pairs, rule=lambda _, f, g: model.transfer[f, g] == pyo.quicksum(seated[f, g])
    )
    model.on_flown_copy = pyo.Constraint(list(sets.room), rule=on_flown_copy)


def seats(model: Any, sets: Sets) -> None:
    """The passengers of several flights share a copy's free seats. For those of one, `on_flown_copy` is enough."""
    senders = defaultdict(list)
    for f, g, minute in sets.room:
        senders[g, minute].append(f)

    def within_seats(_: Any, g: str, minute: int) -> Any:
        # Capping the seats at the demand keeps the coefficient small where an aircraft has no limit.
        demand = sum(wishing(sets.flights[f]) for f in senders[g, minute])
        free = (min(sets.free_seats(g, a), demand) * model.fly[g, a, minute] for a in sets.departures[g][minute])
        return pyo.quicksum(model.seated[f, g, minute] for f in senders[g, minute]) <= pyo.quicksum(free)

    model.seats = pyo.Constraint([index for index, group in senders.items() if len(group) > 1], rule=within_seats)


def willingness(model: Any, sets: Sets) -> None:
    """Only those who wish to are transferred.

    `whole_cancellation` is implied in integers. It stops a fraction of a cancellation from fitting on a flight where
    the whole would not, which tightens the relaxation.
    """
    most = defaultdict[tuple[str, str], int](int)
    for (f, g, _), room in sets.room.items():
        most[f, g] = max(most[f, g], *room.values())
    model.willingness = pyo.Constraint(
        list(sets.flights), rule=lambda _, f: model.sent[f] <= wishing(sets.flights[f]) * model.cancelled[f]
    )
    model.whole_cancellation = pyo.Constraint(
        list(most), rule=lambda _, f, g: model.transfer[f, g] <= most[f, g] * model.cancelled[f]
    )


def _reachable_sinks(sets: Sets) -> list[tuple[str, str]]:
    """Each aircraft with each airport at which it can end the day."""
    nodes = [*sets.sources.items(), *((a, arc.end) for (a, _), arc in sets.arcs.items())]
    return sorted({(a, sets.sinks[node][1]) for a, node in nodes if node in sets.sinks})


def _plan(model: Any, sets: Sets) -> FlightPlan:
    routes = defaultdict(list)
    for f, a, minute in sorted(sets.copies, key=lambda copy: copy[2]):
        if model.fly[f, a, minute].value > 0.5:
            routes[a].append((sets.flights[f], minute))
    transfers = {pair: round(model.transfer[pair].value) for pair in sets.pairs}
    return assemble(sets.day, {a: tuple(route) for a, route in routes.items()}, transfers)
