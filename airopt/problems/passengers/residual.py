"""What is left to decide at `now`, as arrays over `day.flights`: passengers, costs and possible transfers."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.flights.day import Day
from airopt.problems.passengers.costs import scheduled_fleet, sunk_cost, wishing


class Residual(NamedTuple):
    """The residual problem, in a form that compiled code can read. An array is by flight unless it says otherwise.

    A pair is two flights between the same airports, of which the receiver could take passengers of the sender.
    """

    sunk: float
    """The delay cost of the flights that have left."""
    undecided: Flags
    """Whether the flight has yet to leave."""
    scheduled: Ints
    """The scheduled minute of departure."""
    passengers: Ints
    wishing: Ints
    """How many passengers wish to transfer if the flight is cancelled."""
    fleet: Ints
    """The scheduled fleet, as its place among the fleets in alphabetical order."""
    delay_rate: Floats
    """The cost of a minute's delay, for all on board. The next three are for one passenger."""
    wait_rate: Floats
    refund: Floats
    loss: Floats
    first_pair: Ints
    """Shape [flight + 1]. Flight g is the receiver of the pairs in `range(first_pair[g], first_pair[g + 1])`."""
    sender: Ints
    """Shape [pair]."""


def residual_of(day: Day) -> Residual:
    flights = day.flights
    fleets = sorted({tail.fleet for tail in day.aircraft})
    senders = _senders(day)

    def costs(name: str) -> Floats:
        return np.array([day.cost(flight, name) for flight in flights], float)

    passengers = np.array([flight.passengers for flight in flights], np.int64)
    return Residual(
        sunk=float(sunk_cost(day)),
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
        sender=np.array([sender for group in senders for sender in group], np.int64),
    )


def _senders(day: Day) -> list[list[int]]:
    """For each flight, the flights whose passengers it could take at some legal departure."""
    markets = defaultdict(list)
    for index, flight in enumerate(day.flights):
        if wishing(flight) and not day.has_left(flight):
            markets[flight.origin, flight.destination].append(index)
    senders = []
    for index, receiver in enumerate(day.flights):
        latest = day.latest_departure(receiver)
        market = markets[receiver.origin, receiver.destination]
        senders.append([sender for sender in market if sender != index and day.flights[sender].departure <= latest])
    return senders
