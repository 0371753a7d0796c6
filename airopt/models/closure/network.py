"""Our model of `closure`: a path through its own flights for each aircraft, and a multi-commodity flow of crews.

A flight's legal times and speeds are a disjunction of slots, stated by their convex hull. A duty's length needs
products of a binary and a time, which are disaggregated copies of that time. Nothing is pruned by cost or dominance,
so the model holds every legal plan up to `Residual.horizon`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pyomo.environ as pyo

from airopt.models.closure.components import Rows, add_families
from airopt.models.closure.variables import Variables
from airopt.models.closure.variance import add_scaled_variance
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import limit


class Network(Variables):
    """The model, with a method per family of constraints."""

    def __init__(self, residual: Residual, held: Mapping[int, Decision] | None = None) -> None:
        super().__init__(residual, held)
        add_families(
            self.model,
            self.one_slot,
            self.one_period,
            self.aircraft_path,
            self.aircraft_turn,
            self.one_crew,
            self.crew_path,
            self.crew_sit,
            self.crew_ready,
            self.crew_absence,
            self.duty_ends,
            self.duty_time,
            self.crew_workload,
        )
        regular = {c: self.model.duty[c] for c, state in self.crews.items() if state.regular}
        self.model.square = pyo.Var(list(regular), domain=pyo.NonNegativeReals)
        add_scaled_variance(self.model, regular, max((duty.ub for duty in regular.values()), default=0))

    # Objective

    def cost(self) -> Any:
        m = self.model
        flights = sum(
            task.cancellation * m.cancelled[f] + task.delay_rate * m.delay[f] + m.fuel[f]
            for f, task in self.tasks.items()
        )
        crews = sum(cost * m.operates[pair] for pair, cost in self.crew_cost.items())
        return self.residual.fixed_cost + flights + crews

    # Flights and aircraft

    def one_slot(self) -> Rows:
        """A flown flight's delay and minutes saved lie in the convex hull of its slots."""
        m = self.model
        for f, task in self.tasks.items():
            scheduled = task.flight.departure
            shares = [(slot, m.slot[f, k]) for k, slot in enumerate(self.slots[f])]
            yield sum(share for _, share in shares) == self._flown(f)
            yield m.saved[f] == sum(slot.saved * share for slot, share in shares)
            yield m.delay[f] >= sum((slot.first - scheduled) * share for slot, share in shares)
            yield m.delay[f] <= sum((slot.last - scheduled) * share for slot, share in shares)

    def one_period(self) -> Rows:
        """Only slots on the same sides of all closures are mixed, since only they form a convex set."""
        m = self.model
        for (f, period), chosen in m.period.items():
            sides = self._periods(f)[period]
            yield chosen == sum(m.slot[f, k] for k, slot in enumerate(self.slots[f]) if slot.sides == sides)

    def aircraft_path(self) -> Rows:
        """An aircraft's flown flights form one path from where it stands, within its limit on legs."""
        entering = _grouped((g, arc) for (_, g), arc in self.model.turn.items())
        leaving = _grouped((f, arc) for (f, _), arc in self.model.turn.items())
        for airport, legs_left, tasks in self.residual.strings:
            flights = [self._names[f] for f in tasks]
            first = {f: self._flown(f) - sum(entering[f]) for f in flights}
            for f in flights:
                yield first[f] >= 0 if self.tasks[f].flight.origin == airport else first[f] == 0
                yield sum(leaving[f]) <= self._flown(f)
            yield sum(first.values()) <= 1
            if len(flights) > legs_left:
                yield sum(map(self._flown, flights)) <= legs_left

    def aircraft_turn(self) -> Rows:
        """An aircraft's flights are at least a turn apart."""
        turn = self.day.gap("aircraft")
        yield from self._apart({pair: (arc, turn) for pair, arc in self.model.turn.items()})

    def _apart(self, arcs: Mapping[tuple[str, str], tuple[Any, int]]) -> Rows:
        """If an arc is used, its second flight leaves at least its gap after the first one lands."""
        delay = self.model.delay
        forced = defaultdict[str, list[Any]](list)
        for (f, g), (used, gap) in arcs.items():
            overlap = self.tasks[f].flight.arrival + gap - self.tasks[g].flight.departure
            least_lateness, most_lateness = self._lateness_range(f)
            least_delay = self._delay_range(g)[0]
            if overlap + most_lateness > least_delay:
                otherwise = least_delay * (self._flown(g) - used) - most_lateness * (self._flown(f) - used)
                yield delay[g] - self._lateness(f) >= overlap * used + otherwise
            if overlap + least_lateness > least_delay:
                forced[g].append((overlap + least_lateness - least_delay) * used)
        # At most one arc enters a flight, so the waits that they force add up. This tightens the relaxation.
        for g, waits in forced.items():
            yield delay[g] >= self._delay_range(g)[0] * self._flown(g) + sum(waits)

    # Crews

    def one_crew(self) -> Rows:
        """A flown flight has one of the crews that licences and bids allow."""
        crews = _grouped((f, chosen) for (f, _), chosen in self.model.operates.items())
        for f in self.tasks:
            yield sum(crews[f]) == self._flown(f)

    def crew_path(self) -> Rows:
        """A crew is idle, or flies one path from where it stands to its start."""
        m = self.model
        entering = _grouped([*m.opens.items(), *(((g, c), arc) for (_, g, c), arc in m.connects.items())])
        leaving = _grouped([*m.closes.items(), *(((f, c), arc) for (f, _, c), arc in m.connects.items())])
        for pair, chosen in m.operates.items():
            yield sum(entering[pair]) == chosen
            yield sum(leaving[pair]) == chosen
        for c, flights in self.flights_of.items():
            yield m.idle[c] + sum(m.opens[f, c] for f in flights if (f, c) in m.opens) == 1

    def crew_sit(self) -> Rows:
        """A crew's flights are at least a sit apart."""
        connects = self.model.connects
        used = {(f, g): sum(connects[f, g, c] for c in crews) for (f, g), crews in self.crews_on.items()}
        yield from self._apart({pair: (used[pair], gap) for pair, gap in self.sit.items()})

    def crew_ready(self) -> Rows:
        """A crew that has flown before `now` has landed, and had its sit."""
        for (f, c), chosen in self.model.operates.items():
            if self.crews[c].ready > self.window[f].first_departure:
                yield self.model.delay[f] >= (self.crews[c].ready - self.tasks[f].flight.departure) * chosen

    def crew_absence(self) -> Rows:
        """A crew lands before each of its absences, or leaves after it."""
        m = self.model
        for (f, c, k), after in m.after_absence.items():
            start, end = self._absences(f, c)[k]
            flight = self.tasks[f].flight
            before = m.operates[f, c] - after
            otherwise = self._lateness_range(f)[1] * (self._flown(f) - before)
            yield before >= 0
            yield self._lateness(f) <= (start - flight.arrival) * before + otherwise
            yield m.delay[f] >= (end - flight.departure) * after

    def duty_ends(self) -> Rows:
        """The delay of each crew's first departure, and of its last arrival."""
        m = self.model
        yield from self._products(m.opening_delay, m.opens, lambda f: m.delay[f], self._delay_range)
        yield from self._products(m.closing_delay, m.closes, self._lateness, self._lateness_range)

    def _products(
        self, products: Any, flags: Any, value: Callable[[str], Any], span: Callable[[str], tuple[int, int]]
    ) -> Rows:
        """`products[f, c]` is `flags[f, c]` times the flight's `value`, which lies in `span` if it is flown."""
        for f, crews in _grouped(products.keys()).items():
            low, high = span(f)
            for c in crews:
                yield products[f, c] >= low * flags[f, c]
                yield products[f, c] <= high * flags[f, c]
            rest = value(f) - sum(products[f, c] for c in crews)
            unflagged = self._flown(f) - sum(flags[f, c] for c in crews)
            yield rest >= low * unflagged
            yield rest <= high * unflagged

    def duty_time(self) -> Rows:
        """The last arrival less the first departure. The limit binds only a crew that flies on."""
        m = self.model
        for c, state in self.crews.items():
            flights = [self.tasks[f].flight for f in self.flights_of[c]]
            # Times count from the crew's own start, since minutes on the clock can be too large for a solver.
            zero = min((f.departure for f in flights), default=0) if state.began is None else state.began
            length = state.worked * m.idle[c]
            for flight in flights:
                pair = flight.flight, c
                if pair in m.closes:
                    length += (flight.arrival - zero) * m.closes[pair] + m.closing_delay[pair]
                if pair in m.opens and state.began is None:
                    length -= (flight.departure - zero) * m.opens[pair] + m.opening_delay[pair]
            yield m.duty[c] == length
            if state.worked > limit(self.day.rules.max_duty_minutes):
                yield m.idle[c] == 1

    def crew_workload(self) -> Rows:
        """The limits on flying time and on legs."""
        m = self.model
        yield from self._products(m.saved_by, m.operates, lambda f: m.saved[f], self._saved_range)
        for c, state in self.crews.items():
            blocks = {f: self.tasks[f].flight.block for f in self.flights_of[c]}
            if sum(blocks.values()) > state.flying_left:
                flying = sum(block * m.operates[f, c] - m.saved_by[f, c] for f, block in blocks.items())
                yield flying <= state.flying_left
            if len(blocks) > state.legs_left:
                yield sum(m.operates[f, c] for f in blocks) <= state.legs_left


def _grouped(pairs: Iterable[tuple[Any, Any]]) -> defaultdict[Any, list[Any]]:
    groups = defaultdict[Any, list[Any]](list)
    for key, value in pairs:
        groups[key].append(value)
    return groups
