"""The bound for large days: a path per aircraft and crew, tied together flight by flight, and priced.

The master asks that a flight's aircraft and crew leave in the same copy, and that whoever rides a flight finds it
there. All of its rows hold for every legal plan, so ANY duals give a bound once every resource is priced exactly.
The master is therefore solved only roughly, and its copies and rows grow where its solution exploits their lack.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from airopt.heuristics.recovery.remainder import AIRCRAFT, CREW, Assignment, Floats, Ints, Remainder
from airopt.models.first_order import approach_optimum
from airopt.models.program import Program
from airopt.models.recovery import pricing
from airopt.models.recovery.copies import Copies
from airopt.models.recovery.pool import RIDE, Pool, pool_of
from airopt.models.recovery.rebooking import Rebooking
from airopt.problems.day import NEVER

_USED = 0.03
"""A value above this is taken for part of the solution, and not for the solver's noise."""
_MOST_COPIES_PER_FLIGHT = 60
import os
T = lambda n, d: float(os.environ.get(n, d))


class Ride(NamedTuple):
    """A row: the crew rides the flight within these minutes only if the flight leaves within them."""

    crew: int
    flight: int
    since: int
    until: int


def can_price(remainder: Remainder) -> bool:
    """Pricing needs short copies throughout, which a day with neither a delay limit nor a curfew cannot afford."""
    flights = remainder.flights
    counts = np.maximum(flights.last - flights.first + 1, 0) / flights.block
    return bool(0 < counts.sum() <= _MOST_COPIES_PER_FLIGHT * max(len(counts), 100))


