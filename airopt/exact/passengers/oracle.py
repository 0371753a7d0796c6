"""One step of the epsilon-constraint sweep on a large network, by reduced-cost fixing.

Each Lagrangian bound gives every arc a lower bound on the plans that use it. The MILP is solved on the arcs whose
bounds are least, and their number is doubled until no arc that is left out can improve on the best plan. At any time,
the optimum is at least the smaller of the restricted MILP's bound and the least bound among the arcs left out.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import PROOF, Fact
from airopt.engine.program import weighted
from airopt.engine.run import Deadline, Run
from airopt.exact.passengers.column_generation import ColumnGeneration
from airopt.exact.passengers.lagrangian import Bound
from airopt.exact.passengers.master import Master
from airopt.exact.passengers.network import Network
from airopt.problems.arrays import Flags, Floats
from airopt.problems.base import Vector
from airopt.problems.passengers.residual import residual_of

COST = (1.0, 0.0)
LOSS = (0.0, 1.0)
_FEASIBILITY = (0.0, 0.0)

MOST_FIRST_ARCS = 1_000_000
"""A step's first MILP has as many arcs as there are without delays, up to this many."""
_GROWTH = 2
"""The factor by which a MILP's arcs, or the time after the schedule, grow. Doubling keeps the rounds few."""
_BOUNDS_KEPT = 8
"""Each Lagrangian bound holds a number for every arc, so only those of the latest steps are kept."""
_LOSS_PRIORITY = 30
"""How many times more a cancellation's utility loss weighs than its cost, in the search for the least loss."""
_LEAST_LOSS_SHARE = 0.5
"""The share of the run's remaining time for that search. The rest is needed to make its plans cheaper."""
_RELAXATION_SHARE = 0.7
"""The share of the run's remaining time for column generation. The rest lets a MILP find a plan among its arcs."""
_TIE_DECIMALS = 2
"""Arcs' bounds that agree to this many decimals are tied, since interior-point duals are inexact."""
_MOST_ARCS = 3_000_000
"""The horizon of a network with more arcs is not extended, because it would no longer fit in memory."""


