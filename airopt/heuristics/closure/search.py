"""Our search for the front: one annealing run after another, each under its own cap on the spread."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from airopt.heuristics.closure.annealing import anneal
from airopt.heuristics.closure.baseline import naturally_delayed
from airopt.heuristics.closure.tables import CANCELLED, Ints, plan_of, tabulate
from airopt.problems.base import Vector
from airopt.problems.closure import duty_minutes
from airopt.problems.closure_choices import Choices
from airopt.problems.day import Day
from airopt.problems.flight_rules import Operation
from airopt.problems.flight_tables import FlightPlan
from airopt.run import Deadline, Run

_STAGES = 100
_SLICE = 4e6
"""The most moves times tasks in one stage, which keeps a compiled call short."""


def search(day: Day, run: Run, *, share: float = 1.0, rounds: int | None = None) -> None:
    """Search for `share` of the time left, or for so many annealing runs."""
    choices = Choices(day)
    if choices.tasks:
        searcher = Searcher(choices, run, Deadline(share * run.deadline.remaining))
        for cap, heat, effort in itertools.islice(searcher.agenda(), rounds):
            if searcher.stopped:
                break
            searcher.descend(cap, heat, effort)


class Searcher:
    def __init__(self, choices: Choices, run: Run, deadline: Deadline) -> None:
        self.choices, self.run, self.deadline = choices, run, deadline
        self.tables, self.rng = tabulate(choices), run.generator()
        flights, crews = self.tables.flights, self.tables.crews
        self.minute = float(flights["rate"].mean()) or max(1.0, float(flights["cancellation"].mean())) / 1000
        """What a minute's delay typically costs: the scale of temperatures and weights."""
        self.fault = 4 * float(flights["cancellation"].max()) + 1000 * self.minute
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
        """The cap, heat and effort of each run: a quick pass along the front, then second tries for ever."""
        run, rng, loosest = self.run, self.rng, self.run.required[1]
        yield loosest, 10, 0.25
        if run.points > 1:
            widest = min(loosest, min(run.frontier.points, default=(0, 60))[1])
            yield from ((cap, 10, 0.25) for cap in np.linspace(widest, 0, min(run.points, 12))[1:].tolist())
        while True:
            spreads = [spread for _, spread in run.front()] if run.points > 1 else []
            caps = [loosest, *spreads[1:-1], 0.0] if spreads else [loosest]
            for cap in rng.permutation(caps).tolist():
                if cap == loosest and len(caps) > 1 and run.frontier.proven(run.front()[0]):
                    cap = rng.uniform(0, spreads[0])
                elif cap < loosest:
                    cap = min(loosest, cap * rng.uniform(0.98, 1.05))
                yield cap, rng.choice([1, 6, 12, 24]), 1.0

    def descend(self, cap: float, heat: float, effort: float) -> None:
        """Cool from `heat` minutes of delay. The weight on the spread follows the walk, to keep it near the cap."""
        genes, count = self._start(cap), len(self.choices.tasks)
        best, timing, record = genes.copy(), np.zeros((count, 3), np.int64), np.array([math.inf, 0.0])
        moves = max(2, int(min(effort * 40 * count, _SLICE / count)))
        weight = usual = self.minute * max(1, len(self.choices.regulars))
        for temperature in np.geomspace(heat * self.minute, self.minute / 30, _STAGES):
            if self.stopped:
                break
            seed = int(self.rng.integers(2**31))
            walk = (float(cap), temperature, weight, self.fault, moves, seed)
            above = anneal(self.tables, self.scratch, genes, best, timing, record, *walk)
            weight = max(usual / 100, weight * math.exp(0.4 * (above - 0.6)))
            self.run.evaluations += moves
        if record[0] < math.inf:
            point = tuple(record.tolist())
            if not any(cost <= point[0] and spread <= point[1] for cost, spread in self.states):
                self.states = {p: g for p, g in self.states.items() if p[0] < point[0] or p[1] < point[1]} | {
                    point: best
                }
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
