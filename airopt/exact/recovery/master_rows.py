"""The master's families of rows. To add one, write a `RowBlock` and list it in `ROW_BLOCKS`, at the end of this file.

Every row must hold for every legal plan, or the Lagrangian bound is wrong.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from airopt.engine.first_order import Stabiliser
from airopt.engine.program import Program
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.master_matrix import Entries, RowBlock, Rows, Solution
from airopt.exact.recovery.pool import DEADHEAD, Pool
from airopt.exact.recovery.pricing import Prices
from airopt.exact.recovery.rebooking import Rebooking
from airopt.problems.arrays import Floats, Ints
from airopt.problems.recovery.residual import AIRCRAFT, Residual

USED = 0.02
"""A value above this is taken for part of the solution, and not for the first-order method's noise."""


def _every_group(copies: Copies, groups: int, rows: Ints, copy: Ints) -> list[Entries]:
    """A coefficient of 1 in each of these rows on the matching copy, whichever kind or fleet takes it."""
    return [(rows, copies.leg(group, copy), 1) for group in range(groups)]


def _carried(old_keys: Sequence[Hashable], old: Floats, keys: Sequence[Hashable], default: Floats) -> Floats:
    """The entries of `old` in the order of the new keys, with the default for a key that is new."""
    place = {key: index for index, key in enumerate(old_keys)}
    return np.concatenate([old, default])[[place.get(key, len(old)) for key in keys]]


class Convexity(RowBlock):
    """Each aircraft and each crew takes one path. Pricing finds just one for each, so no multiplier is needed."""

    relaxed = False

    def first_duals(self) -> Floats:
        return np.zeros(len(self.residual.names))

    def rows(self, pool: Pool) -> Rows:
        return Rows(np.ones(len(self.state)), paths=[(pool.resource, np.arange(len(pool.resource)), 1)])


class AircraftCover(RowBlock):
    """Each flight has one aircraft, or is cancelled."""

    def first_duals(self) -> Floats:
        """These make every flight free at its first legal minute, so the first bound is near the forced cost."""
        flights = self.residual.flights
        return flights.delay_cost / self.residual.roles * (flights.first - flights.scheduled)

    def rows(self, pool: Pool) -> Rows:
        copies = self.copies
        flights = np.arange(len(self.state))
        legs = _every_group(copies, len(self.residual.resources.fleet), copies.flight, np.arange(len(copies)))
        return Rows(np.ones(len(flights)), aircraft_legs=legs, cancellations=[(flights, flights, 1)])


class CrewCover(AircraftCover):
    """Each flight has one operating crew, or is cancelled."""

    def rows(self, pool: Pool) -> Rows:
        copies = self.copies
        flights = np.arange(len(self.state))
        legs = _every_group(copies, len(self.residual.resources.overnight), copies.flight, np.arange(len(copies)))
        return Rows(np.ones(len(flights)), crew_legs=legs, cancellations=[(flights, flights, 1)])


class Overnight(RowBlock):
    """By fleet and airport, the aircraft that end there and those paid for as missing make up the number wanted."""

    def __init__(self, residual: Residual, copies: Copies, stabiliser: Stabiliser) -> None:
        super().__init__(residual, copies, stabiliser)
        self.values = np.zeros(len(self.state))

    def first_duals(self) -> Floats:
        return np.zeros(self.residual.resources.overnight.size)

    def rows(self, pool: Pool) -> Rows:
        resources = self.residual.resources
        wanted = resources.overnight.ravel().astype(float)
        routes = np.flatnonzero(pool.resource < resources.aircraft)
        fleet = resources.fleet[resources.kind[pool.resource[routes]]]
        row = fleet * len(resources.station) + pool.ends(self.residual)[routes]
        missing = np.arange(len(wanted))
        return Rows(
            wanted,
            at_least=True,
            paths=[(row, routes, 1)],
            variables=[(missing, missing, 1)],
            costs=np.full(len(wanted), resources.out_of_position_cost[AIRCRAFT]),
            upper=wanted,
        )

    def charge(self, duals: Floats, prices: Prices) -> Prices:
        return prices._replace(end=prices.end - duals.reshape(prices.end.shape))


