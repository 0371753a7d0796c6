"""The day and the current routes, in a few arrays of records, since compiled code pays for each array that it passes.

The search minimises a weighted sum of cost and utility loss. A cancellation is charged as if all who wish to were
transferred at once. What the actual transfers fall short of that is charged to the market, which is a pair of airports.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import WITHOUT_ALLOCATION, inner, njit
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.flights.day import NEVER, Day, Window, limit
from airopt.problems.passengers.residual import Residual

kernel = inner(forceinline=True, **WITHOUT_ALLOCATION)
"""For a function that is compiled as a part of its callers."""
cached_kernel = njit(cache=True, nogil=True, **WITHOUT_ALLOCATION)
"""For one that Python calls."""

NOBODY = -1
"""In place of a flight or an aircraft."""

TRIALS = 2
"""A move edits copies of up to two routes. They are the first rows of `aircraft` and `routes`."""

_SPARE_LEGS = 8
"""A route may grow by this many legs over the longest of the schedule."""


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([*((name, "f8") for name in real.split()), *((name, "i8") for name in whole.split())], align=True)


FLIGHT = _record(
    whole="origin destination scheduled block turn first last first_window end_window passengers wishing market "
    "scheduled_aircraft scheduled_fleet nearest_stop "
    "aircraft departure free_seats",
    real="delay_rate wait_rate transfer_gain cancel_cost swap_cost",
)
"""`aircraft` is NOBODY if it is cancelled. `transfer_gain` is what one passenger's transfer saves, before the wait."""

AIRCRAFT = _record(
    whole="fleet seats start ready most_legs first_window end_window maintenance legs copy_of",
    real="cost",
)
"""`cost` is the route's delays, less the cancellations that it spares. Only a trial row has a `copy_of`."""

MARKET = _record(whole="first_flight end_flight", real="shortfall")

STOP = _record(whole="flight aircraft offset")
"""A place in a route: before (`offset` 0) or after (1) a flight, or else the start of an aircraft's day."""


class State(NamedTuple):
    """Flights are numbered as in `day.flights`, and aircraft as in `day.aircraft` but from `TRIALS` on."""

    flights: Any
    aircraft: Any
    routes: Ints
    """Shape [aircraft, leg]."""
    markets: Any
    market_flights: Ints
    """Each market's flights that have not left, in the order in which their passengers are seated."""
    stops: Any
    """Airport by airport, in the order of their scheduled times."""
    first_stop: Ints
    """Shape [airport + 1]."""
    windows: Ints
    """Shape [window, 2]: the flights' blackouts, and the aircraft's groundings."""
    allowed: Flags
    """Shape [flight, fleet]."""
    surplus: Floats
    """Shape [fleet, airport]: how many more aircraft end the day there than are scheduled to."""


def state_of(day: Day, residual: Residual, seating_order: list[int]) -> State:
    """The state with no routes and no costs. `seating_order` lists the flights that have not left."""
    positions = [day.position("aircraft", tail.aircraft) for tail in day.aircraft]
    codes = {code for flight in day.flights for code in (flight.origin, flight.destination)}
    codes |= {position.airport or "" for position in positions}
    airports = {code: number for number, code in enumerate(sorted(codes))}
    fleets = sorted({tail.fleet for tail in day.aircraft})
    windows = list[Window]()

    flights = _flights(day, residual, airports)
    _add_windows(flights, [day.blackouts(flight) for flight in day.flights], windows)

    longest = max((len(day.schedule("aircraft", tail.aircraft)) for tail in day.aircraft), default=0) + _SPARE_LEGS
    aircraft = np.zeros(TRIALS + len(day.aircraft), AIRCRAFT)
    real = aircraft[TRIALS:]
    real["fleet"] = [fleets.index(tail.fleet) for tail in day.aircraft]
    real["seats"] = [limit(tail.seats) for tail in day.aircraft]
    real["start"] = [airports[position.airport or ""] for position in positions]
    real["ready"] = [position.ready for position in positions]
    real["most_legs"] = [min(position.legs_left, longest) for position in positions]
    real["maintenance"] = [tail.maintenance for tail in day.aircraft]
    _add_windows(real, [day.windows("ground", tail.aircraft) for tail in day.aircraft], windows)

    surplus = np.zeros((len(fleets), len(airports)))
    np.add.at(surplus, (real["fleet"], real["start"]), 1)
    for (fleet, airport), count in day.overnight.items():
        surplus[fleets.index(fleet), airports[airport or ""]] -= count

    markets, market_flights = _markets(flights, seating_order)
    stops, first_stop = _stops(flights, aircraft, seating_order, len(airports))
    allowed = [[fleet in (flight.fleets or fleets) for fleet in fleets] for flight in day.flights]
    return State(
        flights=flights,
        aircraft=aircraft,
        routes=np.zeros((len(aircraft), longest), np.int64),
        markets=markets,
        market_flights=market_flights,
        stops=stops,
        first_stop=first_stop,
        windows=np.array(windows, np.int64).reshape(-1, 2),
        allowed=np.array(allowed, bool).reshape(len(flights), len(fleets)),
        surplus=surplus,
    )


