"""One run of simulated annealing: its cooling schedule, and the weights that change as it cools."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airopt.engine.run import Run
from airopt.heuristics.recovery.search.focus import seeds
from airopt.heuristics.recovery.search.metropolis import Step, metropolis
from airopt.heuristics.recovery.search.scoring import rescore
from airopt.heuristics.recovery.search.state import FAVOURITES, State, assignment_of, state_of
from airopt.problems.arrays import Floats, Ints
from airopt.problems.recovery.residual import Assignment, Residual

_STEPS = 60
"""A run has at least this many steps, between which the temperature, the penalties and the seeds are renewed."""
_MOVES_PER_SECOND = 300_000
"""A cautious guess at the speed, which sizes the steps of a run that the deadline will end."""
_MOST_MOVES_PER_STEP = 80_000
"""About a tenth of a second, so that a run ends soon after it is told to."""

_TYPICAL_WAIT = 2
_LEAST_CANCELLATION_SHARE = 1e-3
"""The cost scale is what a swap costs. These give it a size where swaps are free, and where delay is too."""
_DELAY_SCALE = 3
"""A delay that costs this many swaps is worth about one move's attention."""

_FIRST_TEMPERATURE = 0.55
"""In units of the cost scale. At twice this, a large day loses its structure and does not regain it in time."""
_FINAL_COOLING = 0.6
_QUENCH_FROM = 0.9
_QUENCH = 0.1
"""The temperature falls to `_FINAL_COOLING` of its start, where little moves any more, and then by `_QUENCH` again."""

_FIRST_POSITION_WEIGHT = 0.3
_FULL_WEIGHT_FROM = 0.6
"""End positions count lightly at first, which lets resources trade days. Licences never do: a large day then ends too
often with one that no move can mend."""

_CANCEL_SHARE = 0.005
_CANCEL_FROM = 0.7
"""A cancellation sheds delay at once but is hard to undo, so exchanges get the first part of a run to themselves."""

_CHAIN_SHARE = 0.5
_CHAIN_SLACK = 8.0
_FOLLOW_UPS = 60
"""Ejection chains cost several moves each. Their slack, in units of the cost scale, allows a few legs to be swapped."""

_GUIDE_REWARD = 1.0
_GUIDE_UNTIL = 0.8
"""The reward for following a guide, in units of the cost scale, fades out before the run ends."""


class Guide(NamedTuple):
    """How strongly, from 0 to 1, each of some resources should be drawn to a flight. A pair may repeat."""

    resource: Ints
    flight: Ints
    share: Floats


class Schedule(NamedTuple):
    """How long and how hot a run is. It ends after `sweeps` moves for each flight, or in time for the deadline."""

    sweeps: float
    heat: float = 1.0
    """A factor on the temperature."""
    relaxed: bool = True
    """Whether end positions count lightly at first. A run that only polishes a plan leaves them whole."""
    cancels: bool = True
    """Whether flights may be cancelled. A very short run would do that where a longer one finds a swap."""


