"""The bound for real days: a path per aircraft and crew, tied together flight by flight, and priced.

The master asks that a flight's aircraft and crew leave in the same copy, and that whoever rides a flight finds it
there. All of its rows hold for every legal plan, so ANY duals give a bound once every resource is priced exactly.
The master is therefore solved only roughly, and its copies and rows grow where its solution exploits their lack.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from airopt.engine.first_order import Stabiliser
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.neighbourhoods import Leads
from airopt.exact.recovery.path_matrix import PathMatrix, Ride
from airopt.exact.recovery.path_search import BARRED
from airopt.exact.recovery.pool import RIDE, Pool, pool_of
from airopt.exact.recovery.pricing import Pricer, network
from airopt.exact.recovery.rebooking import Rebooking
from airopt.exact.recovery.refinement import Scope
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import CREW, Assignment, Residual

_USED = 0.02
"""A value above this is taken for part of the solution, and not for the solver's noise."""
_RIDDEN = 0.3
"""In a dive, a crew may ride only a departure that this share of the solution makes."""
_WAITS = (1, 8, 16, 26, 38, 54, 76, 100, 125, 150, 180, 210)
"""Pricing looks ahead over copies that begin this many minutes late: the finer they are, the less it searches."""
_ROUNDING = 1e-14
"""The relative error of a sum of some dozens of floats."""
_WIDE = 4 * NEVER
_PATHS_PER_ROW = 7
_COPIES_PER_FLIGHT = 25


def affordable_wait(whole: Residual, cost: float) -> int:
    """How long a flight may be held: as long as a plan at this cost could, if the copies that takes are affordable."""
    flights = whole.flights
    budget = _COPIES_PER_FLIGHT * max(len(whole.open), 200) / (1 / flights.block).sum()
    return int(
        min(budget, (cost - whole.forced_cost + flights.cancel_cost.max()) / max(flights.delay_cost.min(), 1e-9))
    )


