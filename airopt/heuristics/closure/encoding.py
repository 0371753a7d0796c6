"""Zhong et al.'s coding (section 3.2) and their five repairs (section 3.1).

A task has three genes from 0 to 1: its delay, its speed and its crew. A delay beyond the limit cancels it.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.tables import CANCELLED, Tables, first_clear, plan_of, spread_of, tabulate
from airopt.heuristics.evolution import Encoding
from airopt.problems.arrays import Floats, Ints
from airopt.problems.closure.bids import awarded_crews
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan

_PAPER_DELAY_LIMIT = 480
_FIRST_DELAYS = 30
_FLOWN = 0.98
"""A delay gene above this cancels. Their Table 2 has 490 minutes against a limit of 480."""
_MINUTES_PER_FAULT = 100


class Repairs(NamedTuple):
    """Procedures 1 to 5. What one that is off would have mended counts as a violation."""

    bounds: bool = True
    crews: bool = True
    turns: bool = True
    sequence: bool = True
    closure: bool = True


class ClosureEncoding(Encoding):
    def __init__(self, day: Day, repairs: Repairs = Repairs()) -> None:  # noqa: B008 (immutable)
        self.choices, self.repairs = Residual(day), repairs
        self.tables, tasks = tabulate(self.choices), self.choices.tasks
        super().__init__(3 * max(1, len(tasks)), 2)
        most = day.rules.max_delay_minutes
        self._span = max(1, _PAPER_DELAY_LIMIT if most is None else most) / _FLOWN
        bound = set(awarded_crews(day).values())
        self._qualified = np.zeros((len(tasks), len(day.crews) + 1), np.int64)
        """By task, how many crews its gene can name, and then those."""
        for row, task in zip(self._qualified, tasks, strict=True):
            crews = [c for c in task.prices if self.choices.teams[c].name not in bound] or list(task.prices)
            row[: len(crews) + 1] = len(crews), *crews

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Any speeds and crews, and short delays: ones drawn up to the limit never come down to the paper's figures."""
        genes = rng.random((count, self.n_var))
        genes[:, ::3] *= min(_FLOWN, _FIRST_DELAYS / self._span)
        return genes

    def repair(self, genes: Floats, rng: np.random.Generator) -> Floats:
        """The genes of the plans that these stand for once they are repaired."""
        mended = self._walk(genes, rng.random((len(genes), len(self.choices.tasks))) < 0.5)[0]
        return mended if self.repairs.bounds else np.where((genes < 0) | (genes > 1), genes, mended)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        scores = self._walk(genes)[2]
        outside = 0 if self.repairs.bounds else np.abs(genes - genes.clip(0, 1)).sum(axis=1)
        return scores[:, :2], (scores[:, 2] + outside)[:, None]

    def decode(self, genes: Floats) -> FlightPlan:
        return plan_of(self.choices, self._walk(np.atleast_2d(genes))[1][0])

    def _walk(self, genes: Floats, hurry: Any = None) -> tuple[Floats, Ints, Floats]:
        t, shape = self.tables, (len(genes), len(self.choices.tasks))
        mended, timing, scores = (
            np.array(genes, float, order="C").clip(0, 1),
            np.zeros((*shape, 3), np.int64),
            np.zeros((len(genes), 3)),
        )
        hurry = np.ones(shape, bool) if hurry is None else hurry
        _walk_all(
            t, self._qualified, self._span, self.repairs, t.crews.copy(), t.tails.copy(), mended, hurry, timing, scores
        )
        return mended, timing, scores


def pymoo_problem(day: Day) -> Encoding:
    return ClosureEncoding(day)


@njit(cache=True, nogil=True)
def _available(crew: Any, origin: int, departure: int, block: int, max_duty: int) -> bool:
    rested = crew.legs_left > 0 and crew.flying_left >= block and departure + block - crew.began <= max_duty
    return crew.airport == origin and crew.ready <= departure and rested


@njit(cache=True, nogil=True)
def _find_crew(crews: Any, qualified: Ints, place: int, origin: int, departure: int, block: int, max_duty: int) -> int:
    """Repair 2: the gene's crew if it is available, else the first that is, else the one there that is ready first."""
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


