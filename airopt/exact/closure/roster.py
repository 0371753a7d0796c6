"""The crews' side of our program: a path through the flights for each crew, and the spread of their duties."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from airopt.engine.program import Linear
from airopt.exact.closure.timetable import Timetable
from airopt.problems.arrays import Floats
from airopt.problems.closure.residual import Decision, Team
from airopt.problems.flights.day import NEVER, limit
from airopt.problems.flights.tables import FlightPlan

Pair = tuple[int, int]


class Roster:
    """Adds the crews to a timetable's program, which then states the whole problem."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self.choices = timetable, timetable.choices
        self.program, self.timed = timetable.program, timetable.timed
        self.operates: dict[Pair, int] = {}
        """By crew and task."""
        self.duties: list[Linear] = []
        self._gaps = connections(timetable)
        self._links = defaultdict[Pair, list[int]](list)
        self._waits, self._lates, self._savings = (defaultdict[int, list[Pair]](list) for _ in range(3))
        for c, team in enumerate(self.choices.teams):
            self._crew(c, team)
        self._couple()

    def _crew(self, c: int, team: Team) -> None:
        program, tasks = self.program, self.choices.tasks
        own = [f for f, timed in self.timed.items() if c in tasks[f].prices and timed.last_departure >= team.ready]
        on = {f: program.variable(tasks[f].prices[c]) for f in own}
        self.operates |= {(c, f): variable for f, variable in on.items()}
        opens = {f: program.variable() for f in own if tasks[f].flight.origin == team.airport}
        closes = {f: program.variable() for f in own if tasks[f].flight.destination == team.home}
        idle = program.variable(upper=float(team.airport == team.home))
        program.row([(idle, 1), *((v, 1) for v in opens.values())], 1, 1)
        entering, leaving = ({f: [ends[f]] if f in ends else [] for f in own} for ends in (opens, closes))
        for f, g in self._gaps:
            if f in on and g in on:
                link = program.variable()
                for links in (leaving[f], entering[g], self._links[f, g]):
                    links.append(link)
        for f in own:
            for flow in (entering[f], leaving[f]):
                program.row([(on[f], -1), *((v, 1) for v in flow)], 0, 0)
            self._present(team, f, on[f])
        self._workload(team, on)
        self._duty(team, opens, closes, idle)

    def _present(self, team: Team, f: int, on: int) -> None:
        """The crew is ready, and lands before each of its absences or leaves after it."""
        program, timed = self.program, self.timed[f]
        if team.ready > timed.first_departure:
            program.row([(timed.wait, 1), (on, timed.first_departure - team.ready)], lower=0)
        for start, end in self.choices.day.windows("absent", team.name):
            if timed.last_arrival <= start or timed.first_departure >= end:
                continue
            sides = []
            if timed.first_arrival <= start:
                sides.append(before := program.variable())
                terms = [*timed.late, (before, timed.last_arrival - start)]
                program.row(terms, upper=timed.last_arrival - timed.on_time)
            if timed.last_departure >= end:
                sides.append(after := program.variable())
                program.row([(timed.wait, 1), (after, timed.first_departure - end)], lower=0)
            program.row([(on, -1), *((side, 1) for side in sides)], 0, 0)

    def _workload(self, team: Team, on: dict[int, int]) -> None:
        if len(on) > team.legs_left:
            self.program.row(dict.fromkeys(on.values(), 1.0), upper=team.legs_left)
        if sum(self.timed[f].block for f in on) > team.flying_left:
            savings = [
                self._part(self._savings[f], v, 0, self.program.upper[self.timed[f].saved]) for f, v in on.items()
            ]
            blocks = [(v, self.timed[f].block) for f, v in on.items()]
            self.program.row([*blocks, *((saving, -1) for saving in savings)], upper=team.flying_left)

    def _duty(self, team: Team, opens: dict[int, int], closes: dict[int, int], idle: int) -> None:
        duty = Linear()
        for f, v in closes.items():
            timed = self.timed[f]
            late = self._part(
                self._lates[f], v, timed.first_arrival - timed.on_time, timed.last_arrival - timed.on_time
            )
            duty.add([(v, timed.on_time), (late, 1)])
        for f, v in opens.items():
            timed = self.timed[f]
            if team.began is None:
                wait = self._part(self._waits[f], v, 0, timed.last_departure - timed.first_departure)
                duty.add([(v, -timed.first_departure), (wait, -1)])
            else:
                duty.add([(v, -team.began)])
        if (most := limit(self.choices.day.rules.max_duty_minutes)) < NEVER:
            self.program.row({**duty.terms, idle: most}, upper=most)
        if team.regular:
            self.duties.append(duty.add([(idle, team.worked)]))

    def _part(self, parts: list[Pair], flag: int, lower: float, upper: float) -> int:
        """A crew's copy of one of a flight's figures: all of it if `flag` is set, else 0."""
        part = self.program.variable(lower=min(lower, 0), upper=upper, integer=False)
        self.program.row([(part, 1), (flag, -upper)], upper=0)
        if lower:
            self.program.row([(part, 1), (flag, -lower)], lower=0)
        parts.append((part, flag))
        return part

    def _share_out(self, whole: list[tuple[int, float]], parts: list[Pair], lower: float, upper: float) -> None:
        """What the crews' copies leave of a figure is 0 if one of their flags is set."""
        if parts:
            rest = [*whole, *((part, -1) for part, _ in parts)]
            self.program.row([*rest, *((flag, lower) for _, flag in parts)], lower=lower)
            self.program.row([*rest, *((flag, upper) for _, flag in parts)], upper=upper)

    def _couple(self) -> None:
        program, pushes = self.program, defaultdict[int, list[tuple[int, float]]](list)
        for (f, g), links in self._links.items():
            self.timetable.separate(f, g, self._gaps[f, g], links)
            if (push := self.timed[f].first_arrival + self._gaps[f, g] - self.timed[g].first_departure) > 0:
                pushes[g] += [(link, -push) for link in links]
        for f, timed in self.timed.items():
            crews = [self.operates[c, f] for c in self.choices.tasks[f].prices if (c, f) in self.operates]
            program.row([(timed.cancelled, 1), *((v, 1) for v in crews)], 1, 1)
            program.row([(timed.wait, 1), *pushes[f]], lower=0)
            self._share_out([(timed.wait, 1)], self._waits[f], 0, program.upper[timed.wait])
            self._share_out([(timed.saved, 1)], self._savings[f], 0, program.upper[timed.saved])
            lateness = timed.first_arrival - timed.on_time, timed.last_arrival - timed.on_time
            self._share_out(timed.late, self._lates[f], *lateness)

    def scatter(self, most: float) -> Linear:
        """`problems.closure.scatter` of the duties: never more, and exact where it is at most `most`.

        With a whole number `level` just below the mean, it is n * sum(offset^2) - sum(offset)^2, and the last sum
        is one of 0 to n - 1.
        """
        program, count, total = self.program, len(self.duties), Linear()
        if count < 2:
            return total
        reach = math.ceil(math.sqrt(most / count)) + 1
        level, offsets = program.variable(upper=math.inf), []
        for duty in self.duties:
            offsets.append(offset := program.variable(lower=-math.inf, upper=math.inf))
            program.row({**duty.terms, level: -1, offset: -1}, 0, 0)
            square = self._square(offset, reach)
            total.add(square.terms, count).constant += count * square.constant
        remainders = {program.variable(): value for value in range(count)}
        program.row(dict.fromkeys(remainders, 1.0), 1, 1)
        program.row([*remainders.items(), *((offset, -1) for offset in offsets)], 0, 0)
        return total.add((v, -(value**2)) for v, value in remainders.items())

    def _square(self, number: int, reach: int) -> Linear:
        """The square of a whole number up to `reach`, in two rows per bit: a^2 = 2ha - h^2 + |a - h|^2."""
        halves = [2**bit for bit in reversed(range(reach.bit_length()))]
        sizes = [self.program.variable(upper=math.inf, integer=False) for _ in range(len(halves) + 1)]
        for (outer, inner), centre in zip(pairwise([number, *sizes]), [0, *halves], strict=True):
            self.program.row([(inner, 1), (outer, -1)], lower=-centre)
            self.program.row([(inner, 1), (outer, 1)], lower=centre)
        slopes = [*(2.0 * half for half in halves), 1.0]
        return Linear(dict(zip(sizes, slopes, strict=True)), -sum(half**2 for half in halves))

    def plan(self, values: Floats) -> FlightPlan:
        decisions = {}
        for (c, f), variable in self.operates.items():
            if values[variable]:
                timed = self.timed[f]
                decisions[f] = Decision(timed.first_departure + int(values[timed.wait]), int(values[timed.saved]), c)
        return self.choices.plan(decisions)

    def start(self, plan: FlightPlan) -> Floats:
        """A known plan as a start. HiGHS works out the variables that are left fractional."""
        values, decisions = np.full(len(self.program.lower), 0.5), self.choices.decisions(plan)
        for f, timed in self.timed.items():
            departure, saved, _ = decisions.get(f, (timed.first_departure, 0, None))
            values[[timed.cancelled, timed.wait, timed.saved]] = (
                f not in decisions,
                departure - timed.first_departure,
                saved,
            )
        for (c, f), variable in self.operates.items():
            values[variable] = f in decisions and decisions[f].team == c
        return values


def connections(timetable: Timetable) -> dict[Pair, int]:
    """The pairs of tasks that a crew could fly in a row, and the least time between them."""
    tasks, rules, gaps = timetable.choices.tasks, timetable.choices.day.rules, {}
    leaving = defaultdict[str, list[int]](list)
    for g in timetable.timed:
        leaving[tasks[g].flight.origin].append(g)
    for f in timetable.timed:
        for g in leaving[tasks[f].flight.destination]:
            aboard = tasks[f].flight.aircraft == tasks[g].flight.aircraft
            gap = max(rules.sit_minutes, aboard * rules.turn_minutes)
            if (g > f or not aboard) and timetable.connects(f, g, gap):
                gaps[f, g] = gap
    return gaps
