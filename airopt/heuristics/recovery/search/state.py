"""A plan as records that compiled code can change in place, beside a saved copy from which a move is undone."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import WITHOUT_ALLOCATION, inner, njit
from airopt.problems.arrays import Array, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Assignment, Residual

kernel = inner(**WITHOUT_ALLOCATION)
"""For a small function, which is compiled as a part of its callers."""
cached_kernel = njit(cache=True, nogil=True, **WITHOUT_ALLOCATION)
"""For a large one, which is cached as soon as it is compiled. A run that ends early then loses little of that work."""

NOBODY = -1
"""In place of a flight, a resource or a market."""

FAVOURITES = 3
"""How many aircraft, and how many crews, a guide may favour for one flight."""

_DEADHEAD_SLOTS = 4
"""The most crews that the search puts on one flight as deadheads, unless its start has more."""

_SPARE_LEGS = 8
"""A path may grow by this many legs over the longest of the start and of the schedule."""


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([*((name, "f8") for name in real.split()), *((name, "i8") for name in whole.split())], align=True)


FLIGHT = _record(
    whole="origin destination scheduled block first last passengers market scheduled_aircraft scheduled_crew "
    "has_blackouts departure_rank arrival_rank "
    "departure held_until aboard free_seats unclaimed_seats touched queued",
    real="delay_cost aircraft_swap_cost crew_swap_cost deadhead_cost cancel_cost rebooking_saving cost",
)
"""An open flight, or a partner's. `aboard` counts the slots in use, and `held_until` is a deliberate wait. The ranks
say where the flight's first minute falls among its origin's departures and arrivals."""

RESOURCE = _record(
    whole="role kind fleet start ready home legs flying duty_start needs_station has_absences gap length end touched",
    real="cost",
)
"""An aircraft or crew. `length` is that of its path, and `end` is the airport where the path leaves it."""

SLOT = _record(whole="resource previous next")
"""A resource on board a flight, and its flights before and after. Slot 0 is the aircraft's, slot 1 the operating
crew's, and the others are for deadheads."""

MARKET = _record(whole="begin end cancelled touched", real="saving")
"""The flights between two airports, as a range of `lists`, and what rebooking among them saves."""

AIRPORT = _record(whole="station departures arrivals aircraft crews end")
"""Consecutive ranges of `lists`: the flights from it and to it in order of time, and who starts there."""

FAVOURITE = _record(whole="resource", real="share")
"""A resource that a guide puts on a flight, and how strongly, from 0 to 1."""

SHARED = _record(
    whole="open_flights has_crews max_duty random touched_flights touched_resources touched_markets "
    "missing saved_missing",
    real="missing_aircraft_cost stray_crew_cost missed_maintenance_cost licence_penalty position_weight guide_reward",
)
"""The figures that there is one of. `missing` counts the aircraft that are out of position overnight."""


class State(NamedTuple):
    """F flights (the open ones, then the partners'), R resources, M markets and A airports."""

    shared: Array
    """[1] of `SHARED`."""
    flights: Array
    """[2 F] of `FLIGHT`. Like the next four tables, its second half is the copy saved after the last accepted move."""
    slots: Array
    """[2 F, slot] of `SLOT`."""
    resources: Array
    """[2 R] of `RESOURCE`."""
    paths: Array
    """[2 R, leg]: a flight `f`, or `~f` for a deadhead on it."""
    markets: Array
    """[2 M] of `MARKET`."""
    airports: Array
    """[A] of `AIRPORT`."""
    lists: Array
    market_between: Array
    """[origin, destination]"""
    surplus: Array
    """[fleet, airport]: how many more aircraft end the day there than the schedule leaves."""
    free_seats: Array
    """[kind of aircraft, flight]; negative where that kind may not fly it."""
    licensed: Array
    """[kind of crew, fleet]"""
    blackouts: Array
    """[flight, window, 2]"""
    absences: Array
    """[resource, window, 2]"""
    favourites: Array
    """[flight, role * FAVOURITES + k] of `FAVOURITE`."""
    work: Array
    """[row, F + R]: lists of what a move has touched, the queue of flights to re-time, and drafts of paths."""


TOUCHED_FLIGHTS, TOUCHED_RESOURCES, TOUCHED_MARKETS, QUEUE, FIRST, SECOND, DRAFT, SECOND_DRAFT, BRIDGED, CHAIN = range(
    10
)
"""The rows of `State.work`."""


