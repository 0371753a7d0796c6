"""Chen, Chou and Chou's equations (2020, section II), made linear as they stand.

Each family of constraints and each objective is a function, with the paper's equation number. Nothing is left out
or discretised, so the solver's bound holds for all legal plans. The variables are in variables.py.
"""

from collections.abc import Iterator
from typing import Any

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.routing.departures import add_families
from airopt.models.routing.retiming import RetimedFormulation
from airopt.models.routing.variables import Matrix, Variables
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual


def paper_model(day: Day, run: Run) -> None:
    """Solve the paper's program, one point of the front at a time."""
    build(day).solve_in(run)


def build(day: Day) -> Formulation:
    """The paper's program, with one constraint list for each family of equations."""
    variables = Variables(Residual(day))
    add_families(variables.model, _CONSTRAINTS, variables)
    leading = [delayed_flights, max_delay] if day.problem == "rerouting" else [pair_number]
    objectives = [objective(variables) for objective in (*leading, non_home_base, non_short_connect)]
    return RetimedFormulation(variables.model, objectives, variables.plan)


def coverage(variables: Variables) -> Iterator[Any]:
    """(1), (2): each flight stands once in each matrix, and each cell holds at most one."""
    for matrix in (variables.routes, variables.pairs):
        yield from (sum(matrix.has(i, f) for i in matrix.rows) == 1 for f in variables.residual.numbers)
        yield from (matrix.at(i, j) <= 1 for i, j in matrix.cells)


def _connection(matrix: Matrix) -> Iterator[Any]:
    for (i, j), cell in matrix.cells.items():
        for airport in dict.fromkeys(matrix.residual.flights[f].origin for f in cell if j):
            arriving = matrix.at(i, j - 1, lambda flight, here=airport: flight.destination == here)
            yield matrix.at(i, j, lambda flight, here=airport: flight.origin == here) <= arriving


def _ground_time(variables: Variables, matrix: Matrix) -> Iterator[Any]:
    residual = variables.residual
    for (i, j), cell in matrix.cells.items():
        slack = matrix.delay[i, j].ub
        for f in cell if slack else ():
            yield matrix.delay[i, j] - variables.model.delay[f] <= slack * (1 - matrix.holds[i, j, f])
            yield variables.model.delay[f] - matrix.delay[i, j] <= slack * (1 - matrix.holds[i, j, f])
        if j:
            ready = matrix.at(i, j - 1, lambda flight: flight.arrival + matrix.gap) + matrix.delay[i, j - 1]
            latest = max(residual.flights[f].arrival for f in matrix.cells[i, j - 1]) + matrix.gap + slack
            leaves = matrix.at(i, j, lambda flight: flight.departure) + matrix.delay[i, j]
            yield leaves + latest * (1 - matrix.at(i, j)) >= ready


def flow_connection(variables: Variables) -> Iterator[Any]:
    """(3): an aircraft leaves from where it landed."""
    return _connection(variables.routes)


def turn_around_time(variables: Variables) -> Iterator[Any]:
    """(4), also after the flights that have left."""
    yield from _ground_time(variables, variables.routes)
    yield from (
        variables.at_least(f, variables.residual.tails[i].ready, variables.routes.has(i, f))
        for i, f in variables.routes.members()
    )


def duty_connection(variables: Variables) -> Iterator[Any]:
    """(5): a crew leaves from where it landed."""
    return _connection(variables.pairs)


def sit_time(variables: Variables) -> Iterator[Any]:
    """(6), also after the flights that have left."""
    begun = variables.residual.begun
    yield from _ground_time(variables, variables.pairs)
    yield from (
        variables.at_least(f, begun[i].ready, variables.pairs.has(i, f))
        for i, f in variables.pairs.members()
        if i < len(begun)
    )


def flying_time(variables: Variables) -> Iterator[Any]:
    """(7): a pairing's block times are within the flying limit."""
    residual = variables.residual
    for i in variables.pairs.rows if residual.day.rules.max_flying_minutes is not None else ():
        spare = residual.begun[i].flying if i < len(residual.begun) else residual.max_flying
        yield sum(flight.block * variables.pairs.has(i, f) for f, flight in enumerate(residual.flights)) <= spare


def flying_period(variables: Variables) -> Iterator[Any]:
    """(8): a pairing lands within the duty limit of its first departure."""
    residual = variables.residual
    for i, f in variables.pairs.members():
        block = residual.flights[f].block
        first = i - len(residual.begun)
        if first < 0:
            yield variables.at_most(f, residual.begun[i].deadline - block, variables.pairs.has(i, f))
        elif (over := residual.latest[f] + block - residual.flights[first].departure - residual.max_duty) > 0:
            yield variables.leaves(f) + block - variables.leaves(first) <= residual.max_duty + over * (
                1 - variables.pairs.has(i, f)
            )