class PathMaster:
    def __init__(self, remainder: Remainder, start: Assignment) -> None:
        self.remainder, self.copies, self._rebooking = remainder, Copies(remainder), Rebooking(remainder)
        flights, resources = remainder.flights, remainder.resources
        spans = zip(flights.first.tolist(), flights.last.tolist(), (flights.block + resources.gap.min()).tolist(), strict=True)
        self._fine = Copies(remainder)
        self._fine.split((f, t) for f, (first, last, step) in enumerate(spans) for t in range(first, last + 1, step))
        self._fine.split((f, first + late) for f, first in enumerate(flights.first.tolist()) for late in eval(os.environ.get("G","(1,8,16,26,38,54,76,110)")))
        self.pool = pool_of(remainder, start)
        self.copies.split(zip(self.pool.flight.tolist(), self.pool.minute.tolist(), strict=True))
        self.values = np.ones(len(self.pool.resource))
        self.cancelled = 1.0 - np.isin(np.arange(len(remainder.open)), self.pool.flight)
        self.objective = np.inf
        self._trust, self._last, self._last_rough = T("T0",0.2), -np.inf, 0.0
        self._fell = False
        self._most_saved = np.array([self._rebooking.most_saved(f) for f in range(len(remainder.open))])
        self._rebooked = set(np.flatnonzero(self.cancelled).tolist())
        self._rides: dict[Ride, None] = {}
        self._shortfall = np.zeros(resources.overnight.size)
        swaps = flights.swap_cost.sum(axis=0).mean()
        self._scale = max(swaps + 10 * flights.delay_cost.mean(), 1e-3 * flights.cancel_cost.mean(), 1e-6)
        self._new_row = np.array([0.0, 0.0, T("R", 0.2) * self._scale])
        self._fixed_rows = np.tile(self._new_row, (len(remainder.names) + 2 * len(remainder.open) + resources.overnight.size, 1))
        forced = flights.delay_cost / 2 * (flights.first - flights.scheduled)
        self._fixed_rows[len(remainder.names) :, 0][: 2 * len(forced)] = np.tile(forced, 2)
        self._sync_rows = np.tile(self._new_row, (len(resources.overnight), len(self.copies), 1))
        self._named_rows: dict[object, Floats] = {}
        self._named_values: dict[str, float] = {}
        """The last value or dual of each variable and row that may come and go."""

    def add(self, paths: Pool) -> None:
        self.pool += paths
        self.values = np.append(self.values, np.zeros(len(paths.resource)))

    def step(self, effort: int) -> float:
        """Improve the master's solution, price its duals, tighten it, and return the bound that the duals prove."""
        lp = _Matrix(self)
        sides, count = lp.side.names[len(self.cancelled) :], len(self.values)
        named = [*lp.side.row_names, *self._rides]
        values = np.concatenate([self.values, self._shortfall, self.cancelled, [self._named_values.get(n, 0.0) for n in sides]])
        rows = [self._fixed_rows, self._sync_rows.reshape(-1, 3), *(self._named_rows.get(n, self._new_row) for n in named)]
        centre, last_move, reach = np.vstack(rows).T.copy()
        reach[: lp.cover] = np.inf
        ahead = centre + (T("MF", 0.5) if self._fell else T("M", 0.7)) * last_move
        values, duals = approach_optimum(lp.matrix, lp.costs, lp.upper, lp.rhs, lp.at_least, (values, np.where(lp.at_least, np.maximum(ahead, 0), ahead)), reach * self._trust, T("W",1)*self._scale*self._trust**T("WP",0.5), effort, int(T("IT",50)))
        move = duals - centre
        self.violation = self._trust
        keen = np.abs(move) > T("KEEN", 0.1) * reach * self._trust
        reach *= np.where(move * last_move < 0, np.where(keen, T("DN", 0.7), 1.0), np.where(keen, T("UP", 1.3), T("DRIFT", 1.0)))
        reach = np.clip(reach, self._new_row[2] / T("RL", 3), self._new_row[2] * T("RH", 10))
        self.objective = self.remainder.sunk_cost + lp.costs @ values
        cuts = np.cumsum([count, len(self._shortfall), len(self.cancelled)])
        self.values, self._shortfall, self.cancelled, side_values = np.split(values, cuts)
        self._fixed_rows, sync, named_rows = np.split(np.column_stack([duals, move, reach]), [lp.sync, lp.side_rows])
        self._sync_rows = sync.reshape(self._sync_rows.shape)
        self._named_rows = dict(zip(named, named_rows, strict=True))
        self._named_values = dict(zip(sides, side_values, strict=True))

        duals[: lp.cover] = 0.0  # Each resource takes exactly one path, so that row needs no price.
        reduced = lp.costs - lp.matrix.T @ duals
        best = np.full(len(self.remainder.names), np.inf)
        np.minimum.at(best, self.pool.resource, reduced[:count])
        self._fine.split(zip(self.copies.flight.tolist(), self.copies.start.tolist(), strict=True))
        net = pricing.network(self.remainder, self._fine)
        prices, fleets = lp.prices(duals, net)
        floors, rows = pricing.price(self.remainder, net, prices, best - 1e-7, int(T("K", 4)), int(T("PAT", 10000)))
        rest = lp.rhs @ duals + np.minimum(reduced[count:], 0.0) @ lp.upper[count:]
        self.rough = self.remainder.sunk_cost + rest + best.sum()
        fresh = self._priced_paths(rows, fleets)
        self.dbg = (best, floors, fresh, duals)
        self._tighten()
        self._prune(reduced[:count] - best[self.pool.resource])
        self.add(fresh)
        bound = self.remainder.sunk_cost + rest + floors.sum()
        self._fell = bound < self._last
        self._trust = min(T("TM", 2), max(T("TL",0.05), self._trust * (T("TD", 0.85) if self._fell and self.rough - bound > self._last - self.rough else T("TU", 1.1))))
        self._last, self._last_rough = bound, self.rough
        return bound

    def _priced_paths(self, rows: Ints, fleets: Ints) -> Pool:
        resources = self.remainder.resources
        resource, flight, minute, rides = rows[::-1].T
        closing = flight < 0
        path = np.cumsum(closing) - 1
        owner, path, flight, minute, rides = (array[~closing] for array in (resource, path, flight, minute, rides))
        kind = np.where(owner < resources.aircraft, 0, len(resources.fleet)) + resources.kind[owner]
        return Pool(resource[closing], path, flight, minute, np.where(rides, RIDE, fleets[kind, self.copies.holding(flight, minute)]))

    def _tighten(self) -> None:
        pool, copies = self.pool, self.copies
        _, departure = np.unique(pool.flight * 4 * NEVER + pool.minute, return_inverse=True)
        used = np.bincount(departure, self.values[pool.path] * (pool.fleet != RIDE))[departure] > _USED
        parents = copies.flight, copies.start
        self._rebooked.update(np.flatnonzero(self.cancelled > _USED).tolist())
        scheduled = self.remainder.flights.scheduled.tolist()
        cuts = {(g, scheduled[f]) for f in self._rebooked for g in self._rebooking.own[f]}
        copies.split(cuts.union(zip(pool.flight[used].tolist(), pool.minute[used].tolist(), strict=True)))
        parent = np.searchsorted(parents[0] * NEVER * 4 + parents[1], copies.flight * NEVER * 4 + copies.start, "right") - 1
        self._sync_rows = self._sync_rows[:, parent]

        copy, owner, share = copies.holding(pool.flight, pool.minute), pool.resource[pool.path], self.values[pool.path]
        flown = np.bincount(copy, share * (owner < self.remainder.resources.aircraft), len(copies))
        riding = defaultdict[tuple[int, int], Floats](lambda: np.zeros(0))
        for leg in np.flatnonzero((pool.fleet == RIDE) & (share > 1e-4)):
            f = int(pool.flight[leg])
            shares = riding.setdefault((int(owner[leg]), f), np.zeros(len(copies.of(f))))
            shares[copy[leg] - copies.offsets[f]] += share[leg]
        for (crew, f), shares in riding.items():
            span = copies.of(f)
            there = flown[span.start : span.stop]
            for k in np.flatnonzero(shares - there > _USED / 3):
                # The widest window around the copy that the flight hardly uses, so that the next copy is no way out.
                low = high = k
                while low and there[low - 1] < _USED / 3:
                    low -= 1
                while high + 1 < len(span) and there[high + 1] < _USED / 3:
                    high += 1
                self._rides[Ride(crew, f, int(copies.start[span[low]]), int(copies.end[span[high]]))] = None

    def _prune(self, excess: Floats) -> None:
        pool, flights, resources = self.pool, self.remainder.flights, self.remainder.resources
        most = int(T("P", 7)) * (len(self.remainder.open) + len(self.remainder.names))
        keep = (excess <= (np.partition(excess, most)[most] if len(excess) > most else np.inf)) | (self.values > 1e-3)
        # A first leg that was moved to fit the duty may overlap the second; once it has its own copy, that shows.
        landing = self.copies.start[self.copies.holding(pool.flight, pool.minute)] + flights.block[pool.flight]
        crewed = (pool.path[1:] == pool.path[:-1]) & (pool.resource[pool.path[1:]] >= resources.aircraft)
        keep[pool.path[1:][crewed & (landing[:-1] + resources.gap[CREW] > pool.minute[1:])]] = False
        self.pool, self.values = pool.only(keep), self.values[keep]


