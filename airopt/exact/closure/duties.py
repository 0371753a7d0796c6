"""A relaxation whose columns are whole timed duties, so that mixing crews no longer evens them out.

Its duals give a `Cut`, which holds for every mean duty time and every cap. The docs say why.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airopt.engine.column_generation import Column, Master, Priced
from airopt.engine.program import Program
from airopt.exact.closure.pricing import Network, Tariff, complete, sign_on
from airopt.problems.arrays import Floats, Ints
from airopt.problems.closure.residual import Decision, Residual, Slot
from airopt.problems.flights.day import first_outside, limit

_RAMP_EDGES = (0, 8, 24, 56, 120, 250, 500, 1100)
_MOST_LEGS = 24
_COLUMNS_PER_CREW = 3
_SQUARES = 100.0
"""The unit of squared minutes in the master, which keeps its coefficients near the others."""
_ROUNDING = 1e-13
"""The share of its terms' sizes that a cut gives up. Huge terms can cancel, and leave an error far above the sum."""


class Duty(NamedTuple):
    crew: int
    legs: tuple[tuple[int, int, int], ...]
    """Each leg's task, departure and minutes saved."""


class Span(NamedTuple):
    """The plans whose mean duty is from `low` to `high`, and whose spread is at most `cap`."""

    low: float
    high: float
    cap: float


class Cut(NamedTuple):
    """Every plan has `cost + sum(square * (d - low) * (d - high) + slope * d) >= floor` over its regular duties d."""

    floor: float
    square: float
    slope: float
    low: float
    high: float

    def charge(self, minutes: Floats) -> Floats:
        return self.square * (minutes - self.low) * (minutes - self.high) + self.slope * minutes

    def bound(self, means: Floats, cap: float, crews: int) -> Floats:
        """On the cost of plans with these mean duties: their charges add up to crews * (charge + square * variance)."""
        return self.floor - crews * (self.charge(means) + self.square * cap**2)


class Ramp(NamedTuple):
    """A row: `after` leaves at least as far up the ramp from `foot` to `top` as `before` has landed and turned."""

    before: int
    after: int
    foot: int
    top: int

    def height(self, minutes: Ints) -> Floats:
        return np.clip((minutes - self.foot) / (self.top - self.foot), 0, 1)