class PathMaster:
    def __init__(self, residual: Residual, start: Assignment) -> None:
        self._residual, self._rebooking = residual, Rebooking(residual)
        flights, resources, count = residual.flights, residual.resources, len(residual.open)
        self._copies, self._fine = Copies(residual), Copies(residual)
        spans = np.column_stack([flights.first, flights.last + 1, flights.block + resources.gap.min()]).tolist()
        self._fine.split(
            (f, t) for f, span in enumerate(spans) for t in (*range(*span), *(span[0] + w for w in _WAITS))
        )
        self._included, self._pool = start, pool_of(residual, start)
        self._copies.split(_departures(self._pool))
        self._fine.split(self.splits())
        self._values, self._missing = np.ones(len(start.paths)), np.zeros(resources.overnight.size)
        self._cancelled = 1.0 - np.isin(np.arange(count), self._pool.flight)
        self._rebooked, self._rides = set(np.flatnonzero(self._cancelled).tolist()), dict[Ride, None]()

        # A dual's natural size is what it takes to change a decision: a swap, or some minutes' wait.
        decision = flights.swap_cost.sum(axis=0).mean() + 10 * flights.delay_cost.mean()
        self._stabiliser = Stabiliser(max(decision, 1e-3 * flights.cancel_cost.mean(), 1e-6))
        # At these duals every flight is free at its first legal minute, so the first bound is near the forced cost.
        forced = flights.delay_cost / 2 * (flights.first - flights.scheduled)
        self._fixed_rows = self._stabiliser.rows(
            np.concatenate([np.zeros(len(start.paths)), forced, forced, self._missing])
        )
        self._agree_rows = self._stabiliser.rows(np.zeros((len(resources.overnight), len(self._copies))))
        self._named_rows: dict[object, Floats] = {}
        self._named_values: dict[str, float] = {}
        self._bonus = csr_array((len(start.paths), count))
        self.bound = -np.inf
        self.surprise = np.inf
        """What the last pricing found beyond the pool, as a share of the bound's gain: near 0 once the duals settle."""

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
        """Improve the master's solution, price its duals for a bound and new paths, and tighten it."""
        residual, pool, count = self._residual, self._pool, len(self._values)
        matrix = PathMatrix(
            residual, self._copies, pool, self._rebooking, self._rebooked, list(self._rides), self._bonus
        )
        duals, program = self._solve(matrix), matrix.program
        duals[: matrix.flown] = 0.0  # Pricing gives each resource exactly one path, so that row needs no dual.
        reduced = program.costs - program.matrix.T @ duals
        pooled = np.full(len(residual.names), np.inf)
        np.minimum.at(pooled, pool.resource, reduced[:count])
        net = network(residual, self._fine)
        prices, fleets = matrix.prices(duals, net)
        if self._bonus.nnz:
            prices.ride[~self._leaves(net.flight, net.start, _RIDDEN)], prices.slopes[1] = BARRED, BARRED / 1e6
        pricer = Pricer(residual, net, prices)
        floors, rows = pricer.cheapest(pooled - 1e-7)
        rest = residual.sunk_cost + program.rhs @ duals + np.minimum(reduced[count:], 0.0) @ program.upper[count:]
        bound, foreseen = rest + floors.sum(), rest + pooled.sum()
        # Large duals that cancel out leave a rounding error, which could lift a small bound past the optimum.
        bound -= _ROUNDING * (np.abs(floors).sum() + np.abs(duals).sum())
        self._stabiliser.judge(bound, foreseen)
        if bound > self.bound and not self._bonus.nnz:
            self.bound, self._proof = bound, (pricer, floors)
        self.surprise = (foreseen - bound - 1e-3) / max(bound - residual.forced_cost, 1e-9)
        fresh = self._priced_paths(rows, fleets)  # Before the copies are split, since `fleets` is by copy.
        self._tighten()
        self._prune(reduced[:count] - pooled[pool.resource])
        self._add(fresh)

    def lean(self, strength: float) -> float:
        """Reward each resource for the flights that it mostly has, which drives the solution towards whole numbers.

        From then on the master proves nothing. Returns the share of the flights' seats that is still undecided.
        """
        pool = self._pool
        legs = (self._values[pool.path] > _USED) & (pool.fleet != RIDE)
        pairs = pool.resource[pool.path[legs]], pool.flight[legs]
        shares = csr_array((self._values[pool.path[legs]], pairs), self._bonus.shape)
        self._bonus = shares * (strength * self._stabiliser.scale)
        self._stabiliser.hurry()
        return 1 - (shares.data > 0.85).sum() / max(shares.sum(), 1.0)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_proof": None}  # It is large, and of use only where it was found.

    def leads(self, least: float = _USED / 2) -> Leads:
        pool = self._pool
        legs = self._values[pool.path] > least
        return Leads(
            pool.resource[pool.path[legs]], pool.flight[legs], pool.minute[legs], self._values[pool.path[legs]]
        )

    def splits(self) -> Iterator[tuple[int, int]]:
        return zip(self._copies.flight.tolist(), self._copies.start.tolist(), strict=True)

    def scope(self, ceiling: float) -> Scope:
        """What a plan below the ceiling can use: each resource's excess over its floor adds to the bound."""
        pricer, floors = self._proof
        slack = self._residual.just_below(ceiling) - self.bound
        return [pricer.windows(r, floor + slack) for r, floor in enumerate(floors.tolist())]

    def _add(self, paths: Pool) -> None:
        self._pool += paths
        self._values = np.append(self._values, np.zeros(len(paths.resource)))

    def _solve(self, matrix: PathMatrix) -> Floats:
        """Carry the last solution over to the matrix as it now stands, improve it, and return the duals."""
        variables, rows = matrix.side.names[len(self._cancelled) :], [*matrix.side.row_names, *self._rides]
        parts = [self._values, self._missing, self._cancelled]
        new_row = self._stabiliser.rows(np.zeros(()))
        state = [self._fixed_rows, self._agree_rows.reshape(-1, 3), *(self._named_rows.get(n, new_row) for n in rows)]
        start = np.concatenate([*parts, [self._named_values.get(name, 0.0) for name in variables]])
        values, moved = self._stabiliser.step(matrix.program, start, np.vstack(state), free_rows=matrix.flown)
        self._values, self._missing, self._cancelled, named = np.split(values, np.cumsum(list(map(len, parts))))
        self._fixed_rows, agree_rows, named_rows = np.split(moved, [matrix.agree, matrix.rebooking])
        self._agree_rows = agree_rows.reshape(self._agree_rows.shape)
        self._named_values = dict(zip(variables, named, strict=True))
        self._named_rows = dict(zip(rows, named_rows, strict=True))
        return moved[:, 0].copy()

    def _priced_paths(self, rows: Ints, fleets: Ints) -> Pool:
        resources, closing = self._residual.resources, rows[::-1, 1] < 0
        owner, flight, minute, rides = rows[::-1][~closing].T
        kind = np.where(owner < resources.aircraft, 0, len(resources.fleet)) + resources.kind[owner]
        fleet = np.where(rides, RIDE, fleets[kind, self._copies.holding(flight, minute)])
        return Pool(rows[::-1, 0][closing], (np.cumsum(closing) - 1)[~closing], flight, minute, fleet)

    def _tighten(self) -> None:
        """Give each minute that the solution uses its own copy, and each ride that it fakes its own row."""
        pool, copies, scheduled = self._pool, self._copies, self._residual.flights.scheduled.tolist()
        keys, departure = np.unique(_key(pool.flight, pool.minute), return_inverse=True)
        used = keys[np.bincount(departure, self._values[pool.path]) > _USED]
        self._rebooked.update(np.flatnonzero(self._cancelled > _USED).tolist())
        cuts = {(g, scheduled[f]) for f in self._rebooked for g in self._rebooking.own[f]}
        parents = copies.snapshot()
        copies.split(chain(cuts, ((key // _WIDE, key % _WIDE - NEVER) for key in used.tolist())))
        self._agree_rows = self._agree_rows[:, parents.holding(copies.flight, copies.start)]
        self._fine.split(self.splits())
        self._rides |= dict.fromkeys(self._faked_rides())

    def _faked_rides(self) -> Iterator[Ride]:
        pool, copies = self._pool, self._copies
        copy, owner, share = copies.holding(pool.flight, pool.minute), pool.resource[pool.path], self._values[pool.path]
        flown = np.bincount(copy, share * (owner < self._residual.resources.aircraft), len(copies))
        rides = (pool.fleet == RIDE) & (share > 0)
        keys, ride = np.unique((owner * len(copies) + copy)[rides], return_inverse=True)
        faked = np.bincount(ride, share[rides], len(keys)) - flown[keys % len(copies)] > _USED / 2
        for crew, c in (divmod(key, len(copies)) for key in keys[faked].tolist()):
            # The widest window around the copy that the flight hardly uses, so that the next copy is no way out.
            low, high, span = c, c, copies.of(copies.flight[c])
            while low - 1 in span and flown[low - 1] < _USED / 2:
                low -= 1
            while high + 1 in span and flown[high + 1] < _USED / 2:
                high += 1
            wide = Ride(crew, int(copies.flight[c]), int(copies.start[low]), int(copies.end[high]))
            yield wide._replace(since=int(copies.start[c]), until=int(copies.end[c])) if wide in self._rides else wide

    def _leaves(self, flights: Ints, minutes: Ints, share: float) -> np.ndarray:
        """Whether each flight leaves at just that minute in more than this share of the solution."""
        pool = self._pool
        flown = pool.resource[pool.path] < self._residual.resources.aircraft
        keys, departure = np.unique(_key(pool.flight, pool.minute)[flown], return_inverse=True)
        return np.isin(_key(flights, minutes), keys[np.bincount(departure, self._values[pool.path[flown]]) > share])

    def _prune(self, excess: Floats) -> None:
        pool, flights, resources = self._pool, self._residual.flights, self._residual.resources
        most = _PATHS_PER_ROW * (len(self._residual.open) + len(self._residual.names))
        keep = (excess <= (np.partition(excess, most)[most] if len(excess) > most else np.inf)) | (self._values > 1e-3)
        # A first leg that was moved to fit the duty may overlap the second; once it has its own copy, that shows.
        landing = self._copies.start[self._copies.holding(pool.flight, pool.minute)] + flights.block[pool.flight]
        crewed = (pool.path[1:] == pool.path[:-1]) & (pool.resource[pool.path[1:]] >= resources.aircraft)
        keep[pool.path[1:][crewed & (landing[:-1] + resources.gap[CREW] > pool.minute[1:])]] = False
        if self._bonus.nnz:
            rides = pool.fleet == RIDE
            keep[pool.path[rides][~self._leaves(pool.flight[rides], pool.minute[rides], _USED)]] = False
        self._pool, self._values = pool.only(keep), self._values[keep]


def _key(flights: Ints, minutes: Ints) -> Ints:
    return flights * _WIDE + minutes + NEVER


def _departures(pool: Pool) -> Iterator[tuple[int, int]]:
    return zip(pool.flight.tolist(), pool.minute.tolist(), strict=True)
