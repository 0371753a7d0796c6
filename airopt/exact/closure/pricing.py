"""Pricing for the duty relaxation, and the Lagrangian bound that it gives.

Every row of the master but "each crew has one duty" is moved into the objective. What remains is one shortest-path
problem for each crew, over a superset of its legal duties. So the bound holds for any duals of the right signs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airopt.engine.column_generation import Priced
from airopt.engine.program import Program
from airopt.exact.closure.labelling import ReducedCosts, best_sign_on, cheapest_completions
from airopt.exact.closure.master import SQUARE_UNIT, Duty, DutyMaster, MeanRange
from airopt.exact.closure.network import suffix_minima
from airopt.problems.arrays import Floats, Ints

_MOST_LEGS = 24
"""The longest path that is read back as a column. It is far above a real duty, and does not affect the bound."""
_COLUMNS_PER_CREW = 3
"""A few columns a round save rounds without swelling the master."""
_ROUNDING = 1e-13
"""The share of its terms' sizes that a cut gives up. Huge terms can cancel, and leave an error far above the sum."""


class Cut(NamedTuple):
    """A Lagrangian inequality: every plan has `cost + sum(charge(d)) >= lower_bound` over its regular duties d."""

    lower_bound: float
    square: float
    """The multiplier of the variance row. It is never negative, so `charge` is convex."""
    slope: float
    """The multiplier of the mean row."""
    low: float
    high: float

    def charge(self, minutes: Floats) -> Floats:
        """What the multipliers add to a regular duty of this length."""
        return self.square * (minutes - self.low) * (minutes - self.high) + self.slope * minutes

    def bound(self, means: Floats, cap: float, crews: int) -> Floats:
        """A lower bound on the cost of plans with each of these mean duties and a spread of at most `cap`.

        The charges of such a plan add up to crews * (charge(mean) + square * variance).
        """
        return self.lower_bound - crews * (self.charge(means) + self.square * cap**2)


class _Candidate(NamedTuple):
    """A duty as the labelling returns it."""

    reduced_cost: float
    crew: int
    first: tuple[int, int] | None
    """The first task and its wait; None if the crew is idle or has begun already."""
    path: Ints
    """The further nodes, last first, followed by -1."""
    landing: int
    """The last task's column of `ReducedCosts.by_arrival`."""


def price_duties(master: DutyMaster, duals: Floats, mean_range: MeanRange, base: Program) -> tuple[Priced, Cut]:
    """Each crew's best columns, the Lagrangian bound for this range, and the cut behind that bound."""
    residual = master.residual
    row_lower = np.array(base.row_lower)
    row_upper = np.array(base.row_upper)
    # A dual of the wrong sign would make the bound invalid.
    duals = np.where(np.isinf(np.where(duals > 0, row_lower, row_upper)), 0.0, duals)
    duals[master.first_crew_row : master.first_flying_row] = 0
    cut = Cut(0.0, -duals[master.variance_row] / SQUARE_UNIT, -duals[master.mean_row], mean_range.low, mean_range.high)

    # The right-hand sides of the mean and variance rows are left to `Cut.bound`.
    other_duals = duals[: master.mean_row]
    right_sides = np.where(np.isinf(row_upper), row_lower, row_upper)[: master.mean_row]
    lower_bound = residual.fixed_cost + other_duals @ right_sides
    for f, (task, (rows, _)) in enumerate(zip(residual.tasks, master.departure_ramps, strict=True)):
        lower_bound += min(0.0, task.cancellation - duals[f] - duals[rows].sum())

    pricer = _Pricer(master, duals, cut)
    columns = []
    for candidates in pricer.candidates():
        candidates.sort(key=lambda candidate: candidate.reduced_cost)
        lower_bound += candidates[0].reduced_cost if candidates else math.inf
        columns += [master.column(pricer.duty(best), mean_range) for best in candidates[:_COLUMNS_PER_CREW]]

    largest_charge = np.abs(pricer.length_costs[True]).max()
    size = np.abs(other_duals) @ np.maximum(right_sides, 1) + master.crew_count * largest_charge
    cut = cut._replace(lower_bound=float(lower_bound - _ROUNDING * size))
    # The bound is concave in the mean, so it is least at one end of the range.
    at_ends = cut.bound(np.array([mean_range.low, mean_range.high]), mean_range.cap, len(residual.regulars))
    return Priced(columns, float(at_ends.min())), cut


