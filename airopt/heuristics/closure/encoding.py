"""Zhong et al.'s coding (section 3.2) and their five repairs (section 3.1).

A task has three genes from 0 to 1: its delay, its speed and its crew. A delay beyond the limit cancels it.
The decoder allocates nothing, so it is compiled without the counting of references, which took most of its time.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.tables import (
    CANCELLED,
    DEPARTURE,
    OPERATOR,
    SAVED,
    Tables,
    first_clear,
    plan_of,
    spread_of,
    tabulate,
)
from airopt.heuristics.evolution import Encoding
from airopt.problems.arrays import Floats, Ints
from airopt.problems.closure.bids import awarded_crews
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan

_PAPER_DELAY_LIMIT = 480
"""The range of a delay gene where the rules set no limit."""
_FIRST_DELAYS = 30
"""The longest delay in the first population. `sample` gives the reason."""
_FLOWN = 0.98
"""A delay gene above this cancels. Their Table 2 has 490 minutes against a limit of 480."""
_MINUTES_PER_FAULT = 100
"""So many minutes past a limit count as one broken rule, which puts both kinds of violation on one scale."""
_SPEED_UP_CHANCE = 0.5
"""How often repair 5 first tries to fly faster, so that both ways to avoid a closure stay in the population."""


class Repairs(NamedTuple):
    """Procedures 1 to 5. What one that is off would have repaired counts as a violation."""

    bounds: bool = True
    crews: bool = True
    turns: bool = True
    sequence: bool = True
    closure: bool = True


class ClosureEncoding(Encoding):
    """Decodes genes into a plan, task by task, and repairs them on the way."""

    def __init__(self, day: Day, repairs: Repairs = Repairs()) -> None:  # noqa: B008 (immutable)
        self.residual = Residual(day)
        self.repairs = repairs
        self.tables = tabulate(self.residual)
        tasks = self.residual.tasks
        super().__init__(3 * max(1, len(tasks)), 2)
        most = day.rules.max_delay_minutes
        self._delay_range = max(1, _PAPER_DELAY_LIMIT if most is None else most) / _FLOWN
        awarded = set(awarded_crews(day).values())
        self._qualified = np.zeros((len(tasks), len(day.crews) + 1), np.int64)
        """By task, how many crews its gene can name, and then those."""
        for row, task in zip(self._qualified, tasks, strict=True):
            crews = [c for c in task.crew_costs if self.residual.crew_states[c].name not in awarded] or list(
                task.crew_costs
            )
            row[: len(crews) + 1] = len(crews), *crews

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Any speeds and crews, and short delays.

        Delays that are drawn up to the limit never come down to the paper's figures.
        """
        genes = rng.random((count, self.n_var))
        genes[:, ::3] *= min(_FLOWN, _FIRST_DELAYS / self._delay_range)
        return genes

    def repair(self, genes: Floats, rng: np.random.Generator) -> Floats:
        """The genes of the plans that these stand for once they are repaired."""
        repaired = self._decode_population(
            genes, rng.random((len(genes), len(self.residual.tasks))) < _SPEED_UP_CHANCE
        )[0]
        return repaired if self.repairs.bounds else np.where((genes < 0) | (genes > 1), genes, repaired)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        scores = self._decode_population(genes)[2]
        outside = 0 if self.repairs.bounds else np.abs(genes - genes.clip(0, 1)).sum(axis=1)
        return scores[:, :2], (scores[:, 2] + outside)[:, None]

    def decode(self, genes: Floats) -> FlightPlan:
        return plan_of(self.residual, self._decode_population(np.atleast_2d(genes))[1][0])

    def _decode_population(self, genes: Floats, speed_up: Any = None) -> tuple[Floats, Ints, Floats]:
        """The repaired genes [individual, gene], the timing [individual, task, 3] and the scores [individual, 3]."""
        tables = self.tables
        shape = (len(genes), len(self.residual.tasks))
        repaired = np.array(genes, float, order="C").clip(0, 1)
        timing = np.zeros((*shape, 3), np.int64)
        scores = np.zeros((len(genes), 3))
        speed_up = np.ones(shape, bool) if speed_up is None else speed_up
        _decode_all(
            tables,
            self._qualified,
            self._delay_range,
            self.repairs,
            tables.crews.copy(),
            tables.tails.copy(),
            repaired,
            speed_up,
            timing,
            scores,
        )
        return repaired, timing, scores


def pymoo_problem(day: Day) -> Encoding:
    return ClosureEncoding(day)


@njit(cache=True, nogil=True, _nrt=False)
def _available(crew: Any, origin: int, departure: int, block: int, max_duty: int) -> bool:
    """Whether this CREW record can operate a flight from `origin` at this minute."""
    within_limits = crew.legs_left > 0 and crew.flying_left >= block and departure + block - crew.began <= max_duty
    return crew.airport == origin and crew.ready <= departure and within_limits


@njit(cache=True, nogil=True, _nrt=False)
def _find_crew(crews: Any, qualified: Ints, place: int, origin: int, departure: int, block: int, max_duty: int) -> int:
    """Repair 2: the gene's crew if it is available, else the first that is, else the one there that is ready first.

    `crews` is [crew]. `qualified` holds a count and then that many crews. `place` and the result index it; 0 is
    none.
    """
    if _available(crews[qualified[place]], origin, departure, block, max_duty):
        return place
    soonest = 0
    for other in range(1, qualified[0] + 1):
        crew = crews[qualified[other]]
        if _available(crew, origin, departure, block, max_duty):
            return other
        if crew.airport == origin and (not soonest or crew.ready < crews[qualified[soonest]].ready):
            soonest = other
    return soonest


