"""A day's `Residual` as arrays, for compiled code."""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints, window_table
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, limit
from airopt.problems.flights.tables import FlightPlan

CANCELLED = -1


def _record(whole: str, real: str = "") -> np.dtype:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


FLIGHT = _record("scheduled earliest block most_saved origin destination tail", "rate cancellation")
CREW = _record("regular airport home ready began worked legs_left flying_left")
TAIL = _record("airport ready legs_left")


class Tables(NamedTuple):
    """Airports are numbered. A crew that has not begun has `began` at NEVER."""

    flights: Any
    crews: Any
    tails: Any
    fuel: Floats
    """By task and minutes saved, like `latest` and `barred`."""
    latest: Ints
    barred: Ints
    absent: Ints
    """Each crew's windows."""
    price: Floats
    """By task and crew; infinite where the crew may not operate the task."""
    turn: int
    sit: int
    max_duty: int
    fixed_cost: float


def tabulate(choices: Residual) -> Tables:
    day, tasks, airports = choices.day, choices.tasks, dict[str | None, int]()

    def number(airport: str | None) -> int:
        return airports.setdefault(airport, len(airports))

    tail_of = {f: tail for tail, string in enumerate(choices.strings) for f in string.tasks}
    flights = [
        (f.departure, earliest, f.block, len(fuel) - 1, number(f.origin), number(f.destination), tail_of[n], rate, loss)
        for n, (f, earliest, rate, loss, fuel, _) in enumerate(tasks)
    ]
    crews = [
        (t.regular, number(t.airport), number(t.home), t.ready, limit(t.began), t.worked, t.legs_left, t.flying_left)
        for t in choices.teams
    ]
    tails = [(number(string.airport), -NEVER, string.legs_left) for string in choices.strings]
    speeds = range(max((len(task.fuel) for task in tasks), default=1))
    fuel, price = np.zeros((len(tasks), len(speeds))), np.full((len(tasks), len(crews)), np.inf)
    for f, task in enumerate(tasks):
        fuel[f, : len(task.fuel)] = task.fuel
        price[f, list(task.prices)] = list(task.prices.values())
    latest = np.array([choices.latest(task.flight, saved) for task in tasks for saved in speeds], np.int64)
    barred = window_table([choices.barred(task.flight, saved) for task in tasks for saved in speeds], -NEVER)
    return Tables(
        np.array(flights, FLIGHT), np.array(crews, CREW), np.array(tails, TAIL),
        fuel, latest.reshape(fuel.shape), barred.reshape(*fuel.shape, *barred.shape[1:]),
        window_table([day.windows("absent", team.name) for team in choices.teams], -NEVER), price,
        day.rules.turn_minutes, day.rules.sit_minutes, limit(day.rules.max_duty_minutes), float(choices.fixed_cost),
    )  # fmt: skip


def plan_of(choices: Residual, timing: Ints) -> FlightPlan:
    """`timing` has a row per task: its departure, minutes saved and crew."""
    return choices.plan({f: Decision(*row) for f, row in enumerate(timing.tolist()) if row[2] != CANCELLED})


@njit(cache=True, nogil=True)
def first_clear(barred: Ints, absent: Ints, f: int, saved: int, crew: int, block: int, minute: int) -> int:
    """The first departure from `minute` on that no window forbids. `block` is the time in the air."""
    while True:
        asked = minute
        for k in range(barred.shape[2]):
            if barred[f, saved, k, 0] <= minute < barred[f, saved, k, 1]:
                minute = barred[f, saved, k, 1]
        for k in range(absent.shape[1]):
            if absent[crew, k, 0] - block < minute < absent[crew, k, 1]:
                minute = absent[crew, k, 1]
        if minute == asked:
            return minute


@njit(cache=True, nogil=True)
def spread_of(crews: Any) -> float:
    """Of the regular crews' `worked`."""
    count, total, squares = 0, 0, 0
    for c in range(len(crews)):
        if crews[c].regular:
            count += 1
            total += crews[c].worked
            squares += crews[c].worked * crews[c].worked
    return np.sqrt(float(count * squares - total * total)) / max(count, 1)