def extra_pair_count(variables: Variables) -> Iterator[Any]:
    """(15): no more pairings than the plan in force has."""
    if variables.residual.rerouting:
        yield pair_number(variables) <= len(variables.residual.begun) + variables.residual.most_new


def disruptions(variables: Variables) -> Iterator[Any]:
    """Not in the paper's equations: what the disruptions forbid, and which aircraft suit a flight."""
    residual = variables.residual
    for f in residual.numbers:
        yield variables.at_least(f, residual.earliest[f], 1)
        yield from variables.outside(f, residual.blackouts[f], 1)
    for i, f in variables.routes.members():
        yield from (
            variables.outside(f, residual.grounded(i, f), variables.routes.has(i, f))
            if residual.suits(i, f)
            else [variables.routes.has(i, f) == 0]
        )
    for i, f in variables.pairs.members():
        if i < len(residual.begun):
            yield from variables.outside(f, residual.absent(i, f), variables.pairs.has(i, f))


def absentees(variables: Variables) -> Iterator[Any]:
    """Not in the paper's equations: the pairings that the other crews cannot cover go to crews with an absence."""
    residual = variables.residual
    model = variables.model
    if not residual.absentees:
        return
    yield pair_number(variables) - sum(model.absentee_pair.values()) <= len(residual.begun) + residual.most_unnamed
    for i in variables.new_rows:
        yield sum(model.absentee_pair[c, i] for c in residual.absentees) <= variables.pairs.at(i, 0)
    for c in residual.absentees:
        yield sum(model.absentee_pair[c, i] for i in variables.new_rows) <= 1
        for i, f in variables.pairs.members():
            if i in variables.new_rows:
                yield model.absentee_flies[c, f] >= model.absentee_pair[c, i] + variables.pairs.has(i, f) - 1
        for f in residual.numbers:
            yield from variables.outside(f, residual.absent(c, f), model.absentee_flies[c, f])


def aircraft_used(variables: Variables) -> Iterator[Any]:
    """The function g of (11), and `change` where it differs between consecutive legs of a pairing."""
    residual = variables.residual
    model = variables.model
    span = len(variables.residual.tails) - 1
    yield from (
        model.aircraft[f] == sum(i * variables.routes.has(i, f) for i in variables.routes.rows)
        for f in residual.numbers
    )
    for (i, j), cell in variables.pairs.cells.items():
        for sign in (1, -1):
            for f in cell:
                yield sign * (model.pair_aircraft[i, j] - model.aircraft[f]) <= span * (
                    1 - variables.pairs.holds[i, j, f]
                )
            if j or i < len(residual.begun):
                before = model.pair_aircraft[i, j - 1] if j else residual.begun[i].tail
                yield sign * (model.pair_aircraft[i, j] - before) <= span * model.change[i, j]


def delay_measures(variables: Variables) -> Iterator[Any]:
    """The indicator of (13), which the paper prints with >= for >, and the maximum of (14)."""
    for f in variables.residual.numbers if variables.residual.rerouting else ():
        yield variables.model.delay[f] <= variables.model.delay[f].ub * variables.model.late[f]
        yield variables.model.delay[f] <= variables.model.longest
    if variables.residual.rerouting:
        yield from (variables.model.late[f] <= variables.model.delay[f] for f in variables.residual.numbers)


_CONSTRAINTS = (
    coverage,
    flow_connection,
    turn_around_time,
    duty_connection,
    sit_time,
    flying_time,
    flying_period,
    extra_pair_count,
    disruptions,
    absentees,
    aircraft_used,
    delay_measures,
)


def pair_number(variables: Variables) -> Any:
    """(9): the number of pairings."""
    begun = len(variables.residual.begun)
    return begun + sum(variables.pairs.at(i, 0) for i in variables.pairs.rows[begun:])


def non_home_base(variables: Variables) -> Any:
    """(10): a pairing ends away if it leaves its base once more than it returns."""
    residual = variables.residual
    bases = [crew.base for crew in residual.begun] + [flight.origin for flight in residual.flights]
    return sum(crew.airport != crew.base for crew in residual.begun) + sum(
        ((residual.flights[f].origin == bases[i]) - (residual.flights[f].destination == bases[i]))
        * variables.pairs.has(i, f)
        for i, f in variables.pairs.members()
    )


def non_short_connect(variables: Variables) -> Any:
    """(11): the changes of aircraft."""
    return variables.residual.past_changes + sum(variables.model.change.values())


def delayed_flights(variables: Variables) -> Any:
    """(13): the flights that leave late."""
    return len(variables.residual.past_delays) + sum(variables.model.late.values())


def max_delay(variables: Variables) -> Any:
    """(14): the longest delay."""
    return variables.model.longest
