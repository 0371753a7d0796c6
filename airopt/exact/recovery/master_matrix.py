"""The restricted master LP, stacked from blocks of rows, and its duals as the prices that paths pay.

A block numbers its own rows from 0, and only this file knows where each block lies. The columns are the paths, a
cancellation for each flight, and then each block's own variables. The blocks themselves are in `master_rows.py`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack

from airopt.engine.first_order import LinearProgram, Stabiliser
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.pool import DEADHEAD, Pool
from airopt.exact.recovery.pricing import Prices
from airopt.exact.recovery.pricing_network import BARRED, Network
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.recovery.residual import Residual

Entries = tuple[Any, Any, Any]
"""Coefficients of a matrix as (rows, columns, values), broadcast together."""


class Rows(NamedTuple):
    """One block's rows in one round. They are equations, or `>=` if `at_least`.

    A coefficient on a leg applies to every path that has the leg. Such legs are numbered by `Copies.leg`.
    """

    rhs: Floats
    at_least: bool = False
    aircraft_legs: Sequence[Entries] = ()
    """By kind of aircraft and copy. Pricing charges these with no help from the block."""
    crew_legs: Sequence[Entries] = ()
    """By fleet and copy, for the operating crew. Pricing charges these too."""
    deadhead_legs: Sequence[Entries] = ()
    """By crew and copy. The block must charge these in `RowBlock.charge`."""
    paths: Sequence[Entries] = ()
    """By path of the pool. The block must charge these as well."""
    cancellations: Sequence[Entries] = ()
    """By flight."""
    variables: Sequence[Entries] = ()
    """By the block's own variables, which have `costs` and finite `upper` bounds."""
    costs: Floats = np.zeros(0)
    upper: Floats = np.zeros(0)
    cancellation_credit: Floats | float = 0.0
    """By flight, what the block takes off the cost of a cancellation."""


class Solution(NamedTuple):
    """The master's primal values: `shares` by path of the pool, and `cancelled` by flight."""

    pool: Pool
    shares: Floats
    cancelled: Floats


class RowBlock:
    """A family of rows, each of which must hold for every legal plan. It keeps its own warm start between rounds."""

    relaxed = True
    """Whether the rows are relaxed into the Lagrangian. If not, pricing itself must keep them."""

    def __init__(self, residual: Residual, copies: Copies, stabiliser: Stabiliser) -> None:
        self.residual = residual
        self.copies = copies
        self.stabiliser = stabiliser
        self.state = stabiliser.new_state(self.first_duals())
        """[row, 3]: the stabiliser's state."""
        self.values: Floats = np.zeros(0)
        """The last values of the block's own variables."""

    def first_duals(self) -> Floats:
        """A dual for each row that the block begins with."""
        return np.zeros(0)

    def rows(self, pool: Pool) -> Rows:
        """The rows as they now stand. A block that has changed also brings `state` and `values` into line here."""
        raise NotImplementedError

    def charge(self, duals: Floats, prices: Prices) -> Prices:
        """Add to the prices what this block's duals charge through `Rows.paths` and `Rows.deadhead_legs`."""
        return prices

    def separate(self, solution: Solution) -> None:
        """Add the rows that this solution violates, in a block whose rows are generated."""


def _sparse(shape: tuple[int, int], *parts: Entries) -> csc_array:
    rows, columns, data = _joined(parts)
    return csc_array((data.astype(float), (rows.astype(np.int64), columns.astype(np.int64))), shape)


def _joined(parts: Sequence[Entries]) -> Entries:
    if not parts:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    rows, columns, data = map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
    return rows, columns, data


