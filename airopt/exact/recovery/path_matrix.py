"""The path master as a sparse matrix, and its duals as the prices that paths pay."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack

from airopt.engine.first_order import LinearProgram
from airopt.engine.program import Program
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.path_search import BARRED, Network
from airopt.exact.recovery.pool import RIDE, Pool
from airopt.exact.recovery.pricing import Prices
from airopt.exact.recovery.rebooking import Rebooking
from airopt.problems.arrays import Floats, Ints
from airopt.problems.recovery.residual import AIRCRAFT, Residual


class Ride(NamedTuple):
    """A row: the crew rides the flight within these minutes only if the flight leaves within them."""

    crew: int
    flight: int
    since: int
    until: int


def _sparse(shape: tuple[int, int], *parts: tuple[Any, Any, Any]) -> csc_array:
    """Each part is (rows, columns, values), broadcast together."""
    rows, columns, data = map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
    return csc_array((data.astype(float), (rows.astype(np.int64), columns.astype(np.int64))), shape)


class PathMatrix:
    """Rows: a path per resource; each flight has an aircraft or is cancelled; likewise a crew; aircraft overnight;
    aircraft and crew agree, by fleet and copy; rebooking; rides. The attributes so named hold each block's first row.

    Columns: paths; aircraft missing overnight; cancellations; rebooking. Only the flights in `rebooked` have their
    passengers' seats spelt out. The others are credited with the most that rebooking could save.
    """

    def __init__(
        self,
        residual: Residual,
        copies: Copies,
        pool: Pool,
        rebooking: Rebooking,
        rebooked: Collection[int],
        rides: Sequence[Ride],
        bonus: csr_array,
    ) -> None:
        self._residual, self._copies, self._bonus = residual, copies, bonus
        flights, resources, count = residual.flights, residual.resources, len(residual.open)
        self.side = Program()
        for f, cost in enumerate(flights.cancel_cost.tolist()):
            self.side.variable(cost - (0 if f in rebooked else rebooking.most_saved[f]))
        rebooking.add(self.side, {f: f for f in sorted(rebooked)}, self._seat_terms)
        sizes = [len(residual.names), count, count, resources.overnight.size, len(resources.overnight) * len(copies)]
        self.flown, self.crewed, self.overnight, self.agree, self.rebooking, self.rides, self._rows = np.cumsum(
            [*sizes, len(self.side.row_lower), len(rides)]
        ).tolist()
        self._ride_table = np.array(rides, np.int64).reshape(-1, 4)
        self._ride_entries = self._list_ride_entries()
        side_rows = self.rebooking + np.repeat(np.arange(len(self.side.row_lower)), np.diff(self.side.starts))
        side_entries = np.array([side_rows, self.side.indices, self.side.coefficients])
        self._aircraft_slots, self._crew_slots = self._slots(side_entries[:, side_entries[1] < 0])

        rhs, at_least = np.zeros(self._rows), np.arange(self._rows) >= self.rebooking
        rhs[: self.overnight], rhs[self.rebooking : self.rides] = 1.0, self.side.row_lower
        rhs[self.overnight : self.agree], at_least[self.overnight : self.agree] = resources.overnight.ravel(), True
        side_costs = [self.side.objectives[0].terms.get(v, 0.0) for v in range(len(self.side.lower))]
        missing = np.full(resources.overnight.size, resources.out_of_position_cost[AIRCRAFT])
        earnings = (
            bonus[pool.resource[pool.path], pool.flight.copy()] * (pool.fleet != RIDE) if bonus.nnz else 0.0 * pool.path
        )
        earned = np.bincount(pool.path, earnings, len(pool.resource))
        self.program = LinearProgram(
            matrix=hstack([self._paths(pool), self._others(side_entries[:, side_entries[1] >= 0])], format="csc"),
            costs=np.concatenate([pool.costs(residual) - earned, missing, side_costs]),
            upper=np.concatenate([np.full(len(pool.resource), np.inf), resources.overnight.ravel(), self.side.upper]),
            rhs=rhs,
            at_least=at_least,
        )

    def _seat_terms(self, flight: int, since: int) -> Iterator[tuple[int, int]]:
        """Seats come with aircraft paths, so the terms name aircraft slots, as variables below 0."""
        copies, free = self._copies, self._residual.resources.free_seats[:, flight].tolist()
        for copy in copies.of(flight):
            for kind, seats in enumerate(free if copies.end[copy] >= since else ()):
                yield -1 - (kind * len(copies) + copy), seats

    def _list_ride_entries(self) -> Ints:
        """(crew, copy, row) for each copy in each ride's window."""
        crew, flight, since, until = self._ride_table.T
        low = self._copies.holding(flight, since)
        counts = self._copies.holding(flight, until) - low + 1
        ride = np.repeat(np.arange(len(crew)), counts)
        copy = low[ride] + np.arange(len(ride)) - (np.cumsum(counts) - counts)[ride]
        return np.array([crew[ride], copy, self.rides + ride])

    def _slots(self, seat_entries: Floats) -> tuple[csc_array, csc_array]:
        """The rows that a leg enters: an aircraft's by its kind and copy, an operating crew's by fleet and copy."""
        copies, resources = self._copies, self._residual.resources
        size, every = len(copies), np.arange(len(copies))
        _, ride_copy, ride_row = self._ride_entries
        aircraft: list[Any] = [(seat_entries[0], -1 - seat_entries[1], seat_entries[2])]
        for kind, fleet in enumerate(resources.fleet):
            slot = kind * size + every
            aircraft += [(self.flown + copies.flight, slot, 1), (self.agree + fleet * size + every, slot, 1)]
            aircraft.append((ride_row, slot[ride_copy], 1))
        slot = np.arange(len(resources.overnight) * size)
        crews = (self.crewed + copies.flight[slot % size], slot, 1), (self.agree + slot, slot, -1)
        return _sparse((self._rows, len(resources.fleet) * size), *aircraft), _sparse((self._rows, len(slot)), *crews)

    def _paths(self, pool: Pool) -> csc_array:
        resources, size, count = self._residual.resources, len(self._copies), len(pool.resource)
        copy, owner = self._copies.holding(pool.flight, pool.minute), pool.resource[pool.path]
        flies, rides = owner < resources.aircraft, pool.fleet == RIDE

        def legs(slots: csc_array, chosen: np.ndarray, slot: Ints) -> csc_array:
            return slots @ _sparse((slots.shape[1], count), (slot, pool.path[chosen], 1))

        crew, ride_copy, ride_row = self._ride_entries
        _, slot = np.unique(
            np.concatenate([crew * size + ride_copy, (owner * size + copy)[rides]]), return_inverse=True
        )
        ride_slots = _sparse((self._rows, len(slot)), (ride_row, slot[: len(crew)], -1))
        tails = np.flatnonzero(pool.resource < resources.aircraft)
        fleet = resources.fleet[resources.kind[pool.resource[tails]]]
        night = self.overnight + fleet * len(resources.station) + pool.ends(self._residual)[tails]
        operates = ~flies & ~rides
        return (
            _sparse((self._rows, count), (pool.resource, np.arange(count), 1), (night, tails, 1))
            + legs(self._aircraft_slots, flies, (resources.kind[owner] * size + copy)[flies])
            + legs(self._crew_slots, operates, (pool.fleet * size + copy)[operates])
            + legs(ride_slots, rides, slot[len(crew) :])
        )

    def _others(self, side_entries: Floats) -> csc_array:
        nights, flights = np.arange(self.agree - self.overnight), np.arange(self.crewed - self.flown)
        return _sparse(
            (self._rows, len(nights) + len(self.side.lower)),
            (self.overnight + nights, nights, 1),
            (self.flown + flights, len(nights) + flights, 1),
            (self.crewed + flights, len(nights) + flights, 1),
            (side_entries[0], len(nights) + side_entries[1], side_entries[2]),
        )

    def prices(self, duals: Floats, net: Network) -> tuple[Prices, Ints]:
        """What paths pay at these duals; and by kind of aircraft, then of crew, the fleet that each copy is for."""
        copies, flights, resources = self._copies, self._residual.flights, self._residual.resources
        suits = resources.free_seats[:, copies.flight] >= 0
        fly = np.where(suits, -(self._aircraft_slots.T @ duals).reshape(suits.shape), BARRED)
        served = np.array([suits[resources.fleet == fleet].any(axis=0) for fleet in range(len(resources.overnight))])
        by_fleet = -(self._crew_slots.T @ duals).reshape(served.shape)
        by_crew = np.where(served & (resources.licensed[:, :, None] > 0), by_fleet, BARRED)
        slope = flights.delay_cost / 2
        operate = np.vstack([fly, by_crew.min(axis=1)]).take(copies.holding(net.flight, net.start), axis=1)
        prices = Prices(
            operate=operate + slope[net.flight] * (net.start - flights.scheduled[net.flight]),
            ride=flights.deadhead_cost[net.flight],
            slopes=np.array([slope, 0 * slope]),
            end=-duals[self.overnight : self.agree].reshape(resources.overnight.shape),
            rides=self._ride_table,
            ride_extras=duals[self.rides :],
            bonus=self._bonus,
        )
        return prices, np.vstack([np.repeat(resources.fleet[:, None], len(copies), axis=1), by_crew.argmin(axis=1)])
