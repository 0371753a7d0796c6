"""Stabilised column generation on a Dantzig-Wolfe master, whose columns are the paths of aircraft and crews.

Every row of the master holds for every legal plan. So for any duals of the right signs, their value plus each
resource's least reduced cost is a Lagrangian bound. The master therefore need only be solved roughly, by a first-order
method, and its copies and rows are generated where its solution needs them.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from airopt.engine.first_order import Stabiliser
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.master_matrix import MasterMatrix, Solution
from airopt.exact.recovery.master_rows import USED, row_blocks
from airopt.exact.recovery.neighbourhoods import Support
from airopt.exact.recovery.pool import DEADHEAD, Pool, pool_of
from airopt.exact.recovery.pricing import Pricer
from airopt.exact.recovery.pricing_network import BARRED, LARGE, network
from airopt.exact.recovery.refinement import Scope
from airopt.exact.recovery.rounding import round_solution
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import CREW, Assignment, Residual

_DEADHEAD_SHARE = 0.3
"""In a dive, a crew may deadhead only on a departure that this share of the solution makes."""
_DECIDED_SHARE = 0.85
"""A resource with this share of a flight counts as having it, since the LP is solved only roughly."""
_DIVE_PRICING_TURNS = 4
"""In a dive, a resource that is decided is priced in one round of this many."""
_WAITS = (1, 8, 16, 26, 38, 54, 76, 100, 125, 150, 180, 210)
"""Pricing's copies begin this many minutes late: the finer they are, the better the A* estimate."""
_ROUNDING = 1e-14
"""The relative error of a sum of some dozens of floats."""
_LEAST_GAIN = 1e-7
"""A new path must beat the pool's best by this much, so that pricing does not return that path again."""
_NEGLIGIBLE_GAP = 1e-3
"""So much of the pricing gap is ignored, so that it can close on a day whose bound is just its forced cost."""
_TINY = 1e-9
"""This keeps a divisor positive."""
_PATHS_PER_ROW = 7
"""The pool keeps this many paths per flight and resource, since the time of a step grows with the pool."""
_KEPT_SHARE = 1e-3
"""A path with a larger value stays in the pool whatever its reduced cost."""
_COPIES_PER_FLIGHT = 25
_LEAST_FLIGHTS = 200
"""Pricing can afford `_COPIES_PER_FLIGHT` for each flight, and a smaller day as many in all as one of this size."""
_TYPICAL_WAIT = 10
_LEAST_CANCELLATION_SHARE = 1e-3
_LEAST_SCALE = 1e-6
"""A dual is about as large as a swap and a typical wait cost. These two give it a size where both are free."""
_MINUTE_RANGE = 4 * NEVER


def affordable_wait(whole: Residual, cost: float) -> int:
    """How long a flight may be held: as long as a plan at this cost could, if pricing can afford the copies."""
    flights = whole.flights
    by_size = _COPIES_PER_FLIGHT * max(len(whole.open), _LEAST_FLIGHTS) / (1 / flights.block).sum()
    by_cost = (cost - whole.forced_cost + flights.cancel_cost.max()) / max(flights.delay_cost.min(), _TINY)
    return int(min(by_size, by_cost))


