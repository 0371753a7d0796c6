"""Our search for the front: simulated annealing with restarts, each run under its own cap on the spread.

This is the epsilon-constraint method with a heuristic in place of a solver, so it gives no bound. Penalties adapt,
to keep each run near its cap and the limits.
"""

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.heuristics.closure.annealing import Incumbent, Stage, Workspace, anneal
from airopt.heuristics.closure.baseline import naturally_delayed
from airopt.heuristics.closure.scheduler import BAND_LOW
from airopt.heuristics.closure.tables import CANCELLED, plan_of, tabulate
from airopt.problems.arrays import Ints
from airopt.problems.base import Vector
from airopt.problems.closure.checker import duty_minutes
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import FlightPlan

# Temperatures are in minutes of delay, and an effort of 1 is a run of full length.
_STAGES = 100
"""The temperatures of one run. Between them, the penalties adapt and the clock is read."""
_FIRST_HEAT = 6
_LATER_HEATS = (1, 4, 8, 20, 60)
"""Starting temperatures. Cool runs polish a plan, and hot ones leave its basin."""
_FINAL_COOLING = 30
"""A run ends at a minute's cost divided by this, where it accepts next to no worse move."""
_FIRST_EFFORT = 0.25
_EXPLORING_EFFORT = 0.5
_EXPLORING_PASSES = 2
"""Early runs are short, so that the whole front is sketched before any point is polished."""
_MOST_CAPS = 12
"""The most caps in the first pass, and the most parts into which the time is divided."""
_SPARE_RUNS = 2
"""The time is divided as if there were so many more points, which leaves some for a second pass."""
_DEFAULT_SPREAD = 60
"""The widest cap of the first pass if no plan is known."""
_CAP_JITTER = (0.95, 1.05)
_RANDOM_CAPS = 3
"""Exploring passes vary the listed caps and add random ones, to find points between those known."""

_MOVES_PER_TASK = 40
_FEWEST_MOVES = 20
"""The length of a stage grows with the day, and is never too short to measure the shares that adapt the penalties."""
_MOST_WORK = 4e6
"""The most moves times tasks in one stage, which keeps a compiled call short."""
_FIRST_MOVES_PER_SECOND = 1e4
"""A cautious guess, until the first stage is timed."""
_MINUTES_PER_CANCELLATION = 1000
"""Where delay is free, a cancellation sets the scale of costs instead."""

_NEAREST_STATES = 4
_RESTART_NEAR_CHANCE = 0.9
"""Most runs start from one of the few states nearest to the cap, which need the least change."""
_NEW_BAND_CHANCE = 0.5
_NEW_BAND_DEVIATION = 30
"""Warm runs often start with the band moved by about so many minutes, since small moves seldom change the mean duty."""

# Penalties for the spread are shares of the cost of delaying every regular crew by a minute.
_FIRST_SPREAD_WEIGHT = 0.5
_LEAST_SPREAD_WEIGHT_DIVISOR = 100
_MOST_SPREAD_WEIGHT = (1, 4)
"""Each run draws its limit from this range, since a heavy penalty freezes the search."""
_COLD = 0.5
"""Below this temperature, a run that has not met its cap may pass that limit."""
_FIRST_EXCESS_WEIGHT = 3
"""A minute past a limit starts dearer than a minute of delay, so that it does not pay."""
_TARGET_ABOVE_CAP = 0.6
_TARGET_PAST_LIMIT = 0.5
"""The best plans lie on the boundary, so the penalties aim for about half of the moves on either side of it."""
_SPREAD_GAIN = 0.8
_EXCESS_GAIN = 0.3
"""How fast each penalty follows its target. Below 1, one stage changes it by less than a factor of two."""


def search(day: Day, run: Run, *, share: float = 1.0, rounds: int | None = None) -> None:
    """Search for `share` of the time left, or for so many annealing runs. It ends once the listed points are proven."""
    residual = Residual(day)
    if residual.tasks:
        searcher = Searcher(residual, run, Deadline(share * run.deadline.remaining))
        for cap, heat, effort in itertools.islice(searcher.planned_runs(), rounds):
            if searcher.stopped:
                break
            searcher.anneal_once(cap, heat, effort)