class Annealer:
    """Anneals plans of one day, and hands the best legal plan of each run to `run`."""

    def __init__(self, residual: Residual, run: Run, rng: np.random.Generator) -> None:
        self._residual = residual
        self._run = run
        self._rng = rng
        self._offer_seconds = 0.0
        self._scale = _cost_scale(residual) if residual.open else 1.0

    def anneal(
        self,
        start: Assignment,
        schedule: Schedule,
        guide: Guide | None = None,
        stop: Callable[[], bool] = lambda: False,
    ) -> Assignment:
        """Return the best plan that the run met with every licence in place. It may still miss a maintenance visit."""
        state = state_of(self._residual, start)
        state.shared["licence_penalty"] = self._residual.missed_maintenance_cost
        state.shared["random"] = self._rng.integers(2**62)
        if guide is not None:
            _follow(state, guide, self._residual.resources.aircraft)
        best = start
        best_cost = self._true_cost(state)
        _load(state)
        started = time.monotonic()
        seconds = max(self._run.deadline.remaining - self._offer_seconds, 1e-9)
        moves = schedule.sweeps * len(self._residual.open)
        step_moves = math.ceil(min(moves / _STEPS, seconds * _MOVES_PER_SECOND / _STEPS, _MOST_MOVES_PER_STEP))
        made = 0
        progress = 0.0
        while progress < 1 and not self._run.stopped and not stop():
            self._set_weights(state, schedule, progress, guided=guide is not None)
            self._step(state, schedule, progress, step_moves)
            made += step_moves
            cost = self._true_cost(state)
            if cost < best_cost:
                best = assignment_of(state)
                best_cost = cost
            progress = max(made / moves, (time.monotonic() - started) / seconds)
        if self._residual.sunk_cost + best_cost < self._run.best_value:
            started = time.monotonic()
            self._run.offer(self._residual.plan(best))
            self._offer_seconds = time.monotonic() - started
        return best

    def _step(self, state: State, schedule: Schedule, progress: float, moves: int) -> None:
        cooling = _FINAL_COOLING ** min(1.0, progress / _QUENCH_FROM)
        quench = _QUENCH ** max(0.0, (progress - _QUENCH_FROM) / (1 - _QUENCH_FROM))
        step = Step(
            moves=moves,
            temperature=self._scale * _FIRST_TEMPERATURE * schedule.heat * cooling * quench,
            cancel_share=_CANCEL_SHARE if schedule.cancels and progress >= _CANCEL_FROM else 0.0,
            chain_share=_CHAIN_SHARE,
            chain_slack=_CHAIN_SLACK * self._scale * max(1.0, schedule.heat),
            follow_ups=_FOLLOW_UPS,
        )
        metropolis(state, seeds(state, _DELAY_SCALE * self._scale, self._rng), step)
        self._run.evaluations += moves

    def _set_weights(self, state: State, schedule: Schedule, progress: float, guided: bool) -> None:
        ramp = min(1.0, progress / _FULL_WEIGHT_FROM) if schedule.relaxed else 1.0
        shared = state.shared
        shared["position_weight"] = _FIRST_POSITION_WEIGHT + (1 - _FIRST_POSITION_WEIGHT) * ramp
        shared["guide_reward"] = guided * _GUIDE_REWARD * self._scale * max(0.0, 1 - progress / _GUIDE_UNTIL)
        rescore(state)

    def _true_cost(self, state: State) -> float:
        """The cost less the sunk cost, with the penalty for missed maintenance; infinite if a licence is missing."""
        state.shared["position_weight"] = 1.0
        state.shared["guide_reward"] = 0.0
        cost, unlicensed = rescore(state)
        return math.inf if unlicensed else cost


def _cost_scale(residual: Residual) -> float:
    flights = residual.flights
    swap = flights.swap_cost.sum(axis=0).mean()
    wait = _TYPICAL_WAIT * flights.delay_cost.mean()
    return float(max(swap, wait) or _LEAST_CANCELLATION_SHARE * flights.cancel_cost.mean() or 1.0)


def load_kernels(residual: Residual, plan: Assignment) -> None:
    """Compile the search, or load it from the cache, without making a move."""
    _load(state_of(residual, plan))


def _load(state: State) -> None:
    rescore(state)
    metropolis(state, np.zeros(1, np.int64), Step(0, 0.0, 0.0, 0.0, 0.0, 0))


def _follow(state: State, guide: Guide, aircraft: int) -> None:
    """Make each flight's strongest aircraft and crews in the guide its favourites."""
    resources = len(state.resources)
    pairs, pair = np.unique(guide.flight * resources + guide.resource, return_inverse=True)
    share = np.bincount(pair, guide.share, len(pairs))
    flight, resource = np.divmod(pairs, resources)
    group = 2 * flight + (resource >= aircraft)
    order = np.lexsort((-share, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    chosen = order[rank < FAVOURITES]
    places = (flight[chosen], group[chosen] % 2 * FAVOURITES + rank[rank < FAVOURITES])
    state.favourites["resource"][places] = resource[chosen]
    state.favourites["share"][places] = share[chosen]
