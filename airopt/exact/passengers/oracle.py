"""One step of the sweep on a large network: relax it, solve its most promising arcs, and widen until that is a proof.

Each Lagrangian bound gives every arc a floor: no plan that uses the arc does better. So the optimum of the whole
network is at least the smaller of the optimum over the arcs taken and the least floor among those left out.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import PROOF, Fact
from airopt.engine.program import weighted
from airopt.engine.run import Deadline, Run
from airopt.exact.passengers.demand import demand_of
from airopt.exact.passengers.flows import Flows
from airopt.exact.passengers.lagrangian import Bound
from airopt.exact.passengers.network import Network
from airopt.exact.passengers.relaxation import Relaxation
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

COST, LOSS = (1.0, 0.0), (0.0, 1.0)
MOST_FIRST_ARCS = 1_000_000
"""A step's first program has as many arcs as there are without delays, up to this many."""
_BOUNDS_KEPT = 8
_STEEP = 30
"""How many times more a cancellation's utility loss weighs than its cost, in the search for the least loss."""
_LONGEST = 3_000_000
"""A network of more arcs is not lengthened: its day would no longer fit in memory."""


class NetworkOracle:
    def __init__(self, network: Network, run: Run) -> None:
        self.run, self.demand = run, demand_of(network.day)
        self._adopt(network)
        run.prove(self.demand.sunk, weights=COST)
        run.prove(0.0, weights=LOSS)

    def _adopt(self, network: Network) -> None:
        self.network, self.relaxation = network, Relaxation(network, self.demand)
        self._bounds = deque[Bound](maxlen=_BOUNDS_KEPT)
        self._relaxed: set[tuple[Vector, Vector]] = set()
        self._width = min(len(network.reachable(self.relaxation.pool)), MOST_FIRST_ARCS)

    @property
    def steep(self) -> Vector:
        """Weights that all but put the utility loss first."""
        cost, loss = self.relaxation.units
        return 1.0, _STEEP * cost / loss

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        deadline = Deadline(seconds)
        if weights == LOSS and caps[0] == math.inf:
            # With no regard for cost, most arcs tie, and the plans found are needlessly dear. So the search
            # starts with steep weights, and leaves time to make cheaper what it finds after that.
            deadline = Deadline(min(seconds, self.run.deadline.remaining / 2))
            if (self.steep, caps) not in self._relaxed and not self._is_answered(Fact(0.0, weights, caps)):
                self._step(Fact(0.0, self.steep, caps), deadline, rounds=1)
        self._step(Fact(0.0, weights, caps), deadline)

    def _step(self, step: Fact, deadline: Deadline, rounds: float = math.inf) -> None:
        width = self._width
        while rounds and not self._is_over(step, deadline):
            floors, cancelling = self._floors(step)
            target, late = self._target(step), floors[self.network.first_late :].min(initial=math.inf)
            needed = int((floors <= target).sum())
            if (needed > width or late < target) and (step.weights, step.caps) not in self._relaxed:
                # Nothing useful comes before the relaxation, so its time is not taken from the step's share.
                share = deadline.remaining
                relaxing = Deadline(0.7 * self.run.deadline.remaining)
                converged = self._relax(step, relaxing)
                out_of_time = relaxing.passed
                deadline = Deadline(min(share, self.run.deadline.remaining))
                if not converged:
                    self._solve_pool(step, deadline)
                    if out_of_time:
                        break
                # Where the LP solver has failed, the floors are weak but valid, and widening still ends in a proof.
                self._relaxed.add((step.weights, step.caps))
                continue
            if width > self._width and needed <= 2 * width:
                width = max(width, needed)
            chosen = self._choose(floors, target, width)
            beyond = min(floors[~chosen].min(initial=math.inf), self._target(step, margin=2))
            kept = np.flatnonzero(cancelling > beyond).tolist()
            self._solve(step, self.network.reachable(chosen), kept, beyond, deadline)
            rounds -= 1
            if late <= beyond < math.inf and rounds and not self._is_over(step, deadline) and self._lengthen():
                width = self._width
            elif needed > width:
                width *= 2
            else:
                break

    def _solve_pool(self, step: Fact, deadline: Deadline) -> None:
        """The floors of an unfinished relaxation say little, but its pool may hold a good plan."""
        pool = self.relaxation.pool.copy()
        pool[self.network.first_late :] = False
        self._solve(step, self.network.reachable(pool), (), -math.inf, deadline)

    def _target(self, step: Fact, margin: float = 1) -> float:
        """A value that a plan must not pass if it is to matter to this step."""
        known = (step.weigh(point) for point in self.run.frontier.points if step.covers(point))
        target = min(step.weigh(step.caps), min(known, default=math.inf))
        return target + margin * PROOF * max(1.0, target)

    def _is_over(self, step: Fact, deadline: Deadline) -> bool:
        return self.run.stopped or deadline.passed or self._is_answered(step)

    def _is_answered(self, step: Fact) -> bool:
        frontier = self.run.frontier
        if step.weights not in (COST, LOSS):
            return frontier.rules_out(step.caps)
        k, caps = step.weights.index(1.0), list(step.caps)
        caps[k] = min([caps[k], *(frontier.just_below(k, p[k]) for p in frontier.points if step.covers(p))])
        return frontier.rules_out(tuple(caps))

    def _floors(self, step: Fact) -> tuple[Floats, Floats]:
        """Under the step's objective: for the plans that use each arc, and for those that cancel each flight."""
        arcs, flights = np.zeros(len(self.network)), np.zeros(len(self.demand.fleet))
        for bound in self._bounds:
            arcs = np.maximum(arcs, bound.floors(step.weights, step.caps, bound.excess))
            flights = np.maximum(flights, bound.floors(step.weights, step.caps, bound.cancel_excess))
        return arcs, flights

    def _choose(self, floors: Floats, target: float, width: int) -> np.ndarray:
        """Up to `width` arcs of least floor. Ties go by the last bound that minded cost."""
        chosen = (floors <= target) & (floors < math.inf)
        chosen[self.network.first_late :] = False
        if chosen.sum() > width:
            ties = next((bound.excess for bound in reversed(self._bounds) if bound.weights[0] > PROOF), floors)
            arcs = np.flatnonzero(chosen)
            chosen[arcs[np.lexsort((ties[arcs], floors[arcs].round(2)))[width:]]] = False
        return chosen

    def _relax(self, step: Fact, deadline: Deadline) -> bool:
        """Learn the step's own bound, and say whether the relaxation was solved to its end."""
        # A cap on the objective itself would only make the relaxation infeasible where its bound says as much.
        caps = tuple(math.inf if weight else cap for weight, cap in zip(step.weights, step.caps, strict=True))
        for weights in (step.weights, (0.0, 0.0)):
            bound, converged, feasible = self.relaxation.solve(weights, caps, deadline, lambda: self.run.stopped)
            if bound:
                self._bounds.append(bound)
                self.run.prove(float(bound.floors(step.weights, caps, np.zeros(1))[0]), caps, step.weights)
                if any(bound.weights):
                    self.run.prove(float(bound.floors(bound.weights, caps, np.zeros(1))[0]), weights=bound.weights)
            if feasible or not converged:
                break
        return converged

    def _solve(self, step: Fact, arcs: list[int], kept: Iterable[int], beyond: float, deadline: Deadline) -> None:
        """`beyond` is a floor for the plans that use another arc, or cancel a flight that is kept."""
        run, flows = self.run, Flows(self.network, self.demand, arcs, kept)
        hooks = Hooks(
            on_solution=lambda values: run.offer(flows.plan(values)),
            on_bound=lambda bound: run.prove(min(bound, beyond), step.caps, step.weights),
            stop=lambda: run.stopped or self._is_answered(step),
        )
        objective = weighted(flows.program.objectives, step.weights)
        minimise(
            flows.program.capped(step.caps), deadline.remaining, objective=objective, solver=run.solver, hooks=hooks
        )

    def _lengthen(self) -> bool:
        """Lay out twice as much of the time after the last scheduled departure."""
        network = self.network
        if len(network) > _LONGEST:
            return False
        self._adopt(Network(network.day, 2 * network.cutoff - int(self.demand.scheduled.max())))
        return True