@njit(cache=True, nogil=True)
def _clear(t: Tables, f: int, c: int, departure: int, saved: int, hurry: bool) -> tuple[int, int]:
    """Repair 5: fly faster, if `hurry` and that is enough; else leave later."""
    flight = t.flights[f]
    for faster in range(saved, flight.most_saved + 1 if hurry else 0):
        if first_clear(t.barred, t.absent, f, faster, c, flight.block - faster, departure) == departure:
            return departure, faster
    return first_clear(t.barred, t.absent, f, saved, c, flight.block - saved, departure), saved


@njit(cache=True, nogil=True)
def _fly(
    t: Tables, qualified: Ints, span: float, on: Repairs, crews: Any, tail: Any, f: int, genes: Floats, hurry: bool
) -> tuple[int, int, int, float]:
    """One task's departure, minutes saved, crew and violation. Its three genes are mended in place."""
    flight = t.flights[f]
    if genes[0] > _FLOWN or tail.airport != flight.origin or tail.legs_left <= 0:
        return 0, 0, CANCELLED, 0.0
    departure, saved = flight.earliest + round(genes[0] * span), round(genes[1] * flight.most_saved)
    named = place = 1 + min(int(genes[2] * qualified[0]), qualified[0] - 1)
    if on.turns:
        departure = max(departure, tail.ready)
    if on.crews:
        place = _find_crew(crews, qualified, place, flight.origin, departure, flight.block - saved, t.max_duty)
    if not place:
        return 0, 0, CANCELLED, 0.0
    c, crew = qualified[place], crews[qualified[place]]
    if on.sequence:
        departure = max(departure, crew.ready)
    clear, faster = _clear(t, f, c, departure, saved, hurry and on.closure)
    if on.closure:
        departure, saved = clear, faster
    if departure > t.latest[f, saved]:
        return 0, 0, CANCELLED, 0.0
    genes[0], genes[1] = min(_FLOWN, (departure - flight.earliest) / span), saved / max(1, flight.most_saved)
    if place != named:
        genes[2] = (place - 0.5) / qualified[0]
    short = max(0, tail.ready - departure) + max(0, crew.ready - departure)
    faults = int(clear > departure) + int(crew.airport != flight.origin) + int(crew.legs_left <= 0)
    return departure, saved, c, faults + short / _MINUTES_PER_FAULT


@njit(cache=True, nogil=True)
def _walk_all(
    t: Tables,
    qualified: Ints,
    span: float,
    on: Repairs,
    crews: Any,
    tails: Any,
    genes: Floats,
    hurry: Any,
    timing: Ints,
    scores: Floats,
) -> None:
    """Lay out each individual's day, task by task. A row of `scores` gets the cost, spread and violation."""
    for n in range(len(genes)):
        for c in range(len(crews)):
            crews[c] = t.crews[c]
        for a in range(len(tails)):
            tails[a] = t.tails[a]
        cost, violation = t.fixed_cost, 0.0
        for f in range(len(t.flights)):
            flight, tail, own = t.flights[f], tails[t.flights[f].tail], genes[n, 3 * f : 3 * f + 3]
            departure, saved, c, broken = _fly(t, qualified[f], span, on, crews, tail, f, own, hurry[n, f])
            timing[n, f, 0], timing[n, f, 1], timing[n, f, 2] = departure, saved, c
            if c == CANCELLED:
                cost += flight.cancellation
                continue
            crew, arrival = crews[c], departure + flight.block - saved
            crew.airport = tail.airport = flight.destination
            crew.ready, tail.ready = arrival + t.sit, arrival + t.turn
            crew.legs_left, tail.legs_left = crew.legs_left - 1, tail.legs_left - 1
            crew.began, crew.flying_left = min(crew.began, departure), crew.flying_left - flight.block + saved
            crew.worked = arrival - crew.began
            cost += flight.rate * (departure - flight.scheduled) + t.fuel[f, saved] + t.price[f, c]
            violation += broken + (max(0, crew.worked - t.max_duty) + max(0, -crew.flying_left)) / _MINUTES_PER_FAULT
        for c in range(len(crews)):
            violation += int(crews[c].airport != crews[c].home)
        scores[n, 0], scores[n, 1], scores[n, 2] = cost, spread_of(crews), violation