@njit(cache=True, nogil=True, _nrt=False)
def _avoid_closures(tables: Tables, f: int, c: int, departure: int, saved: int, speed_up: bool) -> tuple[int, int]:
    """Repair 5: fly faster, if `speed_up` and that is enough; else leave later."""
    flight = tables.flights[f]
    for faster in range(saved, flight.most_saved + 1 if speed_up else 0):
        if first_clear(tables.barred, tables.absent, f, faster, c, flight.block - faster, departure) == departure:
            return departure, faster
    return first_clear(tables.barred, tables.absent, f, saved, c, flight.block - saved, departure), saved


@njit(cache=True, nogil=True, _nrt=False)
def _decode_task(
    tables: Tables,
    qualified: Ints,
    delay_range: float,
    repairs: Repairs,
    crews: Any,
    tail: Any,
    f: int,
    genes: Floats,
    speed_up: bool,
) -> tuple[int, int, int, float]:
    """One task's departure, minutes saved, crew and violation. Its `genes` [3] are repaired in place.

    `qualified` is as in `_find_crew`, `crews` is [crew], and `tail` is the record of the task's aircraft.
    """
    flight = tables.flights[f]
    if genes[0] > _FLOWN or tail.airport != flight.origin or tail.legs_left <= 0:
        return 0, 0, CANCELLED, 0.0
    departure = flight.earliest + round(genes[0] * delay_range)
    saved = round(genes[1] * flight.most_saved)
    named = place = 1 + min(int(genes[2] * qualified[0]), qualified[0] - 1)
    if repairs.turns:
        departure = max(departure, tail.ready)
    if repairs.crews:
        place = _find_crew(crews, qualified, place, flight.origin, departure, flight.block - saved, tables.max_duty)
    if not place:
        return 0, 0, CANCELLED, 0.0
    c = qualified[place]
    crew = crews[qualified[place]]
    if repairs.sequence:
        departure = max(departure, crew.ready)
    clear, faster = _avoid_closures(tables, f, c, departure, saved, speed_up and repairs.closure)
    if repairs.closure:
        departure = clear
        saved = faster
    if departure > tables.latest[f, saved]:
        return 0, 0, CANCELLED, 0.0
    genes[0] = min(_FLOWN, (departure - flight.earliest) / delay_range)
    genes[1] = saved / max(1, flight.most_saved)
    if place != named:
        genes[2] = (place - 0.5) / qualified[0]
    minutes_short = max(0, tail.ready - departure) + max(0, crew.ready - departure)
    faults = int(clear > departure) + int(crew.airport != flight.origin) + int(crew.legs_left <= 0)
    return departure, saved, c, faults + minutes_short / _MINUTES_PER_FAULT


@njit(cache=True, nogil=True, _nrt=False)
def _decode_all(
    tables: Tables,
    qualified: Ints,
    delay_range: float,
    repairs: Repairs,
    crews: Any,
    tails: Any,
    genes: Floats,
    speed_up: Any,
    timing: Ints,
    scores: Floats,
) -> None:
    """Decode each individual, and repair its `genes` [individual, 3 * task] in place.

    `qualified` is [task, 1 + crew], and `speed_up` is [individual, task]. `crews` [crew] and `tails` [aircraft] are
    working copies. It fills `timing` [individual, task, 3], and `scores` [individual, 3] with cost, spread and
    violation.
    """
    for n in range(len(genes)):
        for c in range(len(crews)):
            crews[c] = tables.crews[c]
        for a in range(len(tails)):
            tails[a] = tables.tails[a]
        cost = tables.fixed_cost
        violation = 0.0
        for f in range(len(tables.flights)):
            flight = tables.flights[f]
            tail = tails[tables.flights[f].tail]
            task_genes = genes[n, 3 * f : 3 * f + 3]
            departure, saved, c, broken = _decode_task(
                tables, qualified[f], delay_range, repairs, crews, tail, f, task_genes, speed_up[n, f]
            )
            timing[n, f, DEPARTURE] = departure
            timing[n, f, SAVED] = saved
            timing[n, f, OPERATOR] = c
            if c == CANCELLED:
                cost += flight.cancellation
                continue
            crew = crews[c]
            arrival = departure + flight.block - saved
            crew.airport = tail.airport = flight.destination
            crew.ready = arrival + tables.sit
            tail.ready = arrival + tables.turn
            crew.legs_left = crew.legs_left - 1
            tail.legs_left = tail.legs_left - 1
            crew.began = min(crew.began, departure)
            crew.flying_left = crew.flying_left - flight.block + saved
            crew.worked = arrival - crew.began
            cost += flight.delay_rate * (departure - flight.scheduled) + tables.fuel[f, saved] + tables.crew_costs[f, c]
            violation += (
                broken + (max(0, crew.worked - tables.max_duty) + max(0, -crew.flying_left)) / _MINUTES_PER_FAULT
            )
        for c in range(len(crews)):
            violation += int(crews[c].airport != crews[c].home)
        scores[n, 0] = cost
        scores[n, 1] = spread_of(crews)
        scores[n, 2] = violation
