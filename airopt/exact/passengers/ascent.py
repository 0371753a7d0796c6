"""Lagrange multipliers with no LP, for a day so large that column generation would give no bound for minutes.

A plain subgradient sends all aircraft at a hub down the same path, and zigzags. So the subproblem is smoothed (Nesterov
2005): aircraft spread over the paths that are nearly shortest. The multipliers follow that gradient with the steps of
Adam (Kingma and Ba 2015), while the steps and the smoothing shrink. Gradients are taken on a core of the arcs with the
least reduced costs (Caprara, Fischetti and Toth 1999), which is several times quicker.

All that only steers the multipliers. Every bound comes from `lagrangian.py`, on the whole network and with no
smoothing, and holds because the multipliers keep their signs.
"""

from collections.abc import Callable, Iterator

import numpy as np

from airopt.exact.passengers.lagrangian import Bound, Lagrangian
from airopt.exact.passengers.pricing import Arcs, Multipliers, price_arcs, spread_flows
from airopt.problems.arrays import Floats, Ints

_FIRST_STEP = 0.1
_LAST_STEP = 0.001
"""About how far a multiplier moves, in average cancellations. The steps fall geometrically."""
_SMOOTHING = 1.0
"""As a multiple of the step."""
_MOMENTUM = 0.9
_SIZE_MEMORY = 0.95
_LEAST_SIZE = 0.05
"""A step is the average gradient over its root mean square. A row that is violated by less than this moves less."""

_STEPS_PER_CORE = 15
_CORE_SHARE = 0.1
"""The share of the arcs that is chosen for a core."""
_CORE_MEMORY = 3
"""An arc stays in so many cores after it was chosen, or the multipliers would swing back as soon as it left."""
_TIE = 1e-9
"""The arcs of one path have the same reduced cost but for rounding, which is less than this share of a cancellation."""
_LEAST_FLOW = 1e-3
"""The transfers on an arc with less flow are not worth counting."""