class NetworkOracle:
    """Minimises a weighted sum of the objectives within caps, and gives the run its plans and bounds.

    Such a step is held as a `Fact`, of which only the weights and the caps matter.
    """

    def __init__(self, network: Network, run: Run) -> None:
        self.run = run
        self.residual = residual_of(network.day)
        self._use_network(network)
        run.prove(self.residual.sunk, weights=COST)
        run.prove(0.0, weights=LOSS)

    def _use_network(self, network: Network) -> None:
        self.network = network
        self.relaxation = ColumnGeneration(network, self.residual)
        self._bounds = deque[Bound](maxlen=_BOUNDS_KEPT)
        self._relaxed_steps: set[tuple[Vector, Vector]] = set()
        self._first_width = min(len(network.reachable(self.relaxation.pool)), MOST_FIRST_ARCS)

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        step = Fact(0.0, weights, caps)
        deadline = Deadline(seconds)
        if weights == LOSS and caps[0] == math.inf:
            # With no regard for cost, most arcs tie, and the plans found are needlessly expensive. So the search
            # starts with weights that put the loss nearly first.
            deadline = Deadline(min(seconds, _LEAST_LOSS_SHARE * self.run.deadline.remaining))
            cost_unit, loss_unit = self.relaxation.units
            loss_first = (1.0, _LOSS_PRIORITY * cost_unit / loss_unit)
            if (loss_first, caps) not in self._relaxed_steps and not self._is_answered(step):
                self._solve_step(Fact(0.0, loss_first, caps), deadline, rounds=1)
        self._solve_step(step, deadline)

    def _solve_step(self, step: Fact, deadline: Deadline, rounds: float = math.inf) -> None:
        """Solve up to `rounds` restricted MILPs, each of at most `width` arcs."""
        width = self._first_width
        while rounds and not self._is_over(step, deadline):
            arc_bounds, cancel_bounds = self._lower_bounds(step)
            cutoff = self._cutoff(step)
            late_bound = arc_bounds[self.network.first_late :].min(initial=math.inf)
            needed = int((arc_bounds <= cutoff).sum())

            # The bounds of earlier steps may fix enough arcs. If not, this step needs its own relaxation.
            if (needed > width or late_bound < cutoff) and (step.weights, step.caps) not in self._relaxed_steps:
                # Nothing useful comes before the relaxation, so its time is not taken from the step's share.
                step_seconds = deadline.remaining
                relaxation_deadline = Deadline(_RELAXATION_SHARE * self.run.deadline.remaining)
                converged = self._relax(step, relaxation_deadline)
                out_of_time = relaxation_deadline.passed
                deadline = Deadline(min(step_seconds, self.run.deadline.remaining))
                if not converged:
                    self._solve_pool(step, deadline)
                    if out_of_time:
                        break
                # Where the LP solver has failed, the bounds are weak but valid, and widening still ends in a proof.
                self._relaxed_steps.add((step.weights, step.caps))
                continue

            if width > self._first_width and needed <= _GROWTH * width:
                width = max(width, needed)
            chosen = self._choose_arcs(arc_bounds, cutoff, width)
            # The second margin leaves the bound strictly above the cutoff, which a proof needs.
            outside_bound = min(arc_bounds[~chosen].min(initial=math.inf), self._cutoff(step, margins=2))
            must_fly = np.flatnonzero(cancel_bounds > outside_bound).tolist()
            self._solve_restricted(step, self.network.reachable(chosen), must_fly, outside_bound, deadline)
            rounds -= 1

            horizon_limits_bound = late_bound <= outside_bound < math.inf
            if horizon_limits_bound and rounds and not self._is_over(step, deadline) and self._extend_horizon():
                width = self._first_width
            elif needed > width:
                width *= _GROWTH
            else:
                break

    def _solve_pool(self, step: Fact, deadline: Deadline) -> None:
        """The bounds of an unfinished relaxation say little, but its pool may hold a good plan."""
        pool = self.relaxation.pool.copy()
        pool[self.network.first_late :] = False
        self._solve_restricted(step, self.network.reachable(pool), (), -math.inf, deadline)

    def _cutoff(self, step: Fact, margins: float = 1) -> float:
        """The value above which a plan is of no use to this step, plus so many times the tolerance of a proof."""
        known = (step.weigh(point) for point in self.run.frontier.points if step.covers(point))
        cutoff = min(step.weigh(step.caps), min(known, default=math.inf))
        return cutoff + margins * PROOF * max(1.0, cutoff)

    def _is_over(self, step: Fact, deadline: Deadline) -> bool:
        return self.run.stopped or deadline.passed or self._is_answered(step)

    def _is_answered(self, step: Fact) -> bool:
        """Whether it is proven that no plan within the step's caps is better than those known."""
        frontier = self.run.frontier
        if step.weights not in (COST, LOSS):
            return frontier.rules_out(step.caps)
        objective = step.weights.index(1.0)
        improved = (frontier.just_below(objective, point[objective]) for point in frontier.points if step.covers(point))
        caps = list(step.caps)
        caps[objective] = min([caps[objective], *improved])
        return frontier.rules_out(tuple(caps))

    def _lower_bounds(self, step: Fact) -> tuple[Floats, Floats]:
        """Bounds on the step's objective: for the plans that use each arc, and for those that cancel each flight."""
        arcs = np.zeros(len(self.network))
        flights = np.zeros(len(self.residual.fleet))
        for bound in self._bounds:
            arcs = np.maximum(arcs, bound.lower_bounds(step.weights, step.caps, bound.arc_reduced_costs))
            flights = np.maximum(flights, bound.lower_bounds(step.weights, step.caps, bound.cancel_reduced_costs))
        return arcs, flights

    def _choose_arcs(self, arc_bounds: Floats, cutoff: float, width: int) -> Flags:
        """Up to `width` arcs of least bound. Ties go by the latest reduced costs that gave weight to cost."""
        chosen = (arc_bounds <= cutoff) & (arc_bounds < math.inf)
        chosen[self.network.first_late :] = False
        if chosen.sum() > width:
            with_cost = (bound.arc_reduced_costs for bound in reversed(self._bounds) if bound.weights[0] > PROOF)
            tie_breaks = next(with_cost, arc_bounds)
            arcs = np.flatnonzero(chosen)
            order = np.lexsort((tie_breaks[arcs], arc_bounds[arcs].round(_TIE_DECIMALS)))
            chosen[arcs[order[width:]]] = False
        return chosen

    def _relax(self, step: Fact, deadline: Deadline) -> bool:
        """Find the step's own Lagrangian bound, and say whether column generation converged."""
        # A cap on the objective itself would only make the relaxation infeasible where its bound says as much.
        caps = tuple(math.inf if weight else cap for weight, cap in zip(step.weights, step.caps, strict=True))
        # If artificial variables remain, a second pass minimises them alone, which can prove infeasibility.
        for weights in (step.weights, _FEASIBILITY):
            bound, converged, feasible = self.relaxation.solve(weights, caps, deadline, lambda: self.run.stopped)
            if bound:
                self._bounds.append(bound)
                self.run.prove(bound.lower_bound(step.weights, caps), caps, step.weights)
                if any(bound.weights):
                    self.run.prove(bound.lower_bound(bound.weights, caps), weights=bound.weights)
            if feasible or not converged:
                break
        return converged

    def _solve_restricted(
        self, step: Fact, arcs: list[int], must_fly: Iterable[int], outside_bound: float, deadline: Deadline
    ) -> None:
        """Solve the MILP on `arcs`. `outside_bound` holds for plans that use another arc or cancel a `must_fly`."""
        run = self.run
        master = Master(self.network, self.residual, arcs, must_fly)
        hooks = Hooks(
            on_solution=lambda values: run.offer(master.plan(values)),
            on_bound=lambda bound: run.prove(min(bound, outside_bound), step.caps, step.weights),
            stop=lambda: run.stopped or self._is_answered(step),
        )
        objective = weighted(master.program.objectives, step.weights)
        program = master.program.capped(step.caps)
        minimise(program, deadline.remaining, objective=objective, solver=run.solver, hooks=hooks)

    def _extend_horizon(self) -> bool:
        """Double the network's time after the last scheduled departure, unless it is too large already."""
        if len(self.network) > _MOST_ARCS:
            return False
        last_scheduled = int(self.residual.scheduled.max())
        horizon = last_scheduled + _GROWTH * (self.network.horizon - last_scheduled)
        self._use_network(Network(self.network.day, horizon))
        return True