class Synchronisation(RowBlock):
    """By fleet and copy, an aircraft flies it exactly when a crew operates it."""

    def __init__(self, residual: Residual, copies: Copies, stabiliser: Stabiliser) -> None:
        super().__init__(residual, copies, stabiliser)
        self._last_copies = copies.snapshot()

    def first_duals(self) -> Floats:
        return np.zeros(len(self.residual.resources.overnight) * len(self.copies))

    def rows(self, pool: Pool) -> Rows:
        copies = self.copies
        resources = self.residual.resources
        # The parts of a split copy inherit its duals, so that a split leaves the bound as it was.
        parents = self._last_copies.holding(copies.flight, copies.start)
        fleets = np.arange(len(resources.overnight))[:, None]
        self.state = self.state[self._last_copies.leg(fleets, parents).ravel()]
        self._last_copies = copies.snapshot()
        copy = np.arange(len(copies))
        aircraft = [(copies.leg(fleet, copy), copies.leg(kind, copy), 1) for kind, fleet in enumerate(resources.fleet)]
        row = np.arange(len(self.state))
        return Rows(np.zeros(len(row)), aircraft_legs=aircraft, crew_legs=[(row, row, -1)])


class RebookingSeats(RowBlock):
    """Rebooked passengers have seats. A flight gets these rows once a solution cancels it.

    Until then its cancellation is credited with the most that rebooking could save, which is a relaxation.
    """

    def __init__(self, residual: Residual, copies: Copies, stabiliser: Stabiliser) -> None:
        super().__init__(residual, copies, stabiliser)
        self._rebooking = Rebooking(residual)
        self._flights: set[int] | None = None
        self._row_names: Sequence[Hashable] = []
        self._variable_names: Sequence[Hashable] = []

    def rows(self, pool: Pool) -> Rows:
        count = len(self.residual.open)
        if self._flights is None:  # The first pool is the starting plan, so begin with what that cancels.
            self._flights = set(range(count)).difference(pool.flight.tolist())
        program = Program()
        for _ in range(count):
            program.variable()  # It stands for the flight's cancellation.
        self._rebooking.add(program, {f: f for f in sorted(self._flights)}, self._seat_terms)
        self.state = _carried(self._row_names, self.state, program.row_names, self.stabiliser.new_state(np.zeros(1)))
        self.values = _carried(self._variable_names, self.values, program.names[count:], np.zeros(1))
        self._row_names = program.row_names
        self._variable_names = program.names[count:]

        row = np.repeat(np.arange(len(program.row_lower)), np.diff(program.starts))
        column = np.array(program.indices, np.int64)
        value = np.array(program.coefficients, float)
        seats = column < 0
        shares = column >= count
        cancellations = ~seats & ~shares
        credit = np.array(self._rebooking.most_saved, float)
        credit[list(self._flights)] = 0.0
        return Rows(
            np.array(program.row_lower, float),
            at_least=True,
            aircraft_legs=[(row[seats], -1 - column[seats], value[seats])],
            cancellations=[(row[cancellations], column[cancellations], value[cancellations])],
            variables=[(row[shares], column[shares] - count, value[shares])],
            costs=np.array([program.objectives[0].terms.get(v, 0.0) for v in range(count, len(program.lower))]),
            upper=np.array(program.upper[count:], float),
            cancellation_credit=credit,
        )

    def _seat_terms(self, flight: int, since: int) -> Iterator[tuple[int, int]]:
        """Seats come with the aircraft's legs, which the program refers to as variables below 0."""
        free_seats = self.residual.resources.free_seats[:, flight].tolist()
        for copy in self.copies.of(flight):
            if self.copies.end[copy] >= since:
                for kind, seats in enumerate(free_seats):
                    yield -1 - self.copies.leg(kind, copy), seats

    def separate(self, solution: Solution) -> None:
        self._flights = {*(self._flights or ()), *np.flatnonzero(solution.cancelled > USED).tolist()}
        scheduled = self.residual.flights.scheduled.tolist()
        # A copy must be wholly too early for these passengers, or wholly late enough.
        self.copies.split({(g, scheduled[f]) for f in self._flights for g in self._rebooking.own[f]})


