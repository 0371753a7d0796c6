"""A day's `Residual` as arrays, for compiled code."""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.engine.windows import first_open
from airopt.problems.arrays import Floats, Ints, window_table
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, limit
from airopt.problems.flights.tables import FlightPlan

CANCELLED = -1
"""The crew of a task that is not flown."""
DEPARTURE = 0
SAVED = 1
OPERATOR = 2
"""The columns of a `timing` array, which has a row for each task: its departure, minutes saved and crew."""


def _record(whole: str, real: str = "") -> np.dtype:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


FLIGHT = _record("scheduled earliest block most_saved origin destination tail", "delay_rate cancellation")
CREW = _record("regular airport home ready began worked legs_left flying_left")
TAIL = _record("airport ready legs_left")


class Tables(NamedTuple):
    """The constant data of a day. Airports are numbered. A crew that has not begun has `began` at NEVER."""

    flights: Any
    """[task] of FLIGHT records."""
    crews: Any
    """[crew] of CREW records, as they stand at `now`."""
    tails: Any
    """[aircraft] of TAIL records, as they stand at `now`."""
    fuel: Floats
    """[task, minutes saved]: the cost of extra fuel."""
    latest: Ints
    """[task, minutes saved]: the last legal departure."""
    barred: Ints
    """[task, minutes saved, window, 2]: the departure minutes that airports and the aircraft forbid."""
    absent: Ints
    """[crew, window, 2]: its absences."""
    crew_costs: Floats
    """[task, crew]: infinite where the crew may not operate the task."""
    turn: int
    sit: int
    max_duty: int
    fixed_cost: float


def tabulate(residual: Residual) -> Tables:
    day = residual.day
    tasks = residual.tasks
    airports: dict[str | None, int] = {}

    def number(airport: str | None) -> int:
        return airports.setdefault(airport, len(airports))

    tail_of = {f: tail for tail, string in enumerate(residual.strings) for f in string.tasks}
    flights = [
        (
            task.flight.departure,
            task.earliest,
            task.flight.block,
            len(task.fuel) - 1,
            number(task.flight.origin),
            number(task.flight.destination),
            tail_of[f],
            task.delay_rate,
            task.cancellation,
        )
        for f, task in enumerate(tasks)
    ]
    crews = [
        (
            state.regular,
            number(state.airport),
            number(state.home),
            state.ready,
            limit(state.began),
            state.worked,
            state.legs_left,
            state.flying_left,
        )
        for state in residual.crew_states
    ]
    tails = [(number(string.airport), -NEVER, string.legs_left) for string in residual.strings]
    speeds = range(max((len(task.fuel) for task in tasks), default=1))
    fuel = np.zeros((len(tasks), len(speeds)))
    crew_costs = np.full((len(tasks), len(crews)), np.inf)
    for f, task in enumerate(tasks):
        fuel[f, : len(task.fuel)] = task.fuel
        crew_costs[f, list(task.crew_costs)] = list(task.crew_costs.values())
    latest = np.array([residual.latest(task.flight, saved) for task in tasks for saved in speeds], np.int64)
    barred = window_table([residual.barred(task.flight, saved) for task in tasks for saved in speeds], -NEVER)
    return Tables(
        flights=np.array(flights, FLIGHT),
        crews=np.array(crews, CREW),
        tails=np.array(tails, TAIL),
        fuel=fuel,
        latest=latest.reshape(fuel.shape),
        barred=barred.reshape(*fuel.shape, *barred.shape[1:]),
        absent=window_table([day.windows("absent", state.name) for state in residual.crew_states], -NEVER),
        crew_costs=crew_costs,
        turn=day.rules.turn_minutes,
        sit=day.rules.sit_minutes,
        max_duty=limit(day.rules.max_duty_minutes),
        fixed_cost=float(residual.fixed_cost),
    )


def plan_of(residual: Residual, timing: Ints) -> FlightPlan:
    """The plan that `timing` [task, 3] describes."""
    return residual.plan({f: Decision(*row) for f, row in enumerate(timing.tolist()) if row[OPERATOR] != CANCELLED})


@njit(cache=True, nogil=True)
def first_clear(barred: Ints, absent: Ints, f: int, saved: int, crew: int, block: int, minute: int) -> int:
    """The first departure from `minute` on that no window forbids.

    `barred` and `absent` are those of `Tables`, and `block` is the time in the air.
    """
    while True:
        asked = minute
        minute = first_open(minute, barred[f, saved])
        minute = first_open(minute, absent[crew], block)
        if minute == asked:
            return minute


@njit(cache=True, nogil=True)
def spread_of(crews: Any) -> float:
    """The standard deviation of the regular crews' `worked`. `crews` is [crew] of CREW records."""
    count = 0
    total = 0
    squares = 0
    for c in range(len(crews)):
        if crews[c].regular:
            count += 1
            total += crews[c].worked
            squares += crews[c].worked * crews[c].worked
    return np.sqrt(float(count * squares - total * total)) / max(count, 1)