class Ascent:
    """The multipliers are kept from one climb to the next, so that each starts from the last."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian = lagrangian
        network = lagrangian.network
        residual = lagrangian.residual
        flights = len(residual.fleet)
        self._edges = np.cumsum([flights, flights, len(residual.sender)])
        self._point = np.zeros(self._edges[-1] + len(network.ends))
        """The multipliers of the cover, wish, pair and overnight rows. A wish row is divided by those who wish."""
        self._wishing = np.maximum(residual.wishing, 1)
        self._supply = np.bincount(list(network.sources.values()), minlength=network.nodes).astype(float)
        self._cores_left = np.zeros(network.first_late, np.int8)

    def climb(self, loss_weight: float, cores: int, heat: float, stop: Callable[[], bool]) -> Iterator[Bound]:
        """Bounds on the cost plus so many times the loss, one for each core. `heat` scales the first step."""
        lagrangian = self._lagrangian
        unit = float(np.mean(np.array([1.0, loss_weight]) @ lagrangian.cancellation)) or 1.0
        steps = unit * np.geomspace(heat * _FIRST_STEP, _LAST_STEP, cores * _STEPS_PER_CORE)
        average = np.zeros(len(self._point))
        squares = np.ones(len(self._point))
        bound = lagrangian.shortest_paths(*self._multipliers(loss_weight)).bound
        for steps_on_core in steps.reshape(cores, -1).tolist():
            if stop():
                return
            core = self._next_core(bound, _TIE * unit)
            for step in steps_on_core:
                gradient = self._gradient(core, loss_weight, _SMOOTHING * step)
                average += (1 - _MOMENTUM) * (gradient - average)
                squares += (1 - _SIZE_MEMORY) * (gradient**2 - squares)
                self._point += step * average / (np.sqrt(squares) + _LEAST_SIZE)
                of_inequalities = self._point[self._edges[0] : self._edges[2]]
                np.maximum(of_inequalities, 0, out=of_inequalities)
            bound = lagrangian.shortest_paths(*self._multipliers(loss_weight)).bound
            yield bound

    def _multipliers(self, loss_weight: float) -> tuple[Multipliers, Floats]:
        cover, wish, pair, end_rewards = np.split(self._point, self._edges)
        return Multipliers(1.0, loss_weight, cover, wish / self._wishing, pair), end_rewards

    def _next_core(self, bound: Bound, tie: float) -> Arcs:
        """The chosen arcs in their order, and then the late ones. The best path through a chosen arc is chosen too."""
        network = self._lagrangian.network
        reduced_costs = bound.arc_reduced_costs[: network.first_late]
        self._cores_left -= self._cores_left > 0
        if len(reduced_costs):
            most = np.quantile(reduced_costs, _CORE_SHARE, method="higher")
            self._cores_left[reduced_costs <= most + tie] = _CORE_MEMORY
        chosen = np.concatenate([np.flatnonzero(self._cores_left), np.arange(network.first_late, len(network))])
        return _subset(self._lagrangian.arcs, chosen)

    def _gradient(self, core: Arcs, loss_weight: float, smoothing: float) -> Floats:
        """By how much the smoothed subproblem's solution on the core violates each relaxed row."""
        lagrangian = self._lagrangian
        residual = lagrangian.residual
        multipliers, end_rewards = self._multipliers(loss_weight)
        flows, ends = self._flows(core, multipliers, end_rewards, smoothing)
        used = np.flatnonzero((flows > _LEAST_FLOW) & (core.flight >= 0))
        by_pair = np.zeros((3, len(residual.sender)))
        price_arcs(_subset(core, used), residual, multipliers, flows[used], np.zeros(len(used)), by_pair)
        _, seated, shares = by_pair

        flights = len(residual.fleet)
        flown = np.bincount(core.flight + 1, flows, flights + 1)[1:]  # Ground arcs fall in the first bin.
        cancelled = _share_taken(lagrangian.cancel_reduced_costs(multipliers), smoothing) * residual.undecided
        cover = residual.undecided - flown - cancelled
        wish = np.bincount(residual.sender, seated, flights) / self._wishing - cancelled * (residual.wishing > 0)
        return np.concatenate([cover, wish, shares - cancelled[residual.sender], lagrangian.overnight - ends])

    def _flows(
        self, core: Arcs, multipliers: Multipliers, end_rewards: Floats, smoothing: float
    ) -> tuple[Floats, Floats]:
        """The flow on each arc of the core, and how many aircraft end at each sink."""
        network = self._lagrangian.network
        residual = self._lagrangian.residual
        sinks = len(end_rewards)
        lengths = np.zeros(len(core.tail))
        flows = np.zeros(len(core.tail))
        price_arcs(core, residual, multipliers, flows, lengths, np.zeros((3, len(residual.sender))))
        first_late = len(lengths) - (len(network) - network.first_late)
        to_sink = np.full(network.nodes, np.inf)
        to_sink[:sinks] = -end_rewards
        mass = self._supply.copy()
        spread_flows(core, lengths[:first_late], smoothing, to_sink, mass, flows)

        late = slice(first_late, None)
        tails = core.tail[late]
        heads = core.head[late]
        flows[late] = _share_taken(lengths[late] + end_rewards[tails] - end_rewards[heads], smoothing)
        return flows, mass[:sinks] + np.bincount(heads, flows[late], sinks) - np.bincount(tails, flows[late], sinks)


def _share_taken(reduced_costs: Floats, smoothing: float) -> Floats:
    """The logistic function, which smooths the choice to take whatever has a negative reduced cost."""
    shares: Floats = (1 - np.tanh(reduced_costs / (2 * smoothing))) / 2
    return shares


def _subset(arcs: Arcs, chosen: Ints) -> Arcs:
    return Arcs(*(column[chosen] for column in arcs))