class _Matrix:
    """The master as it stands.

    Rows: a path per resource; each flight has an aircraft, and a crew, or is cancelled; aircraft overnight; aircraft
    and crew agree, by fleet and copy; rebooking; rides. Columns: paths, aircraft missing, cancellations, rebooking.
    """

    def __init__(self, master: PathMaster) -> None:
        self.master, remainder, copies = master, master.remainder, master.copies
        flights, resources, count = remainder.flights, remainder.resources, len(remainder.open)
        self.cover = len(remainder.names)
        self.overnight = self.cover + 2 * count
        self.sync = self.overnight + resources.overnight.size
        self.side_rows = self.sync + len(resources.overnight) * len(copies)
        self._extra: list[tuple[int, int, float]] = []
        """(row, slot, coefficient) of aircraft slots, which are numbered by kind and copy."""
        self.side = Program()
        for f in range(count):
            self.side.variable(flights.cancel_cost[f] - (0 if f in master._rebooked else master._most_saved[f]))
        master._rebooking.add(self.side, {f: f for f in sorted(master._rebooked)}, self._seat_terms)
        self.ride_rows = self.side_rows + len(self.side.row_lower)
        self.rows = self.ride_rows + len(master._rides)
        self._ride_entries = self._list_rides()
        self._aircraft_slots, self._crew_slots = self._slots()
        self.matrix = sparse.hstack([self._paths(), self._others()], format="csc")
        side_costs = [self.side.objectives[0].terms.get(v, 0.0) for v in range(len(self.side.lower))]
        missing = np.full(resources.overnight.size, resources.stray_cost[AIRCRAFT])
        self.costs = np.concatenate([master.pool.costs(remainder), missing, side_costs])
        self.upper = np.concatenate([np.full(len(master.values), np.inf), resources.overnight.ravel(), self.side.upper])
        self.rhs, self.at_least = np.zeros(self.rows), np.arange(self.rows) >= self.side_rows
        self.rhs[: self.overnight], self.rhs[self.side_rows : self.ride_rows] = 1.0, self.side.row_lower
        self.rhs[self.overnight : self.sync], self.at_least[self.overnight : self.sync] = resources.overnight.ravel(), True

    def _seat_terms(self, row: int, flight: int, since: int, scale: float) -> tuple[()]:
        copies, free = self.master.copies, self.master.remainder.resources.free_seats[:, flight].tolist()
        most = self.master.remainder.flights.passengers.sum()
        for copy in (c for c in copies.of(flight) if copies.end[c] >= since):
            for kind, seats in enumerate(free):
                self._extra.append((self.side_rows + row, kind * len(copies) + copy, min(seats, most) * scale))
        return ()

    def _list_rides(self) -> Ints:
        """(crew, copy, row) for each copy in each ride's window, sorted."""
        copies = self.master.copies
        crew, flight, since, until = np.array(list(self.master._rides), np.int64).reshape(-1, 4).T
        low = copies.holding(flight, since)
        counts = copies.holding(flight, until) - low + 1
        ride = np.repeat(np.arange(len(crew)), counts)
        copy = low[ride] + np.arange(len(ride)) - (np.cumsum(counts) - counts)[ride]
        return np.array([crew[ride], copy, self.ride_rows + ride])[:, np.lexsort((copy, crew[ride]))]

    def _slots(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """The rows that a leg enters, by (kind of aircraft, copy) and by (fleet operated, copy)."""
        copies, resources = self.master.copies, self.master.remainder.resources
        size, every = len(copies), np.arange(len(copies))
        _, ride_copy, ride_row = self._ride_entries
        rows, slots, coefficients = np.array(self._extra).reshape(-1, 3).T
        aircraft, crews = [(rows, slots, coefficients)], []
        for kind, fleet in enumerate(resources.fleet):
            slot = kind * size + every
            aircraft += [(self.cover + copies.flight, slot, 1.0), (self.sync + fleet * size + every, slot, 1.0)]
            aircraft.append((ride_row, slot[ride_copy], 1.0))
        for fleet in range(len(resources.overnight)):
            slot = fleet * size + every
            crews += [((self.cover + self.overnight) // 2 + copies.flight, slot, 1.0), (self.sync + slot, slot, -1.0)]
        return self._sparse(aircraft, len(resources.fleet) * size), self._sparse(crews, len(resources.overnight) * size)

    def _sparse(self, parts: list, width: int, height: int | None = None) -> sparse.csc_array:
        rows, columns, data = (np.concatenate(a) for a in zip(*(np.broadcast_arrays(*p) for p in parts), strict=True))
        shape = (self.rows if height is None else height, width)
        return sparse.csc_array((data.astype(float), (rows.astype(np.int64), columns.astype(np.int64))), shape)

    def _paths(self) -> sparse.csc_array:
        pool, copies, remainder = self.master.pool, self.master.copies, self.master.remainder
        resources, size, count = remainder.resources, len(copies), len(pool.resource)
        copy, owner = copies.holding(pool.flight, pool.minute), pool.resource[pool.path]
        flies, rides = owner < resources.aircraft, pool.fleet == RIDE

        def legs(slots: sparse.csc_array, chosen: np.ndarray, group: Ints) -> sparse.csc_array:
            return slots @ self._sparse([((group * size + copy)[chosen], pool.path[chosen], 1.0)], count, slots.shape[1])

        crew, ride_copy, ride_row = self._ride_entries
        keys = np.unique(np.concatenate([crew * size + ride_copy, (owner * size + copy)[rides]]))
        ride_slots = self._sparse([(ride_row, np.searchsorted(keys, crew * size + ride_copy), -1.0)], len(keys))
        ridden = self._sparse([(np.searchsorted(keys, (owner * size + copy)[rides]), pool.path[rides], 1.0)], count, len(keys))
        tails = np.flatnonzero(pool.resource < resources.aircraft)
        night = resources.fleet[resources.kind[pool.resource[tails]]] * len(resources.station) + pool.ends(remainder)[tails]
        own = self._sparse([(pool.resource, np.arange(count), 1.0), (self.overnight + night, tails, 1.0)], count)
        flown = legs(self._aircraft_slots, flies, resources.kind[owner])
        return own + flown + legs(self._crew_slots, ~flies & ~rides, pool.fleet) + ride_slots @ ridden

    def _others(self) -> sparse.csc_array:
        side, nights, count = self.side, np.arange(self.sync - self.overnight), len(self.master.cancelled)
        cover = np.arange(2 * count)
        side_rows = self.side_rows + np.repeat(np.arange(len(side.row_lower)), np.diff(side.starts))
        parts = [
            (self.overnight + nights, nights, 1.0),
            (self.cover + cover, len(nights) + cover % count, 1.0),
            (side_rows, len(nights) + np.array(side.indices), np.array(side.coefficients)),
        ]
        return self._sparse(parts, len(nights) + len(side.lower))

    def prices(self, duals: Floats, net: pricing.Network) -> tuple[pricing.Prices, Ints]:
        """What paths pay at these duals; and by kind of aircraft, then of crew, the fleet that each copy is for."""
        copies, flights, resources = self.master.copies, self.master.remainder.flights, self.master.remainder.resources
        suits = resources.free_seats[:, copies.flight] >= 0
        fly = np.where(suits, -(self._aircraft_slots.T @ duals).reshape(suits.shape), pricing.BARRED)
        served = np.array([suits[resources.fleet == fleet].any(axis=0) for fleet in range(len(resources.overnight))])
        by_fleet = -(self._crew_slots.T @ duals).reshape(served.shape)
        by_crew = np.where(served & (resources.licensed[:, :, None] > 0), by_fleet, pricing.BARRED)
        slope = flights.delay_cost / 2
        operate = np.vstack([fly, by_crew.min(axis=1)]).take(copies.holding(net.flight, net.start), axis=1)
        prices = pricing.Prices(
            operate=operate + slope[net.flight] * (net.start - flights.scheduled[net.flight]),
            slope=slope,
            end=-duals[self.overnight : self.sync].reshape(resources.overnight.shape),
            rides=np.array(list(self.master._rides), np.int64).reshape(-1, 4),
            ride_extras=duals[self.ride_rows :],
        )
        return prices, np.vstack([np.repeat(resources.fleet[:, None], len(copies), axis=1), by_crew.argmin(axis=1)])
