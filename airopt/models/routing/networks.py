"""The networks of the `milp` form: which flights and connections each aircraft and each pairing has variables for.

A choice is left out only if no legal plan makes it, at any times. So the networks hold under a user's constraints too.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from airopt.problems.errors import InputError
from airopt.problems.flights.day import NEVER, Role
from airopt.problems.routing.connections import Arc, within_reach
from airopt.problems.routing.residual import Residual
from airopt.problems.routing.schedule import pairings_in_force

MOST_VARIABLES = 300_000
"""Pyomo takes about half a minute to build so many, and HiGHS is unlikely to find a plan among them."""


class Choices:
    """The choices to consider: all of them. A subclass narrows them to those of one plan."""

    def __init__(self, residual: Residual) -> None:
        self.residual = residual

    def following(self, role: Role) -> Sequence[Sequence[int]]:
        """For each flight, those that its aircraft or crew could fly next."""
        return [self.residual.successors(f, self.residual.day.gap(role)) for f in self.residual.numbers]

    def firsts(self, role: Role, name: str | None) -> Iterable[int]:
        """The flights that an aircraft or a begun pairing could fly first; with no name, a new pairing."""
        return self.residual.numbers

    def aircraft(self, f: int) -> Sequence[int]:
        return range(len(self.residual.tails))

    def crews(self, f: int) -> Sequence[str]:
        """The named crews that could fly a flight. In `routing` a new pairing needs none."""
        if self.residual.rerouting:
            return pairings_in_force(self.residual.day)
        return [crew.name for crew in self.residual.begun]


class Network:
    """The flights that one aircraft or pairing could start with, and the connections that it could then make."""

    def __init__(self, firsts: Iterable[int], arcs: list[Arc]) -> None:
        self.firsts = list(firsts)
        self.arcs = arcs
        self.flights = sorted({*self.firsts, *(g for _, g in arcs)})
        self.before = defaultdict[int, list[int]](list)
        self.after = defaultdict[int, list[int]](list)
        for f, g in arcs:
            self.after[f].append(g)
            self.before[g].append(f)


class PairingKey(NamedTuple):
    """A pairing's name in the model's indices. The kind keeps a crew apart from a flight of the same name."""

    kind: str
    """`begun` with the name of its crew, or `new` with that of its first flight."""
    name: str


@dataclass(frozen=True)
class Duty:
    """A pairing that has begun, or the new one that would start with a given flight."""

    key: PairingKey
    begun: int | None
    """Its number in `Residual.begun`."""
    base: str
    legs: int
    flying: int
    network: Network


class Networks:
    """All the networks of a day. `routes` is empty in `routing`, whose aircraft flow in a time-space network."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.residual = residual = choices.residual
        self._size = 0
        self._following = {role: choices.following(role) for role in ("aircraft", "crew")}
        self._count(sum(len(choices.aircraft(f)) * (1 + len(self._following["crew"][f])) for f in residual.numbers))
        self.routes = [self._route(k) for k in range(len(residual.tails)) if residual.rerouting]
        self.duties = [self._begun(c) for c in range(len(residual.begun))]
        self.duties += [self._new(f) for f in choices.firsts("crew", None)]
        self.turns = Network((), sorted({arc for route in self.routes for arc in route.arcs}))
        """The connections of any aircraft."""
        self.sits = Network((), sorted({arc for duty in self.duties for arc in duty.network.arcs}))
        """The connections of any crew."""

    def _count(self, variables: int) -> None:
        self._size += variables
        if self._size > MOST_VARIABLES:
            day = self.residual.day
            raise InputError(
                f"{day.name} is too large for the milp model: its {len(self.residual.flights):,} open flights need "
                f"over {MOST_VARIABLES:,} variables; use the method auto or exact"
            )

    def _firsts(self, role: Role, name: str, airport: str | None, ready: int) -> dict[int, int]:
        """The flights that could be the next of an aircraft or crew, each with its first minute."""
        residual = self.residual
        return {
            f: max(ready, residual.earliest[f])
            for f in self.choices.firsts(role, name)
            if airport in (residual.flights[f].origin, None) and ready <= residual.latest[f]
        }

    def _network(self, role: Role, firsts: Mapping[int, int], legs: int, deadline: int = NEVER) -> Network:
        residual = self.residual
        firsts = {f: minute for f, minute in firsts.items() if legs and minute + residual.flights[f].block <= deadline}
        arcs = within_reach(residual, self._following[role], residual.day.gap(role), firsts, legs, deadline)
        self._count(len(arcs))
        return Network(firsts, arcs)

    def _route(self, k: int) -> Network:
        tail = self.residual.tails[k]
        return self._network("aircraft", self._firsts("aircraft", tail.name, tail.airport, tail.ready), tail.legs)

    def _begun(self, c: int) -> Duty:
        crew = self.residual.begun[c]
        firsts = self._firsts("crew", crew.name, crew.airport, crew.ready)
        network = self._network("crew", firsts, crew.legs, crew.deadline)
        return Duty(PairingKey("begun", crew.name), c, crew.base, crew.legs, crew.flying, network)

    def _new(self, f: int) -> Duty:
        residual = self.residual
        flight = residual.flights[f]
        legs = residual.max_crew_legs
        network = self._network("crew", {f: residual.earliest[f]}, legs, residual.latest[f] + residual.max_duty)
        return Duty(PairingKey("new", flight.flight), None, flight.origin, legs, residual.max_flying, network)
