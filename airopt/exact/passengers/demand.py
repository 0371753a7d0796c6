"""The passengers and costs of a day as arrays over `day.flights`, and the transfers that could ever be made."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.flights.day import Day
from airopt.problems.passengers.checker import delay_cost, scheduled_fleet, wishing


class Demand(NamedTuple):
    sunk: float
    """The delay cost of the flights that have left."""
    undecided: Flags
    scheduled: Ints
    passengers: Ints
    wishing: Ints
    fleet: Ints
    """The scheduled fleet, as its place among the fleets in alphabetical order."""
    delay_rate: Floats
    """Per minute, for all on board."""
    wait_rate: Floats
    refund: Floats
    loss: Floats
    first_pair: Ints
    sender: Ints
    """Pairs `first_pair[g]` to `first_pair[g + 1]` are the flights `sender[pair]` whose passengers g could take."""


def demand_of(day: Day) -> Demand:
    flights, fleets = day.flights, sorted({tail.fleet for tail in day.aircraft})
    markets = defaultdict(list)
    for index, flight in enumerate(flights):
        if wishing(flight) and not day.has_left(flight):
            markets[flight.origin, flight.destination].append(index)
    senders = [
        [f for f in markets[g.origin, g.destination] if f != index and flights[f].departure <= day.latest_departure(g)]
        for index, g in enumerate(flights)
    ]

    def costs(name: str) -> Floats:
        return np.array([day.cost(flight, name) for flight in flights], float)

    passengers = np.array([flight.passengers for flight in flights], np.int64)
    return Demand(
        sunk=float(sum(delay_cost(day, f, day.release(f)) for f in flights if day.has_left(f))),
        undecided=np.array([not day.has_left(flight) for flight in flights], bool),
        scheduled=np.array([flight.departure for flight in flights], np.int64),
        passengers=passengers,
        wishing=np.array([wishing(flight) for flight in flights], np.int64),
        fleet=np.array([fleets.index(scheduled_fleet(day, flight)) for flight in flights], np.int64),
        delay_rate=costs("passenger_delay_minute") * passengers,
        wait_rate=costs("transfer_wait_minute"),
        refund=costs("refund"),
        loss=costs("utility_loss"),
        first_pair=np.cumsum([0, *map(len, senders)], dtype=np.int64),
        sender=np.array([f for group in senders for f in group], np.int64),
    )
