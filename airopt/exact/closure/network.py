"""The time-expanded network of the duty relaxation, with one node for each task and minute of waiting."""

from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Floats, Ints
from airopt.problems.closure.residual import Residual


class Network(NamedTuple):
    """Airports are numbered, and times count from the earliest departure of all."""

    first_departure: Ints
    """[task]"""
    first_landing: Ints
    """[task]: the minute of column 0 in tables that are indexed by landing."""
    earliest_arrival: Ints
    """[task, wait]: the earliest arrival if it waits at least so long; -1 if it cannot."""
    origin: Ints
    """[task]"""
    destination: Ints
    """[task]"""
    leaving: Ints
    """[airport, k]: the tasks that leave it, and then -1."""
    homes: Ints
    """[crew]: the airport at which it must end."""
    starts: Ints
    """[crew]: the airport at which it stands."""
    sit: int
    minutes: int
    """Every arrival is before this minute."""


def build_network(residual: Residual, first_departure: Ints, timing_costs: Floats) -> Network:
    """`first_departure` is [task]. `timing_costs` is [minutes saved, task, wait], and finite where that is legal."""
    airports: dict[str | None, int] = {}

    def number(airport: str | None) -> int:
        return airports.setdefault(airport, len(airports))

    flights = [task.flight for task in residual.tasks]
    origin = np.array([number(flight.origin) for flight in flights])
    destination = np.array([number(flight.destination) for flight in flights])
    homes = np.array([number(state.home) for state in residual.crew_states])
    starts = np.array([number(state.airport) for state in residual.crew_states])
    leaving = np.full((len(airports), np.bincount(origin).max()), -1)
    for airport, row in enumerate(leaving):
        tasks = np.flatnonzero(origin == airport)
        row[: len(tasks)] = tasks

    speeds, _, width = timing_costs.shape
    on_time = first_departure + [flight.block for flight in flights]
    arrivals = on_time[:, None] + np.arange(width)
    legal_arrivals = np.where(timing_costs < np.inf, arrivals - np.arange(speeds)[:, None, None], np.inf)
    earliest_arrival = np.nan_to_num(suffix_minima(legal_arrivals.min(axis=0)), posinf=-1).astype(np.int64)
    return Network(
        first_departure=first_departure,
        first_landing=on_time - speeds + 1,
        earliest_arrival=earliest_arrival,
        origin=origin,
        destination=destination,
        leaving=leaving,
        homes=homes,
        starts=starts,
        sit=residual.day.gap("crew"),
        minutes=int(arrivals.max()) + 1,
    )


def suffix_minima(table: Floats) -> Floats:
    """For each entry, the least of itself and those to its right."""
    return np.ascontiguousarray(np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1])