def state_of(residual: Residual, plan: Assignment) -> State:
    """The plan's state, with no costs yet: `scoring.rescore` fills those in."""
    given = residual.resources
    flights = _flights(residual)
    resources = _resources(residual)
    lists: list[int] = []
    markets, market_between = _markets(flights, len(given.station), lists)
    airports = _airports(residual, flights, resources, lists)
    longest = max([*map(len, plan.paths), np.bincount(residual.flights.scheduled_resource[AIRCRAFT]).max()])
    paths = np.zeros((len(resources), longest + _SPARE_LEGS), np.int64)
    slots = _board(residual, plan, flights, resources, paths)
    surplus = -given.overnight
    np.add.at(surplus, (resources["fleet"][: given.aircraft], resources["end"][: given.aircraft]), 1)
    flown = slots["resource"][:, AIRCRAFT] != NOBODY
    markets["cancelled"] = np.bincount(flights["market"], ~flown & (flights["aboard"] > 0), len(markets))
    favourites = np.zeros((len(residual.open), 2 * FAVOURITES), FAVOURITE)
    favourites["resource"] = NOBODY
    return State(
        shared=_shared(residual, missing=np.maximum(-surplus, 0).sum()),
        flights=_with_copy(flights),
        slots=_with_copy(slots),
        resources=_with_copy(resources),
        paths=_with_copy(paths),
        markets=_with_copy(markets),
        airports=airports,
        lists=np.array(lists, np.int64),
        market_between=market_between,
        surplus=surplus,
        free_seats=given.free_seats,
        licensed=given.licensed.reshape(-1, len(given.overnight)),
        blackouts=np.ascontiguousarray(residual.flights.blackouts),
        absences=np.ascontiguousarray(given.absences),
        favourites=favourites,
        work=np.zeros((CHAIN + 1, len(flights) + len(resources) + 4 * paths.shape[1]), np.int64),
    )


