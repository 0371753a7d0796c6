"""Routes and pairings as linked lists, and the day as the arrays that compiled code reads.

The nodes are the open flights, and then a list head for each aircraft, each begun pairing and each new pairing,
the absentees' first. `links` has shape [2, node]. `links[AIRCRAFT, node]` is the flight that the same aircraft
takes next, and `links[CREW, node]` is the crew's; -1 is none.
"""

from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Chains, Residual

AIRCRAFT, CREW = range(2)
"""The roles, which are the rows of `links`."""
ORIGIN, DESTINATION, SCHEDULED, BLOCK, EARLIEST, LATEST, LEGS, FLYING, BASE, TAIL = range(10)
"""The columns of `Tables.nodes`. A head stands at DESTINATION (-1: anywhere) from EARLIEST on, and lands by LATEST."""
FIGURES = 5
PAIRINGS, DELAYED, MAX_DELAY, AWAY, CHANGES = range(FIGURES)
"""The figures of a plan: the objectives of both problems together."""


class Tables(NamedTuple):
    """What the kernels know of a day."""

    nodes: Ints
    """[node, column], with the columns above."""
    windows: Ints
    """[node, window, 2], sorted: a flight's barred departure minutes, or when an aircraft or crew is out."""
    suits: Ints
    """[aircraft, flight]: 1 if the aircraft has the fleet and the seats for the flight."""
    gaps: Ints
    """[role]: the least minutes on the ground between two flights."""
    past: Ints
    """[figure]: the figures of the flights that have left."""
    flights: int
    """The number of open flights, which is also the first head of an aircraft."""
    first_crew: int
    """The first head of a pairing."""
    first_new: int
    """The first head of a new pairing."""
    first_unnamed: int
    """The first head of a new pairing that is not an absentee's."""
    max_duty: int
    most_unnamed: int
    """How many of the heads from `first_unnamed` on may be used."""


class LinkedDay:
    """A residual day as `Tables`, with room for `new` new pairings, the absentees' included."""

    def __init__(self, residual: Residual, new: int) -> None:
        self.residual = residual
        day = residual.day
        codes = dict[str | None, int]({None: -1})

        def code(airport: str | None) -> int:
            return codes.setdefault(airport, len(codes) - 1)

        nodes = [
            (code(f.origin), code(f.destination), f.departure, f.block, first, last, 0, 0, 0, 0)
            for f, first, last in zip(residual.flights, residual.earliest, residual.latest, strict=True)
        ]
        nodes += [
            (-1, code(tail.airport), 0, 0, tail.ready, NEVER, tail.legs, NEVER, -1, -1) for tail in residual.tails
        ]
        nodes += [
            (
                -1,
                code(crew.airport),
                0,
                0,
                crew.ready,
                crew.deadline,
                crew.legs,
                crew.flying,
                code(crew.base),
                len(residual.flights) + crew.tail,
            )
            for crew in residual.begun
        ]
        nodes += [(-1, -1, 0, 0, -NEVER, NEVER, residual.max_crew_legs, residual.max_flying, -1, -1)] * new
        spans = [*residual.blackouts, *(day.windows("ground", tail.name) for tail in residual.tails)]
        spans += [day.windows("absent", name) for name in residual.named]
        windows = np.full((len(nodes), max(map(len, spans), default=0), 2), 2 * NEVER, np.int64)
        for node, own in enumerate(spans):
            windows[node, : len(own)] = np.reshape(sorted(own), (-1, 2))
        # Aircraft of one fleet and size suit the same flights, and a large day has few such kinds.
        kinds = [(tail.fleet, tail.seats) for tail in day.aircraft]
        suited = {
            kind: np.array([residual.suits(kinds.index(kind), f) for f in residual.numbers]) for kind in set(kinds)
        }
        suits = np.array([suited[kind] for kind in kinds], np.int64, ndmin=2)
        past = np.array(
            [
                len(residual.begun),
                len(residual.past_delays),
                max(residual.past_delays, default=0),
                0,
                residual.past_changes,
            ],
            np.int64,
        )
        first_crew = len(residual.flights) + len(residual.tails)
        self.tables = Tables(
            nodes=np.array(nodes, np.int64).reshape(-1, TAIL + 1),
            windows=windows,
            suits=suits,
            gaps=np.array([day.gap("aircraft"), day.gap("crew")], np.int64),
            past=past,
            flights=len(residual.flights),
            first_crew=first_crew,
            first_new=first_crew + len(residual.begun),
            first_unnamed=first_crew + len(residual.named),
            max_duty=residual.max_duty,
            most_unnamed=residual.most_unnamed,
        )
        self.objectives = [DELAYED, MAX_DELAY, AWAY, CHANGES] if residual.rerouting else [PAIRINGS, AWAY, CHANGES]
        """Which figures are the problem's objectives."""

    def links(self, routes: Chains, duties: Chains) -> Ints:
        """The chains as linked lists."""
        links = np.full((2, len(self.tables.nodes)), -1, np.int64)
        for role, first, chains in ((AIRCRAFT, self.tables.flights, routes), (CREW, self.tables.first_crew, duties)):
            for head, chain in enumerate(chains, first):
                links[role, [head, *chain]] = [*chain, -1]
        return links

    def plan(self, links: Ints) -> FlightPlan:
        """The linked lists as a plan, with its earliest timetable."""

        def chain(role: int, node: int) -> list[int]:
            flights = []
            while (node := int(links[role, node])) >= 0:
                flights.append(node)
            return flights

        tables = self.tables
        routes = [chain(AIRCRAFT, head) for head in range(tables.flights, tables.first_crew)]
        return self.residual.plan(routes, [chain(CREW, head) for head in range(tables.first_crew, len(tables.nodes))])