class Duties:
    """The rows, in order: tasks, crews, flying minutes, legs, ramps, and the two rows of a `Span`."""

    def __init__(self, choices: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.choices, self.count, self.crews = choices, len(choices.tasks), len(choices.teams)
        self.blocks = np.array([task.flight.block for task in choices.tasks])
        self.opens = np.array(
            [min((s.first for s in own), default=t.earliest) for t, own in zip(choices.tasks, slots, strict=True)]
        )
        self.timing = self._timing(slots)
        """By minutes saved, task and wait, the cost; infinite where that is not legal."""
        self.speeds, _, self.width = self.timing.shape
        self.lands = self.opens + self.blocks - self.speeds + 1
        self.shortest = self.blocks - [len(task.fuel) - 1 for task in choices.tasks]
        self.zero = int(self.opens.min())
        self._airports: dict[str | None, int] = {}
        self.network, self.prices = self._network(), self._prices(slots)
        began = [team.began for team in choices.teams if team.began is not None]
        day_length = self.zero + self.network.minutes - min([self.zero, *began])
        self.longest = min(day_length, limit(choices.day.rules.max_duty_minutes))
        self.ramps = list(self._ramps())
        self.first_ramp = self.count + 3 * self.crews
        self._leaves, self._arrives = self._ramp_heights()
        self._columns: dict[Duty, tuple[Column, int]] = {}

    def _timing(self, slots: Sequence[Sequence[Slot]]) -> Floats:
        width = max(slot.last - opens + 1 for own, opens in zip(slots, self.opens, strict=True) for slot in own)
        timing = np.full((max(len(task.fuel) for task in self.choices.tasks), self.count, width), np.inf)
        for f, task in enumerate(self.choices.tasks):
            for saved, first, last, _ in slots[f]:
                waits = np.arange(first, last + 1) - self.opens[f]
                timing[saved, f, waits] = Residual.timing_cost(task, self.opens[f], saved) + task.rate * waits
        return timing

    def _airport(self, name: str | None) -> int:
        return self._airports.setdefault(name, len(self._airports))

    def _network(self) -> Network:
        flights, teams = [task.flight for task in self.choices.tasks], self.choices.teams
        origin = np.array([self._airport(flight.origin) for flight in flights])
        destination = np.array([self._airport(flight.destination) for flight in flights])
        homes, _ = np.array([(self._airport(team.home), self._airport(team.airport)) for team in teams]).T.copy()
        leaving = np.full((len(self._airports), np.bincount(origin).max()), -1)
        for airport, row in enumerate(leaving):
            row[: (origin == airport).sum()] = np.flatnonzero(origin == airport)
        arrivals = (self.opens + self.blocks - self.zero)[:, None] + np.arange(self.width)
        legal = np.where(self.timing < np.inf, arrivals - np.arange(self.speeds)[:, None, None], np.inf)
        reach = np.nan_to_num(_from_here_on(legal.min(axis=0)), posinf=-1).astype(np.int64)
        times = (self.opens - self.zero, self.lands - self.zero, reach)
        return Network(
            *times, origin, destination, leaving, homes, self.choices.day.gap("crew"), int(arrivals.max()) + 1
        )

    def _prices(self, slots: Sequence[Sequence[Slot]]) -> Floats:
        """By crew and task. An absence counts only where it bars the crew from every slot."""
        prices = np.full((self.crews, self.count), np.inf)
        for f, task in enumerate(self.choices.tasks):
            for c, price in task.prices.items():
                away = self.choices.day.absences("crew", self.choices.teams[c].name, int(self.shortest[f]))
                if any(first_outside(slot.first, away) <= slot.last for slot in slots[f]):
                    prices[c, f] = price
        return prices

    def _ramps(self) -> Iterator[Ramp]:
        """A turn stated on mean times would let a late share of one flight make room for all of the one before."""
        turn = self.choices.day.gap("aircraft")
        for f, g in (pair for string in self.choices.strings for pair in pairwise(string.tasks)):
            soonest = max(self.opens[g], self.zero + self.network.reach[f, 0] + turn)
            edges = sorted({self.opens[g], *(soonest + edge for edge in _RAMP_EDGES)})
            latest = self.zero + self.network.reach[f].max() + turn
            yield from (Ramp(f, g, foot, top) for foot, top in pairwise(edges) if foot < latest)

    def _ramp_heights(self) -> tuple[list[tuple[Ints, Floats]], list[tuple[Ints, Floats]]]:
        """For each task, its rows and their coefficients: by wait, and by minute of landing."""
        waits, landings = np.arange(self.width), np.arange(self.width + self.speeds - 1)
        turn, leaves, arrives = self.choices.day.gap("aircraft"), [], []
        for f in range(self.count):
            rows = np.flatnonzero([ramp.after == f for ramp in self.ramps])
            heights = [self.ramps[row].height(self.opens[f] + waits) for row in rows]
            leaves.append((self.first_ramp + rows, np.reshape(heights, (-1, len(waits)))))
            rows = np.flatnonzero([ramp.before == f for ramp in self.ramps])
            heights = [-self.ramps[row].height(self.lands[f] + landings + turn) for row in rows]
            arrives.append((self.first_ramp + rows, np.reshape(heights, (-1, len(landings)))))
        return leaves, arrives

    # The master

    def master(self, span: Span, penalty: float) -> Master:
        """With no duties yet. Slacks at `penalty` keep it feasible; they play no part in a cut."""
        program, teams, regulars = Program(), self.choices.teams, len(self.choices.regulars)
        program.objectives[0].constant = self.choices.fixed_cost
        cancelled = [program.variable(task.cancellation, upper=math.inf) for task in self.choices.tasks]

        def slack(scale: float) -> int:
            return program.variable(scale * penalty, upper=math.inf)

        for variable in cancelled:
            program.row({variable: 1}, 1, 1)
        for _ in teams:
            program.row({slack(1): 1}, 1, 1)
        for most in [team.flying_left for team in teams] + [team.legs_left for team in teams]:
            program.row({}, upper=most)
        for ramp in self.ramps:
            program.row({cancelled[ramp.after]: 1}, lower=0)
        program.row({slack(0.002): 1, slack(0.002): -1}, regulars * span.low, regulars * span.high)
        program.row({slack(0.05): -1}, upper=regulars * span.cap**2 / _SQUARES)
        return Master(program)

    def column(self, duty: Duty, span: Span) -> Column:
        if duty not in self._columns:
            self._columns[duty] = self._bare_column(duty)
        column, minutes = self._columns[duty]
        if not self.choices.teams[duty.crew].regular:
            return column
        row, square = self.first_ramp + len(self.ramps), (minutes - span.low) * (minutes - span.high) / _SQUARES
        return Column(duty, column.cost, [*column.rows, row, row + 1], [*column.coefficients, minutes, square])

    def _bare_column(self, duty: Duty) -> tuple[Column, int]:
        """Without the rows of the span; and the duty's length."""
        (c, legs), entries, cost = duty, defaultdict[int, float](float), 0.0
        entries[self.count + c], team = 1, self.choices.teams[c]
        for f, departure, saved in legs:
            wait = departure - self.opens[f]
            cost += self.timing[saved, f, wait] + self.prices[c, f]
            entries[f] += 1
            entries[self.count + self.crews + c] += self.shortest[f]
            entries[self.count + 2 * self.crews + c] += 1
            for (rows, heights), at in ((self._leaves[f], wait), (self._arrives[f], wait - saved + self.speeds - 1)):
                for row, height in zip(rows.tolist(), heights[:, at].tolist(), strict=True):
                    entries[row] += height
        minutes, kept = team.worked, {row: entry for row, entry in entries.items() if entry}
        if legs:
            f, departure, saved = legs[-1]
            minutes = departure + self.blocks[f] - saved - (legs[0][1] if team.began is None else team.began)
        return Column(duty, cost, list(kept), list(kept.values())), minutes

    def of_plan(self, decisions: Mapping[int, Decision]) -> Iterator[Duty]:
        """A plan's duties, as far as they fit the windows."""
        for c in range(self.crews):
            legs = sorted((departure, f, saved) for f, (departure, saved, team) in decisions.items() if team == c)
            waits = [(saved, f, departure - self.opens[f]) for departure, f, saved in legs]
            if all(0 <= at[2] < self.width and self.timing[at] < np.inf for at in waits):
                yield Duty(c, tuple((f, departure, saved) for departure, f, saved in legs))

    # Pricing

    def price(self, duals: Floats, span: Span, base: Program) -> tuple[Priced, Cut]:
        """The Lagrangian relaxation of every row but the crews' own."""
        lower, upper = np.array(base.row_lower), np.array(base.row_upper)
        duals = np.where(np.isinf(np.where(duals > 0, lower, upper)), 0.0, duals)
        duals[self.count : self.count + self.crews] = 0
        cut = Cut(0.0, -duals[-1] / _SQUARES, -duals[-2], span.low, span.high)
        sides = np.where(np.isinf(upper), lower, upper)[:-2]
        floor = self.choices.fixed_cost + duals[:-2] @ sides
        for f, (task, (rows, _)) in enumerate(zip(self.choices.tasks, self._leaves, strict=True)):
            floor += min(0.0, task.cancellation - duals[f] - duals[rows].sum())
        pricer, columns = _Pricer(self, duals, cut), []
        for found in pricer.candidates():
            found.sort(key=lambda candidate: candidate[0])
            floor += found[0][0] if found else math.inf
            duties = (pricer.duty(*candidate[1:]) for candidate in found[:_COLUMNS_PER_CREW])
            columns += [self.column(duty, span) for duty in duties]
        largest_charge = np.abs(pricer.length_costs[True]).max()
        size = np.abs(duals[:-2]) @ np.maximum(sides, 1) + self.crews * largest_charge
        cut = cut._replace(floor=float(floor - _ROUNDING * size))
        ends = cut.bound(np.array([span.low, span.high]), span.cap, len(self.choices.regulars))
        return Priced(columns, float(ends.min())), cut


Candidate = tuple[float, int, tuple[int, int] | None, Ints, int]
"""A cost, a crew, the first task and its wait, the further nodes from the last back, and the last one's landing."""


class _Pricer:
    def __init__(self, duties: Duties, duals: Floats, cut: Cut) -> None:
        self.duties, self.cut = duties, cut
        speeds, count, crews = duties.speeds, duties.count, duties.crews
        by_wait = np.array([duals[rows] @ heights for rows, heights in duties._leaves]) + duals[:count, None]
        by_landing = np.array([duals[rows] @ heights for rows, heights in duties._arrives])
        self.costs = duties.timing - by_wait
        by_arrival = np.full(by_landing.shape, np.inf)
        for saved, costs in enumerate(self.costs):
            landings = np.s_[:, speeds - 1 - saved : speeds - 1 - saved + duties.width]
            costs -= by_landing[landings]
            np.minimum(by_arrival[landings], costs, out=by_arrival[landings])
        self.by_wait = self.costs.min(axis=0)
        flying, legs = duals[count + crews : count + 3 * crews].reshape(2, crews, 1)
        self.tariff = Tariff(by_arrival, _from_here_on(self.by_wait), duties.prices - flying * duties.shortest - legs)
        lengths = np.arange(duties.longest + 1.0)
        self.length_costs = {True: cut.charge(lengths), False: 0 * lengths}

    def candidates(self) -> list[list[Candidate]]:
        """For each crew, its best duty from each first flight, and staying idle."""
        duties, network, teams = self.duties, self.duties.network, self.duties.choices.teams
        found, fresh = [list[Candidate]() for _ in teams], defaultdict[tuple[int, bool], list[int]](list)
        for c, team in enumerate(teams):
            if team.airport == team.home:
                idle = float(self.cut.charge(np.array(team.worked))) if team.regular else 0.0
                found[c].append((idle, c, None, np.array([-1]), 0))
            if team.began is None:
                fresh[duties._airport(team.airport), team.regular].append(c)
                continue
            sign_off, _ = sign_on(
                np.zeros(1), team.began - duties.zero, self.length_costs[team.regular], network.minutes
            )
            start = duties._airport(team.airport), max(0, team.ready - duties.zero)
            (total,), (landing,), (path,) = complete(network, self.tariff, np.array([c]), *start, sign_off, _MOST_LEGS)
            found[c] += [(total, c, None, path, landing)] * bool(total < np.inf)
        for (airport, regular), group in fresh.items():
            for f in np.flatnonzero((network.origin == airport) & (duties.prices[group] < np.inf).any(axis=0)):
                crews = np.array([c for c in group if duties.prices[c, f] < np.inf])
                sign_off, waits = sign_on(
                    self.by_wait[f], network.opens[f], self.length_costs[regular], network.minutes
                )
                start = network.destination[f], network.reach[f, 0] + network.sit
                ways = complete(network, self.tariff, crews, *start, sign_off, _MOST_LEGS)
                for c, total, landing, path in zip(crews.tolist(), *ways, strict=True):
                    if total < np.inf:
                        wait = waits[network.lands[path[0] // duties.width] + landing]
                        found[c].append((total + self.tariff.crew[c, f], c, (f, wait), path, landing))
        return found

    def duty(self, crew: int, first: tuple[int, int] | None, path: Ints, landing: int) -> Duty:
        duties, legs = self.duties, [] if first is None else [self._leg(*first)]
        nodes = [divmod(node, duties.width) for node in path[::-1].tolist() if node >= 0]
        legs += [self._leg(f, wait + self.by_wait[f, wait:].argmin()) for f, wait in nodes[:-1]]
        if nodes:
            f, waits = nodes[-1][0], landing - duties.speeds + 1 + np.arange(duties.speeds)
            saved = min(np.flatnonzero((waits >= 0) & (waits < duties.width)), key=lambda s: self.costs[s, f, waits[s]])
            legs.append((f, int(duties.opens[f] + waits[saved]), int(saved)))
        return Duty(crew, tuple(legs))

    def _leg(self, f: int, wait: int) -> tuple[int, int, int]:
        return int(f), int(self.duties.opens[f] + wait), int(self.costs[:, f, wait].argmin())


def _from_here_on(table: Floats) -> Floats:
    """Each entry's least, among itself and those to its right."""
    return np.ascontiguousarray(np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1])
