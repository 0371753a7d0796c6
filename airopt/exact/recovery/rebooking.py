"""Rebooking as rows of a program: a transportation problem from cancelled flights to the seats of later ones.

Passengers are continuous here. Once the flights are decided the problem has an integer optimum, so nothing is lost.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from airopt.engine.program import Program
from airopt.problems.recovery.residual import Residual

SeatTerms = Callable[[int, int], Iterable[tuple[int, int]]]
"""For a flight and a minute, the (variable, free seats) of each way in which it leaves then or later."""


class Rebooking:
    """By flight, the airline's `own` flights and the `partner` flights that could take its passengers."""

    def __init__(self, residual: Residual) -> None:
        self._residual = residual
        flights = residual.flights
        day = residual.day
        services = defaultdict(list)
        partners = defaultdict(list)
        for index, flight in enumerate(residual.open):
            services[flight.origin, flight.destination].append(index)
        for index, partner in enumerate(day.partners):
            partners[partner.origin, partner.destination].append(index)
        scheduled = flights.scheduled.tolist()
        last = flights.last.tolist()
        self._most_seats = residual.resources.free_seats.max(axis=0, initial=0).tolist()
        self.own: list[list[int]] = []
        self.partner: list[list[int]] = []
        for index, flight in enumerate(residual.open):
            pair = (flight.origin, flight.destination)
            since = max(flight.departure, day.now)
            wanted = bool(flight.passengers and flights.rebooking_saving[index])
            own = (g for g in services[pair] if g != index and last[g] >= scheduled[index] and self._most_seats[g])
            self.own.append(list(own) if wanted else [])
            self.partner.append([p for p in partners[pair] if wanted and day.partners[p].departure >= since])
        seats = [
            sum(self._most_seats[g] for g in own) + sum(day.partners[p].free_seats for p in partner)
            for own, partner in zip(self.own, self.partner, strict=True)
        ]
        self.most_saved = (flights.rebooking_saving * np.minimum(seats, flights.passengers)).tolist()
        """By flight, were every seat that could be free kept for its passengers."""

    def add(self, program: Program, cancel: Mapping[int, int], seat_terms: SeatTerms) -> None:
        """Rebook the flights in `cancel`, which holds their variables. Every row is `>=`, and every name unique.

        A variable is the share of a flight's passengers who go on another, which keeps all coefficients near 1.
        """
        flights = self._residual.flights
        partners = self._residual.day.partners
        passengers = flights.passengers.tolist()
        scheduled = flights.scheduled.tolist()
        takers = defaultdict[tuple[str, int], list[tuple[int, int]]](list)
        for f, cancelled in cancel.items():
            options = [("own", g, self._most_seats[g]) for g in self.own[f]]
            options += [("partner", p, partners[p].free_seats) for p in self.partner[f]]
            shares = []
            for source, g, seats in options:
                name = f"{f},{source}{g}"
                share = program.variable(
                    -flights.rebooking_saving[f] * passengers[f], integer=False, name=f"rebook[{name}]"
                )
                shares.append((share, -1.0))
                takers[source, g].append((f, share))
                if seats < passengers[f]:
                    program.row({cancelled: seats / passengers[f], share: -1}, lower=0, name=f"if_cancelled[{name}]")
            if shares:
                program.row([(cancelled, 1), *shares], lower=0, name=f"rebooked[{f}]")
        for (source, g), taking in takers.items():
            scale = 1 / max(passengers[f] for f, _ in taking)
            everyone = sum(passengers[f] for f, _ in taking)
            # One row per scheduled time: those who need the flight to leave then or later share what it has then.
            times = {max(scheduled[f], flights.first[g]) for f, _ in taking} if source == "own" else set()
            for since in times:
                taken = [(v, -passengers[f] * scale) for f, v in taking if max(scheduled[f], flights.first[g]) >= since]
                offered = [(v, min(free, everyone) * scale) for v, free in seat_terms(g, since) if free > 0]
                program.row([*taken, *offered], lower=0, name=f"seats[{g},{since}]")
            if source == "partner":
                taken = [(share, -passengers[f] * scale) for f, share in taking]
                program.row(taken, lower=-partners[g].free_seats * scale, name=f"partner_seats[{g}]")