class PathMaster:
    """The restricted master with its pool, its rows and its best bound. It starts from the paths of one plan."""

    def __init__(self, residual: Residual, start: Assignment) -> None:
        self._residual = residual
        self._included = start
        self._pool = pool_of(residual, start)
        self._shares = np.ones(len(start.paths))
        self._cancelled: Floats = np.where(np.isin(np.arange(len(residual.open)), self._pool.flight), 0.0, 1.0)
        self._copies = Copies(residual)
        self._copies.split(zip(self._pool.flight.tolist(), self._pool.minute.tolist(), strict=True))
        self._pricing_copies = _pricing_copies(residual)
        self._pricing_copies.split(self.splits())
        self._stabiliser = Stabiliser(_dual_scale(residual))
        self._blocks = [block(residual, self._copies, self._stabiliser) for block in row_blocks(residual)]
        self._bonus = csr_array((len(start.paths), len(residual.open)))
        self._dive_rounds = 0
        self.bound = -np.inf
        self.pricing_gap = np.inf
        """By how much pricing last beat the pool, as a share of the bound's rise above the forced cost."""

    def include(self, plan: Assignment) -> None:
        """Add the paths in which a plan differs from the last one."""
        old = self._included
        changed = [
            path != before or any(plan.minutes[f] != old.minutes[f] for f in path)
            for path, before in zip(plan.paths, old.paths, strict=True)
        ]
        self._included = plan
        self._add(pool_of(self._residual, plan).only(np.array(changed)))

    def step(self) -> None:
        """One round: improve the LP's solution, price its duals for a bound and new paths, and generate rows."""
        residual = self._residual
        pool = self._pool
        paths = len(pool.resource)
        diving = bool(self._bonus.nnz)
        matrix = MasterMatrix(residual, self._copies, pool, self._blocks, self._bonus)
        solution, duals = matrix.improve(self._stabiliser, Solution(pool, self._shares, self._cancelled))
        self._shares = solution.shares
        self._cancelled = solution.cancelled
        program = matrix.program
        reduced = program.costs - program.matrix.T @ duals
        pool_best = np.full(len(residual.names), np.inf)
        np.minimum.at(pool_best, pool.resource, reduced[:paths])

        net = network(residual, self._pricing_copies)
        prices, fleets = matrix.prices(duals, net)
        if diving:
            prices.deadhead[~self._departs(net.flight, net.start, _DEADHEAD_SHARE)] = BARRED
            prices.slopes[1] = LARGE  # A deadhead may not leave later than its copy's first minute either.
        pricer = Pricer(residual, net, prices)
        lower_bounds, legs = pricer.cheapest(pool_best - _LEAST_GAIN, self._to_price(diving))

        # In the Lagrangian, a variable that is no path goes to its upper bound if its reduced cost is negative.
        rest = residual.sunk_cost + program.rhs @ duals + np.minimum(reduced[paths:], 0.0) @ program.upper[paths:]
        bound = rest + lower_bounds.sum()
        predicted = rest + pool_best.sum()
        # Large duals that cancel out leave a rounding error, which could lift a small bound past the optimum.
        bound -= _ROUNDING * (np.abs(lower_bounds).sum() + np.abs(duals).sum())
        self._stabiliser.update_trust(bound, predicted)
        if bound > self.bound and not diving:
            self.bound = bound
            self._best_pricing = (pricer, lower_bounds)
        self.pricing_gap = (predicted - bound - _NEGLIGIBLE_GAP) / max(bound - residual.forced_cost, _TINY)

        new_paths = self._priced_paths(legs, fleets)  # Before the copies are split, since `fleets` is by copy.
        self._separate(solution)
        self._prune(reduced[:paths] - pool_best[pool.resource])
        self._add(new_paths)

    def bias(self, strength: float) -> float:
        """Reward each resource for its share of each flight, which drives the solution towards integers.

        From then on the master proves nothing. Returns the share of the assignments that is still fractional.
        """
        pool = self._pool
        legs = (self._shares[pool.path] > USED) & (pool.fleet != DEADHEAD)
        pairs = (pool.resource[pool.path[legs]], pool.flight[legs])
        shares = csr_array((self._shares[pool.path[legs]], pairs), self._bonus.shape)
        self._bonus = shares * (strength * self._stabiliser.scale)
        self._stabiliser.lengthen_next_step()
        return 1 - (shares.data > _DECIDED_SHARE).sum() / max(shares.sum(), 1.0)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_best_pricing": None}  # It is large, and a dive has no use for it.

    def support(self, least: float = USED / 2) -> Support:
        """The legs of the paths whose value is above `least`."""
        pool = self._pool
        legs = self._shares[pool.path] > least
        path = pool.path[legs]
        return Support(pool.resource[path], pool.flight[legs], pool.minute[legs], self._shares[path])

    def rounded(self) -> Assignment:
        """A plan near the current solution."""
        return round_solution(self._residual, self._pool, self._shares)

    def splits(self) -> Iterator[tuple[int, int]]:
        """The (flight, minute) at which each of the master's copies begins."""
        return zip(self._copies.flight.tolist(), self._copies.start.tolist(), strict=True)

    def scope(self, cutoff: float) -> Scope:
        """Reduced-cost fixing: the legs that a plan below the cutoff can use.

        A plan costs at least the bound plus the amount by which any one of its paths exceeds its resource's least.
        """
        pricer, lower_bounds = self._best_pricing
        slack = self._residual.just_below(cutoff) - self.bound
        return [pricer.windows(resource, least + slack) for resource, least in enumerate(lower_bounds.tolist())]

    def _to_price(self, diving: bool) -> Flags:
        """A bound needs every resource. A dive prices those that are undecided, and the others in turn."""
        count = len(self._residual.names)
        if not diving:
            return np.ones(count, np.bool_)
        largest_share = np.zeros(count)
        np.maximum.at(largest_share, self._pool.resource, self._shares)
        self._dive_rounds += 1
        return (largest_share < _DECIDED_SHARE) | ((np.arange(count) + self._dive_rounds) % _DIVE_PRICING_TURNS == 0)

    def _add(self, paths: Pool) -> None:
        self._pool += paths
        self._shares = np.append(self._shares, np.zeros(len(paths.resource)))

    def _priced_paths(self, legs: Ints, fleets: Ints) -> Pool:
        """The paths that `Pricer.cheapest` wrote backwards, as columns."""
        resources = self._residual.resources
        legs = legs[::-1]
        marker = legs[:, 1] < 0
        resource, flight, minute, deadheads = legs[~marker].T
        kind = np.where(resource < resources.aircraft, 0, len(resources.fleet)) + resources.kind[resource]
        fleet = np.where(deadheads, DEADHEAD, fleets[kind, self._copies.holding(flight, minute)])
        return Pool(legs[marker, 0], (np.cumsum(marker) - 1)[~marker], flight, minute, fleet)

    def _separate(self, solution: Solution) -> None:
        """Give each minute that the solution uses its own copy, and let each block add the rows that are violated."""
        pool = self._pool
        keys, departure = np.unique(_key(pool.flight, pool.minute), return_inverse=True)
        used = keys[np.bincount(departure, self._shares[pool.path]) > USED]
        self._copies.split((key // _MINUTE_RANGE, key % _MINUTE_RANGE - NEVER) for key in used.tolist())
        for block in self._blocks:
            block.separate(solution)
        # Prices must be constant within each of pricing's copies, so those are split wherever the master's are.
        self._pricing_copies.split(self.splits())

    def _departs(self, flights: Ints, minutes: Ints, share: float) -> Flags:
        """Whether each flight leaves at just that minute in more than this share of the solution."""
        pool = self._pool
        flown = pool.resource[pool.path] < self._residual.resources.aircraft
        keys, departure = np.unique(_key(pool.flight, pool.minute)[flown], return_inverse=True)
        return np.isin(_key(flights, minutes), keys[np.bincount(departure, self._shares[pool.path[flown]]) > share])

    def _prune(self, reduced_costs: Floats) -> None:
        """Drop the unused paths with the highest reduced costs, and those that turn out not to be flyable."""
        pool = self._pool
        residual = self._residual
        most = _PATHS_PER_ROW * (len(residual.open) + len(residual.names))
        threshold = np.partition(reduced_costs, most)[most] if len(reduced_costs) > most else np.inf
        keep = (reduced_costs <= threshold) | (self._shares > _KEPT_SHARE)
        # A first leg that was moved to fit the duty may overlap the second; once it has its own copy, that shows.
        departure = self._copies.start[self._copies.holding(pool.flight, pool.minute)]
        ready = departure + residual.flights.block[pool.flight] + residual.resources.gap[CREW]
        same_crew = (pool.path[1:] == pool.path[:-1]) & (pool.resource[pool.path[1:]] >= residual.resources.aircraft)
        keep[pool.path[1:][same_crew & (ready[:-1] > pool.minute[1:])]] = False
        if self._bonus.nnz:
            deadheads = pool.fleet == DEADHEAD
            keep[pool.path[deadheads][~self._departs(pool.flight[deadheads], pool.minute[deadheads], USED)]] = False
        self._pool = pool.only(keep)
        self._shares = self._shares[keep]


def _dual_scale(residual: Residual) -> float:
    """A dual's natural size is what it takes to change a decision: a swap, or some minutes' wait."""
    flights = residual.flights
    decision = flights.swap_cost.sum(axis=0).mean() + _TYPICAL_WAIT * flights.delay_cost.mean()
    return max(decision, _LEAST_CANCELLATION_SHARE * flights.cancel_cost.mean(), _LEAST_SCALE)


def _pricing_copies(residual: Residual) -> Copies:
    """Copies that are short enough for the pricing network to be acyclic, and finest where waits are short."""
    flights = residual.flights
    spans = np.column_stack([flights.first, flights.last + 1, flights.block + residual.resources.gap.min()])
    copies = Copies(residual)
    copies.split(
        (f, minute)
        for f, (first, stop, longest) in enumerate(spans.tolist())
        for minute in (*range(first, stop, longest), *(first + wait for wait in _WAITS))
    )
    return copies


def _key(flights: Ints, minutes: Ints) -> Ints:
    """One number for each departure."""
    return flights * _MINUTE_RANGE + minutes + NEVER
