"""Our search for the front: one annealing run after another, each under its own cap on the spread."""

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.heuristics.closure.annealing import anneal
from airopt.heuristics.closure.baseline import naturally_delayed
from airopt.heuristics.closure.tables import CANCELLED, plan_of, tabulate
from airopt.problems.arrays import Ints
from airopt.problems.base import Vector
from airopt.problems.closure.checker import duty_minutes
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import FlightPlan

_STAGES = 100
_ROAMING_PASSES = 2
_SLICE = 4e6
"""The most moves times tasks in one stage, which keeps a compiled call short."""


def search(day: Day, run: Run, *, share: float = 1.0, rounds: int | None = None) -> None:
    """Search for `share` of the time left, or for so many annealing runs. It ends once the listed points are proven."""
    choices = Residual(day)
    if choices.tasks:
        searcher = Searcher(choices, run, Deadline(share * run.deadline.remaining))
        for cap, heat, effort in itertools.islice(searcher.agenda(), rounds):
            if searcher.stopped:
                break
            searcher.descend(cap, heat, effort)


class Searcher:
    def __init__(self, choices: Residual, run: Run, deadline: Deadline) -> None:
        self.choices, self.run, self.deadline = choices, run, deadline
        self.tables, self.rng = tabulate(choices), run.generator()
        flights, crews = self.tables.flights, self.tables.crews
        self.minute = float(flights["rate"].mean()) or max(1.0, float(flights["cancellation"].mean())) / 1000
        """What a minute's delay typically costs: the scale of temperatures and weights."""
        self.turn_seconds, self.pace = deadline.remaining / min(run.points + 2, 12), 1e4
        """On a large day a run is cut to its share of the time, by the moves a second, so that every cap gets one."""
        self.states: dict[Vector, Ints] = {}
        """The genes behind the points that this search found."""
        self.origin = self._genes(naturally_delayed(choices.day))
        ends, holds, timing = (
            np.zeros(shape, np.int64) for shape in ((len(crews), 2), len(flights), (len(flights), 3))
        )
        self.scratch = (crews.copy(), self.tables.tails.copy(), ends, holds, timing, self.origin.copy())

    @property
    def stopped(self) -> bool:
        return self.run.stopped or self.deadline.passed

    def agenda(self) -> Iterator[tuple[float, float, float]]:
        """The cap, heat and effort of each run: a quick pass along the front, then passes over the listed points."""
        run, rng, loosest = self.run, self.rng, self.run.required[1]
        yield loosest, 6, 0.25
        widest = min(loosest, min(run.frontier.points, default=(0, 60))[1])
        yield from ((cap, 6, 0.25) for cap in np.linspace(widest, 0, min(run.points, 12))[1:].tolist())
        for turn in itertools.count():
            front = run.front()
            caps = [point[1] for point in front[1:] if not run.frontier.proven(point)]
            if run.points > 1 and (turn < _ROAMING_PASSES or len(front) < run.points):
                # Later passes keep to the listed caps, so that the bounds have a still target.
                caps = [min(loosest, cap * rng.uniform(0.95, 1.05)) for cap in caps]
                caps += [0.0, *rng.uniform(0, front[0][1] if front else widest, 3).tolist()]
            if not front or not run.frontier.proven(front[0]):
                caps.append(loosest)
            if not caps:
                return
            yield from (
                (cap, rng.choice([1, 4, 8, 20, 60]), 0.5 if turn < _ROAMING_PASSES else 1.0)
                for cap in rng.permutation(caps).tolist()
            )

    def descend(self, cap: float, heat: float, effort: float) -> None:
        """Cool from `heat` minutes of delay. The weights follow the walk, to keep it near the cap and the limits."""
        genes, count = self._start(cap), len(self.choices.tasks)
        if heat > 1 and cap < math.inf and self.rng.random() < 0.5:
            centre = genes[-2:].mean() + self.rng.normal(0, 30)
            genes[2 * count :], genes[-2:] = 0, (centre - cap, centre + cap)
        best, timing, record = genes.copy(), np.zeros((count, 3), np.int64), np.array([math.inf, 0.0])
        most_moves, stage_seconds = min(effort * 40 * count, _SLICE / count), effort * self.turn_seconds / _STAGES
        usual = self.minute * max(1, len(self.choices.regulars))
        spread_weight, heavy, excess_weight = usual / 2, usual * self.rng.uniform(1, 4), 3 * self.minute
        for temperature in np.geomspace(heat * self.minute, self.minute / 30, _STAGES):
            if self.stopped:
                break
            moves, started = int(max(20, min(most_moves, stage_seconds * self.pace))), time.monotonic()
            walk = (float(cap), temperature, spread_weight, excess_weight, moves, int(self.rng.integers(2**31)))
            above, past = anneal(self.tables, self.scratch, genes, best, timing, record, *walk)
            # A heavy weight freezes the walk, so it is kept for a cap that a light one does not reach.
            heaviest = heavy if record[1] <= cap or temperature > self.minute / 2 else math.inf
            spread_weight = min(heaviest, max(usual / 100, spread_weight * math.exp(0.8 * (above - 0.6))))
            excess_weight = max(self.minute, excess_weight * math.exp(0.3 * (past - 0.5)))
            self.run.evaluations += moves
            self.pace = moves / max(time.monotonic() - started, 1e-6)
        if record[0] < math.inf:
            point = tuple(record.tolist())
            if not any(at_most(known, point) for known in self.states):
                self.states = {p: g for p, g in self.states.items() if not at_most(point, p)} | {point: best}
            if self.run.frontier.admits(point):
                self.run.offer(plan_of(self.choices, timing))

    def _start(self, cap: float) -> Ints:
        """A state near the cap, or now and then the cheapest known plan."""
        near = sorted(self.states, key=lambda point: point[0] if cap == math.inf else abs(point[1] - cap))[:4]
        if near and self.rng.random() < 0.9:
            return self.states[near[int(len(near) * self.rng.random() ** 2)]].copy()
        return self.origin.copy() if self.run.best is None else self._genes(self.run.best)

    def _genes(self, plan: FlightPlan) -> Ints:
        """The plan's crews and speeds, with a band just wide enough for its duties."""
        choices, decisions = self.choices, self.choices.decisions(plan)
        _, saved, crews = zip(*(decisions.get(f, (0, 0, CANCELLED)) for f in range(len(choices.tasks))), strict=True)
        minutes = duty_minutes(Operation(choices.day, plan, "listed"))
        duties = [minutes[choices.teams[c].name] for c in choices.regulars] or [0]
        return np.array([*crews, *saved, *[0] * len(choices.teams), min(duties), max(duties)], np.int64)