class MasterMatrix:
    """One round's LP. `bonus` [resource, flight] is a dive's reward for operating a flight, and otherwise empty."""

    def __init__(
        self, residual: Residual, copies: Copies, pool: Pool, blocks: Sequence[RowBlock], bonus: csr_array
    ) -> None:
        self._residual = residual
        self._copies = copies
        self._pool = pool
        self._blocks = blocks
        self._bonus = bonus
        self._rows = [block.rows(pool) for block in blocks]
        sizes = [len(rows.rhs) for rows in self._rows]
        *self._first_rows, self._height = np.cumsum([0, *sizes]).tolist()
        self._unrelaxed = np.repeat([not block.relaxed for block in blocks], sizes)

        resources = residual.resources
        self._aircraft_legs = self._stacked("aircraft_legs", len(resources.fleet) * len(copies))
        self._crew_legs = self._stacked("crew_legs", len(resources.overnight) * len(copies))
        cancel_costs = residual.flights.cancel_cost - sum(rows.cancellation_credit for rows in self._rows)
        unbounded = np.full(len(pool.resource), np.inf)
        self.program = LinearProgram(
            matrix=hstack([self._path_columns(), self._other_columns()], format="csc"),
            costs=np.concatenate([self._path_costs(), cancel_costs, *(rows.costs for rows in self._rows)]),
            upper=np.concatenate([unbounded, np.ones(len(cancel_costs)), *(rows.upper for rows in self._rows)]),
            rhs=np.concatenate([rows.rhs for rows in self._rows], dtype=float),
            at_least=np.repeat([rows.at_least for rows in self._rows], sizes),
        )

    def improve(self, stabiliser: Stabiliser, last: Solution) -> tuple[Solution, Floats]:
        """Take one stabilised step from the last solution. Returns the new one, and the Lagrangian's multipliers."""
        parts = [last.shares, last.cancelled, *(block.values for block in self._blocks)]
        state = np.vstack([block.state for block in self._blocks])
        values, state = stabiliser.step(self.program, np.concatenate(parts), state, free=self._unrelaxed)
        shares, cancelled, *own = np.split(values, np.cumsum([len(part) for part in parts[:-1]]))
        for block, block_state, block_values in zip(self._blocks, self._by_block(state), own, strict=True):
            block.state = block_state
            block.values = block_values
        return Solution(self._pool, shares, cancelled), np.where(self._unrelaxed, 0.0, state[:, 0])

    def prices(self, duals: Floats, net: Network) -> tuple[Prices, Ints]:
        """What paths pay at these duals; and [kind of aircraft, then of crew; copy], the fleet to operate with."""
        copies = self._copies
        flights = self._residual.flights
        resources = self._residual.resources
        suits = resources.free_seats[:, copies.flight] >= 0
        by_aircraft = np.where(suits, -(self._aircraft_legs.T @ duals).reshape(suits.shape), BARRED)
        served = np.array([suits[resources.fleet == fleet].any(axis=0) for fleet in range(len(resources.overnight))])
        by_fleet = -(self._crew_legs.T @ duals).reshape(served.shape)
        by_crew = np.where(served & (resources.licensed[:, :, None] > 0), by_fleet, BARRED)
        delay_share = flights.delay_cost / self._residual.roles
        operate = np.vstack([by_aircraft, by_crew.min(axis=1)]).take(copies.holding(net.flight, net.start), axis=1)
        prices = Prices(
            operate=operate + delay_share[net.flight] * (net.start - flights.scheduled[net.flight]),
            deadhead=flights.deadhead_cost[net.flight],
            slopes=np.array([delay_share, np.zeros_like(delay_share)]),
            end=np.zeros(resources.overnight.shape),
            windows=np.zeros((0, 4), np.int64),
            window_duals=np.zeros(0),
            bonus=self._bonus,
        )
        for block, block_duals in zip(self._blocks, self._by_block(duals), strict=True):
            prices = block.charge(block_duals, prices)
        own_fleets = np.repeat(resources.fleet[:, None], len(copies), axis=1)
        return prices, np.vstack([own_fleets, by_crew.argmin(axis=1)])

    def _by_block(self, by_row: Floats) -> list[Floats]:
        return np.split(by_row, self._first_rows[1:])

    def _entries(self, field: str) -> list[Entries]:
        """All blocks' entries of one field of `Rows`, with the master's row numbers."""
        return [
            (first_row + row, column, value)
            for first_row, rows in zip(self._first_rows, self._rows, strict=True)
            for row, column, value in getattr(rows, field)
        ]

    def _stacked(self, field: str, width: int) -> csc_array:
        return _sparse((self._height, width), *self._entries(field))

    def _path_costs(self) -> Floats:
        pool = self._pool
        costs = pool.costs(self._residual)
        if not self._bonus.nnz:
            return costs
        rewards = self._bonus[pool.resource[pool.path], pool.flight.copy()] * (pool.fleet != DEADHEAD)
        return costs - np.bincount(pool.path, rewards, len(pool.resource))

    def _path_columns(self) -> csc_array:
        """A path's column is its own entries plus those of its legs."""
        pool = self._pool
        copies = self._copies
        resources = self._residual.resources
        copy = copies.holding(pool.flight, pool.minute)
        resource = pool.resource[pool.path]
        flies = resource < resources.aircraft
        deadheads = pool.fleet == DEADHEAD
        operates = ~flies & ~deadheads

        def summed(by_leg: csc_array, chosen: Flags, legs: Ints) -> csc_array:
            return by_leg @ _sparse((by_leg.shape[1], len(pool.resource)), (legs, pool.path[chosen], 1))

        # Crews times copies are too many for a column each, so the deadhead legs that occur are numbered afresh.
        rows, listed, values = _joined(self._entries("deadhead_legs"))
        _, number = np.unique(np.concatenate([listed, copies.leg(resource, copy)[deadheads]]), return_inverse=True)
        deadhead_legs = _sparse((self._height, len(number)), (rows, number[: len(listed)], values))
        return (
            self._stacked("paths", len(pool.resource))
            + summed(self._aircraft_legs, flies, copies.leg(resources.kind[resource], copy)[flies])
            + summed(self._crew_legs, operates, copies.leg(pool.fleet, copy)[operates])
            + summed(deadhead_legs, deadheads, number[len(listed) :])
        )

    def _other_columns(self) -> csc_array:
        entries = self._entries("cancellations")
        width = len(self._residual.open)
        for first_row, rows in zip(self._first_rows, self._rows, strict=True):
            entries += [(first_row + row, width + column, value) for row, column, value in rows.variables]
            width += len(rows.costs)
        return _sparse((self._height, width), *entries)