class DeadheadWindow(NamedTuple):
    """A crew, and a range of a flight's departure minutes with both ends included."""

    crew: int
    flight: int
    since: int
    until: int


class DeadheadLinks(RowBlock):
    """A crew deadheads on a flight within a window only if the flight leaves within it. These rows are generated."""

    def __init__(self, residual: Residual, copies: Copies, stabiliser: Stabiliser) -> None:
        super().__init__(residual, copies, stabiliser)
        self._windows: dict[DeadheadWindow, None] = {}

    def _table(self) -> Ints:
        return np.array(list(self._windows), np.int64).reshape(-1, len(DeadheadWindow._fields))

    def rows(self, pool: Pool) -> Rows:
        copies = self.copies
        added = len(self._windows) - len(self.state)
        self.state = np.vstack([self.state, self.stabiliser.new_state(np.zeros(added))])
        crew, flight, since, until = self._table().T
        first_copy = copies.holding(flight, since)
        counts = copies.holding(flight, until) - first_copy + 1
        # Each row has an entry for each copy in its window.
        row = np.repeat(np.arange(len(crew)), counts)
        copy = first_copy[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
        return Rows(
            np.zeros(len(crew)),
            at_least=True,
            aircraft_legs=_every_group(copies, len(self.residual.resources.fleet), row, copy),
            deadhead_legs=[(row, copies.leg(crew[row], copy), -1)],
        )

    def charge(self, duals: Floats, prices: Prices) -> Prices:
        return prices._replace(
            windows=np.vstack([prices.windows, self._table()]), window_duals=np.append(prices.window_duals, duals)
        )

    def separate(self, solution: Solution) -> None:
        self._windows |= dict.fromkeys(self._violated(solution))

    def _violated(self, solution: Solution) -> Iterator[DeadheadWindow]:
        pool = solution.pool
        copies = self.copies
        copy = copies.holding(pool.flight, pool.minute)
        resource = pool.resource[pool.path]
        share = solution.shares[pool.path]
        flown = np.bincount(copy, share * (resource < self.residual.resources.aircraft), len(copies))
        deadheads = (pool.fleet == DEADHEAD) & (share > 0)
        legs, number = np.unique(copies.leg(resource, copy)[deadheads], return_inverse=True)
        violation = np.bincount(number, share[deadheads], len(legs)) - flown[legs % len(copies)]
        for leg in legs[violation > USED / 2].tolist():
            crew, violated = divmod(leg, len(copies))
            flight = int(copies.flight[violated])
            # Take the widest window that the flight hardly uses, so that the crew cannot just move to the next copy.
            low = high = violated
            while low - 1 in copies.of(flight) and flown[low - 1] < USED / 2:
                low -= 1
            while high + 1 in copies.of(flight) and flown[high + 1] < USED / 2:
                high += 1
            window = DeadheadWindow(crew, flight, int(copies.start[low]), int(copies.end[high]))
            if window in self._windows:
                window = DeadheadWindow(crew, flight, int(copies.start[violated]), int(copies.end[violated]))
            yield window


ROW_BLOCKS = (Convexity, AircraftCover, CrewCover, Overnight, Synchronisation, RebookingSeats, DeadheadLinks)
_CREW_BLOCKS = (CrewCover, Synchronisation, DeadheadLinks)


def row_blocks(residual: Residual) -> list[type[RowBlock]]:
    """The families of rows that apply to this day."""
    return [block for block in ROW_BLOCKS if residual.has_crews or block not in _CREW_BLOCKS]