def assignment_of(state: State) -> Assignment:
    count = state.shared["open_flights"][0]
    lengths = state.resources["length"][: len(state.resources) // 2].tolist()
    legs = np.maximum(state.paths, ~state.paths).tolist()
    paths = [path[:length] for path, length in zip(legs, lengths, strict=False)]
    return Assignment(
        paths, state.flights["departure"][:count].tolist(), state.slots["resource"][:count, CREW].tolist()
    )


def _with_copy(table: Array) -> Array:
    layers = np.empty((2, *table.shape), table.dtype)
    layers[:] = table
    return layers.reshape(-1, *table.shape[1:])


def _shared(residual: Residual, missing: int) -> Array:
    shared = np.zeros(1, SHARED)
    shared["open_flights"] = len(residual.open)
    shared["has_crews"] = residual.has_crews
    shared["max_duty"] = residual.resources.max_duty
    shared["missing"] = shared["saved_missing"] = missing
    shared["missing_aircraft_cost"], shared["stray_crew_cost"] = residual.resources.out_of_position_cost
    shared["missed_maintenance_cost"] = residual.missed_maintenance_cost
    return shared


def _flights(residual: Residual) -> Array:
    """A partner's flight is one that no move touches, with seats and with nobody on board."""
    day = residual.day
    given = residual.flights
    airport_number = {flight.origin: number for flight, number in zip(residual.open, given.origin, strict=True)}
    airport_number |= {f.destination: number for f, number in zip(residual.open, given.destination, strict=True)}
    partners = [p for p in day.partners if p.departure >= day.now and {p.origin, p.destination} <= set(airport_number)]
    flights = np.zeros(len(residual.open) + len(partners), FLIGHT)
    own = flights[: len(residual.open)]
    for name in set(FLIGHT.names or ()).intersection(given._fields):
        own[name] = getattr(given, name)
    own["scheduled_aircraft"], own["scheduled_crew"] = given.scheduled_resource
    own["aircraft_swap_cost"], own["crew_swap_cost"] = given.swap_cost
    own["has_blackouts"] = (given.blackouts[:, :, 0] < given.blackouts[:, :, 1]).any(axis=1)
    others = flights[len(residual.open) :]
    others["origin"] = [airport_number[partner.origin] for partner in partners]
    others["destination"] = [airport_number[partner.destination] for partner in partners]
    others["departure"] = [partner.departure for partner in partners]
    others["free_seats"] = [partner.free_seats for partner in partners]
    return flights


def _resources(residual: Residual) -> Array:
    given = residual.resources
    resources = np.zeros(len(residual.names), RESOURCE)
    for name in ("kind", "start", "ready", "home", "legs", "flying", "duty_start", "needs_station"):
        resources[name] = getattr(given, name)
    resources["role"][given.aircraft :] = CREW
    resources["fleet"][: given.aircraft] = given.fleet[given.kind[: given.aircraft]]
    resources["gap"] = given.gap[resources["role"]]
    resources["has_absences"] = (given.absences[:, :, 0] < given.absences[:, :, 1]).any(axis=1)
    return resources


def _append_groups(lists: list[int], members: Ints, group: Ints, groups: int) -> Ints:
    """Append the members group by group, keeping their order, and return where each group begins and the last ends."""
    order = np.argsort(group, kind="stable")
    edges = len(lists) + np.searchsorted(group[order], np.arange(groups + 1))
    lists += members[order].tolist()
    return edges


def _markets(flights: Array, airports: int, lists: list[int]) -> tuple[Array, Array]:
    """Within a market, the flights whose passengers save most by being rebooked come first."""
    pairs, flights["market"] = np.unique(flights["origin"] * airports + flights["destination"], return_inverse=True)
    market_between = np.full((airports, airports), NOBODY, np.int64)
    market_between.ravel()[pairs] = np.arange(len(pairs))
    by_saving = np.argsort(-flights["rebooking_saving"], kind="stable")
    edges = _append_groups(lists, by_saving, flights["market"][by_saving], len(pairs))
    markets = np.zeros(len(pairs), MARKET)
    markets["begin"] = edges[:-1]
    markets["end"] = edges[1:]
    return markets, market_between


def _airports(residual: Residual, flights: Array, resources: Array, lists: list[int]) -> Array:
    own = flights[: len(residual.open)]
    leaves = own["first"]
    lands = own["first"] + own["block"]
    by_departure = np.argsort(leaves, kind="stable")
    by_arrival = np.argsort(lands, kind="stable")
    airports = np.zeros(len(residual.resources.station), AIRPORT)
    airports["station"] = residual.resources.station
    members = np.concatenate([by_departure, by_arrival, np.arange(len(resources))])
    group = np.concatenate(
        [4 * own["origin"][by_departure], 4 * own["destination"][by_arrival] + 1, 4 * resources["start"] + 2]
    )
    group[2 * len(own) :] += resources["role"]
    edges = _append_groups(lists, members, group, 4 * len(airports))
    for offset, name in enumerate(("departures", "arrivals", "aircraft", "crews", "end")):
        airports[name] = edges[offset:][::4][: len(airports)]
    for airport in airports:
        leaving = lists[airport["departures"] : airport["arrivals"]]
        landing = lists[airport["arrivals"] : airport["aircraft"]]
        own["departure_rank"][leaving] = np.arange(len(leaving))
        own["arrival_rank"][leaving] = np.searchsorted(lands[landing], leaves[leaving])
    return airports


def _board(residual: Residual, plan: Assignment, flights: Array, resources: Array, paths: Array) -> Array:
    """Put the plan's paths and times into the tables, and return the slots."""
    count = len(residual.open)
    aboard = [2] * count
    operator = list(plan.operator)
    seated: list[tuple[int, int, int, int, int]] = []
    for resource, path in enumerate(plan.paths):
        padded = [NOBODY, *path, NOBODY]
        for k, flight in enumerate(path):
            slot = residual.role(resource)
            paths[resource, k] = flight
            if slot == CREW and operator[flight] != resource:
                slot = aboard[flight]
                aboard[flight] += 1
                paths[resource, k] = ~flight
            seated.append((flight, slot, resource, padded[k], padded[k + 2]))
    slots = np.full((len(flights), max(2 + _DEADHEAD_SLOTS, *aboard)), NOBODY).astype(SLOT)
    flight_of, slot_of, *values = np.array(seated, np.int64).reshape(-1, 5).T
    for name, column in zip(("resource", "previous", "next"), values, strict=True):
        slots[name][flight_of, slot_of] = column
    own = flights[:count]
    own["aboard"] = aboard
    own["departure"] = plan.minutes
    own["held_until"] = np.where(own["departure"] > _unheld(residual, plan, resources), own["departure"], -NEVER)
    tail = slots["resource"][:count, AIRCRAFT]
    seats = residual.resources.free_seats[resources["kind"][np.maximum(tail, 0)], np.arange(count)]
    own["free_seats"] = np.where(tail == NOBODY, 0, seats)
    resources["length"] = [len(path) for path in plan.paths]
    destination = own["destination"].tolist()
    starts = resources["start"].tolist()
    resources["end"] = [
        destination[path[-1]] if path else start for path, start in zip(plan.paths, starts, strict=True)
    ]
    return slots


def _unheld(residual: Residual, plan: Assignment, resources: Array) -> list[int]:
    """For each flight, the minute at which all on board are ready. A later departure is kept as a hold."""
    block = residual.flights.block.tolist()
    ready = residual.flights.first.tolist()
    for path, first_ready, gap in zip(plan.paths, resources["ready"].tolist(), resources["gap"].tolist(), strict=True):
        if path:
            ready[path[0]] = max(ready[path[0]], first_ready)
        for before, after in pairwise(path):
            ready[after] = max(ready[after], plan.minutes[before] + block[before] + gap)
    return ready