def _flights(day: Day, residual: Residual, airports: dict[str, int]) -> Any:
    numbers = {tail.aircraft: number for number, tail in enumerate(day.aircraft, TRIALS)}
    flights = np.zeros(len(day.flights), FLIGHT)
    flights["origin"] = [airports[flight.origin] for flight in day.flights]
    flights["destination"] = [airports[flight.destination] for flight in day.flights]
    flights["scheduled"] = residual.scheduled
    flights["block"] = [flight.block for flight in day.flights]
    flights["turn"] = day.rules.turn_minutes
    flights["first"] = [max(day.release(flight), day.now) for flight in day.flights]
    flights["last"] = [-NEVER if day.is_cancelled(flight) else day.latest_departure(flight) for flight in day.flights]
    flights["passengers"] = residual.passengers
    flights["wishing"] = residual.wishing
    flights["scheduled_aircraft"] = [numbers[flight.aircraft or ""] for flight in day.flights]
    flights["scheduled_fleet"] = residual.fleet
    flights["aircraft"] = NOBODY
    return flights


def _add_windows(records: Any, own_windows: list[list[Window]], windows: list[Window]) -> None:
    """Append each record's windows to `windows`, and note in the record where they lie."""
    edges = np.cumsum([len(windows), *map(len, own_windows)])
    records["first_window"] = edges[:-1]
    records["end_window"] = edges[1:]
    windows.extend(window for own in own_windows for window in own)


def _markets(flights: Any, seating_order: list[int]) -> tuple[Any, Ints]:
    """The markets and their flights. Each flight is told its market."""
    pairs = flights[["origin", "destination"]].tolist()
    members = defaultdict(list)
    for flight in seating_order:
        members[pairs[flight]].append(flight)
    sizes = [len(group) for group in members.values()]
    edges = np.cumsum([0, *sizes])
    markets = np.zeros(len(members), MARKET)
    markets["first_flight"] = edges[:-1]
    markets["end_flight"] = edges[1:]
    market_flights = np.array([flight for group in members.values() for flight in group], np.int64)
    flights["market"][market_flights] = np.repeat(np.arange(len(sizes)), sizes)
    return markets, market_flights


def _stops(flights: Any, aircraft: Any, undecided: list[int], airports: int) -> tuple[Any, Ints]:
    """The stops, and each airport's first one. Each flight is told the stop before it."""
    stops = [(start, -NEVER, NOBODY, tail, 0) for tail, start in enumerate(aircraft["start"][TRIALS:].tolist(), TRIALS)]
    columns = flights[["origin", "destination", "first", "block", "turn"]].tolist()
    before = []
    for flight in undecided:
        origin, destination, first, block, turn = columns[flight]
        before.append((origin, first, flight, NOBODY, 0))
        stops.append((destination, first + block + turn, flight, NOBODY, 1))
    stops = sorted(stops + before)
    flights["nearest_stop"][undecided] = [bisect_left(stops, stop) for stop in before]
    first_stop = np.searchsorted([stop[0] for stop in stops], np.arange(airports + 1))
    return np.array([stop[2:] for stop in stops], STOP), first_stop.astype(np.int64)