class Searcher:
    """Chooses the cap and the start of each annealing run, and keeps the states that the runs find."""

    def __init__(self, residual: Residual, run: Run, deadline: Deadline) -> None:
        self.residual = residual
        self.run = run
        self.deadline = deadline
        self.tables = tabulate(residual)
        self.rng = run.generator()
        flights = self.tables.flights
        crews = self.tables.crews
        self.minute_cost = (
            float(flights["delay_rate"].mean())
            or max(1.0, float(flights["cancellation"].mean())) / _MINUTES_PER_CANCELLATION
        )
        """What a minute's delay typically costs: the scale of temperatures and weights."""
        self.run_seconds = deadline.remaining / min(run.points + _SPARE_RUNS, _MOST_CAPS)
        """On a large day a run is cut to its share of the time, by the moves a second, so that every cap gets one."""
        self.moves_per_second = _FIRST_MOVES_PER_SECOND
        self.states: dict[Vector, Ints] = {}
        """The genes behind the points that this search found."""
        self.baseline_genes = self._genes(naturally_delayed(residual.day))
        self.workspace = Workspace(
            crews=crews.copy(),
            tails=self.tables.tails.copy(),
            ends=np.zeros((len(crews), 2), np.int64),
            not_before=np.zeros(len(flights), np.int64),
            timing=np.zeros((len(flights), 3), np.int64),
            trial=self.baseline_genes.copy(),
        )

    @property
    def stopped(self) -> bool:
        return self.run.stopped or self.deadline.passed

    def planned_runs(self) -> Iterator[tuple[float, float, float]]:
        """The cap, heat and effort of each run: a quick pass along the front, then passes over the listed points."""
        run = self.run
        rng = self.rng
        loosest = self.run.required[1]
        yield loosest, _FIRST_HEAT, _FIRST_EFFORT
        widest = min(loosest, min(run.frontier.points, default=(0, _DEFAULT_SPREAD))[1])
        yield from (
            (cap, _FIRST_HEAT, _FIRST_EFFORT)
            for cap in np.linspace(widest, 0, min(run.points, _MOST_CAPS))[1:].tolist()
        )
        for passes_done in itertools.count():
            front = run.front()
            caps = [point[1] for point in front[1:] if not run.frontier.proven(point)]
            if run.points > 1 and (passes_done < _EXPLORING_PASSES or len(front) < run.points):
                # Later passes keep to the listed caps, so that the bounds have a fixed target.
                caps = [min(loosest, cap * rng.uniform(*_CAP_JITTER)) for cap in caps]
                caps += [0.0, *rng.uniform(0, front[0][1] if front else widest, _RANDOM_CAPS).tolist()]
            if not front or not run.frontier.proven(front[0]):
                caps.append(loosest)
            if not caps:
                return
            yield from (
                (cap, rng.choice(_LATER_HEATS), _EXPLORING_EFFORT if passes_done < _EXPLORING_PASSES else 1.0)
                for cap in rng.permutation(caps).tolist()
            )

    def anneal_once(self, cap: float, heat: float, effort: float) -> None:
        """One run under this cap, which starts at a temperature of `heat` minutes of delay."""
        genes = self._start(cap)
        count = len(self.residual.tasks)
        if heat > min(_LATER_HEATS) and cap < math.inf and self.rng.random() < _NEW_BAND_CHANCE:
            centre = genes[BAND_LOW:].mean() + self.rng.normal(0, _NEW_BAND_DEVIATION)
            genes[2 * count : BAND_LOW] = 0
            genes[BAND_LOW:] = (centre - cap, centre + cap)
        incumbent = Incumbent(genes.copy(), np.zeros((count, 3), np.int64), np.array([math.inf, 0.0]))
        self._cool(genes, incumbent, cap, heat, effort)
        point = tuple(incumbent.objectives.tolist())
        if point[0] == math.inf:
            return
        if not any(at_most(known, point) for known in self.states):
            self.states = {known: state for known, state in self.states.items() if not at_most(point, known)}
            self.states[point] = incumbent.genes
        if self.run.frontier.admits(point):
            self.run.offer(plan_of(self.residual, incumbent.timing))

    def _cool(self, genes: Ints, incumbent: Incumbent, cap: float, heat: float, effort: float) -> None:
        """Geometric cooling, with the penalties adapted after each stage."""
        count = len(self.residual.tasks)
        most_moves = min(effort * _MOVES_PER_TASK * count, _MOST_WORK / count)
        stage_seconds = effort * self.run_seconds / _STAGES
        spread_unit = self.minute_cost * max(1, len(self.residual.regulars))
        spread_weight = spread_unit * _FIRST_SPREAD_WEIGHT
        most_weight = spread_unit * self.rng.uniform(*_MOST_SPREAD_WEIGHT)
        excess_weight = _FIRST_EXCESS_WEIGHT * self.minute_cost
        for temperature in np.geomspace(heat * self.minute_cost, self.minute_cost / _FINAL_COOLING, _STAGES):
            if self.stopped:
                break
            moves = int(max(_FEWEST_MOVES, min(most_moves, stage_seconds * self.moves_per_second)))
            started = time.monotonic()
            stage = Stage(float(cap), temperature, spread_weight, excess_weight, moves, int(self.rng.integers(2**31)))
            above_cap, past_limit = anneal(self.tables, self.workspace, genes, incumbent, stage)
            spread_weight *= math.exp(_SPREAD_GAIN * (above_cap - _TARGET_ABOVE_CAP))
            spread_weight = max(spread_unit / _LEAST_SPREAD_WEIGHT_DIVISOR, spread_weight)
            if incumbent.objectives[1] <= cap or temperature > _COLD * self.minute_cost:
                spread_weight = min(most_weight, spread_weight)
            excess_weight *= math.exp(_EXCESS_GAIN * (past_limit - _TARGET_PAST_LIMIT))
            excess_weight = max(self.minute_cost, excess_weight)
            self.run.evaluations += moves
            self.moves_per_second = moves / max(time.monotonic() - started, 1e-6)

    def _start(self, cap: float) -> Ints:
        """A state near the cap, or now and then the cheapest known plan."""
        near = sorted(self.states, key=lambda point: point[0] if cap == math.inf else abs(point[1] - cap))[
            :_NEAREST_STATES
        ]
        if near and self.rng.random() < _RESTART_NEAR_CHANCE:
            return self.states[near[int(len(near) * self.rng.random() ** 2)]].copy()
        return self.baseline_genes.copy() if self.run.best is None else self._genes(self.run.best)

    def _genes(self, plan: FlightPlan) -> Ints:
        """The plan's crews and speeds, with a band just wide enough for its duties."""
        residual = self.residual
        decisions = self.residual.decisions(plan)
        _, saved, crews = zip(*(decisions.get(f, (0, 0, CANCELLED)) for f in range(len(residual.tasks))), strict=True)
        minutes = duty_minutes(Operation(residual.day, plan, "listed"))
        duties = [minutes[residual.crew_states[c].name] for c in residual.regulars] or [0]
        return np.array([*crews, *saved, *[0] * len(residual.crew_states), min(duties), max(duties)], np.int64)