class _Pricer:
    """The crews' shortest-path problems under one set of duals."""

    def __init__(self, master: DutyMaster, duals: Floats, cut: Cut) -> None:
        self.master = master
        self.network = master.network
        self.cut = cut
        departure_duals = np.array([duals[rows] @ heights for rows, heights in master.departure_ramps])
        arrival_duals = np.array([duals[rows] @ heights for rows, heights in master.arrival_ramps])
        self.costs = master.timing_costs - (departure_duals + duals[: master.task_count, None])
        """The reduced cost by minutes saved, task and wait."""
        by_arrival = np.full(arrival_duals.shape, np.inf)
        for saved, costs in enumerate(self.costs):
            shift = master.speeds - 1 - saved
            landings = np.s_[:, shift : shift + master.width]
            costs -= arrival_duals[landings]
            np.minimum(by_arrival[landings], costs, out=by_arrival[landings])
        self.by_wait = self.costs.min(axis=0)
        flying_duals = duals[master.first_flying_row : master.first_legs_row, None]
        legs_duals = duals[master.first_legs_row : master.first_ramp_row, None]
        by_crew = master.crew_costs - flying_duals * master.shortest_block - legs_duals
        self.reduced_costs = ReducedCosts(by_arrival, suffix_minima(self.by_wait), by_crew)
        lengths = np.arange(master.longest + 1.0)
        self.length_costs = {True: cut.charge(lengths), False: np.zeros_like(lengths)}
        """The cost of each duty length, by whether the crew is a regular one."""

    def candidates(self) -> list[list[_Candidate]]:
        """For each crew, its best duty from each first flight, and staying idle."""
        states = self.master.residual.crew_states
        found = [list[_Candidate]() for _ in states]
        not_begun = defaultdict[tuple[int, bool], list[int]](list)
        for c, state in enumerate(states):
            if state.airport == state.home:
                idle = float(self.cut.charge(np.array(state.worked))) if state.regular else 0.0
                found[c].append(_Candidate(idle, c, None, np.array([-1]), 0))
            if state.began is None:
                not_begun[int(self.network.starts[c]), state.regular].append(c)
            else:
                found[c].extend(self._continued_duty(c, state.began))
        for (airport, regular), group in not_begun.items():
            for candidate in self._new_duties(group, airport, regular):
                found[candidate.crew].append(candidate)
        return found

    def _continued_duty(self, c: int, began: int) -> Iterator[_Candidate]:
        """The best way home, if there is one, for a crew whose first departure is past."""
        state = self.master.residual.crew_states[c]
        origin = self.master.time_origin
        sign_off, _ = best_sign_on(np.zeros(1), began - origin, self.length_costs[state.regular], self.network.minutes)
        ready = max(0, state.ready - origin)
        (total,), (landing,), (path,) = cheapest_completions(
            self.network, self.reduced_costs, np.array([c]), self.network.starts[c], ready, sign_off, _MOST_LEGS
        )
        if total < np.inf:
            yield _Candidate(total, c, None, path, landing)

    def _new_duties(self, group: list[int], airport: int, regular: bool) -> Iterator[_Candidate]:
        """The best duty from each first flight, for crews at one airport. They share the costs of signing off."""
        network = self.network
        crew_costs = self.master.crew_costs
        for f in np.flatnonzero((network.origin == airport) & (crew_costs[group] < np.inf).any(axis=0)):
            crews = np.array([c for c in group if crew_costs[c, f] < np.inf])
            sign_off, waits = best_sign_on(
                self.by_wait[f], network.first_departure[f], self.length_costs[regular], network.minutes
            )
            ready = network.earliest_arrival[f, 0] + network.sit
            completions = cheapest_completions(
                network, self.reduced_costs, crews, network.destination[f], ready, sign_off, _MOST_LEGS
            )
            for c, total, landing, path in zip(crews.tolist(), *completions, strict=True):
                if total < np.inf:
                    wait = waits[network.first_landing[path[0] // self.master.width] + landing]
                    yield _Candidate(total + self.reduced_costs.crew[c, f], c, (int(f), wait), path, landing)

    def duty(self, candidate: _Candidate) -> Duty:
        """The departures and speeds at which the candidate has its reduced cost."""
        master = self.master
        legs = [] if candidate.first is None else [self._leg(*candidate.first)]
        nodes = [divmod(node, master.width) for node in candidate.path[::-1].tolist() if node >= 0]
        legs += [self._leg(f, wait + self.by_wait[f, wait:].argmin()) for f, wait in nodes[:-1]]
        if nodes:
            f = nodes[-1][0]
            waits = candidate.landing - master.speeds + 1 + np.arange(master.speeds)
            savings = np.flatnonzero((waits >= 0) & (waits < master.width))
            saved = min(savings, key=lambda saving: self.costs[saving, f, waits[saving]])
            legs.append((f, int(master.first_departure[f] + waits[saved]), int(saved)))
        return Duty(candidate.crew, tuple(legs))

    def _leg(self, f: int, wait: int) -> tuple[int, int, int]:
        return int(f), int(self.master.first_departure[f] + wait), int(self.costs[:, f, wait].argmin())
