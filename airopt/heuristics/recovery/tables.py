"""A day as the arrays that the compiled decoder reads."""

from typing import Any

import numpy as np

from airopt.heuristics.recovery.dispatch import FLIGHT, LINE, NONE, RESOURCE, SERVICE, Tables
from airopt.problems.arrays import Array
from airopt.problems.flights.day import NEVER, Day, Role, Window, limit
from airopt.problems.flights.tables import Flight
from airopt.problems.recovery.checker import needs_station

ROLES: tuple[Role, Role] = ("aircraft", "crew")


def dispatch_order(day: Day) -> list[Flight]:
    """The flights that have not left, by release, but none before one that its aircraft or crew is to fly first."""
    last: dict[tuple[Role, str], int] = {}
    turns = {}
    for flight in sorted(day.flights, key=lambda flight: flight.departure):
        if not day.has_left(flight):
            lines = [(role, getattr(flight, role)) for role in ROLES]
            turns[flight.flight] = max(day.release(flight), *(last.get(line, -NEVER) for line in lines))
            last |= dict.fromkeys(lines, turns[flight.flight])
    return [day.flight_named[name] for name in sorted(turns, key=turns.__getitem__)]


def _records(dtype: np.dtype, rows: list[dict[str, Any]]) -> Array:
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


class Layout:
    """The numbers of a day's flights, resources, airports and fleets, and its `tables`."""

    def __init__(self, day: Day, key_rows: int) -> None:
        """`key_rows`: over how many keys of a flight the crews are spread."""
        self.day, self.flights, self._key_rows = day, dispatch_order(day), key_rows
        self.resources: list[tuple[Role, str]] = [("aircraft", name) for name in day.aircraft_named]
        self.resources += [("crew", name) for name in day.crew_named]
        places = [code for service in (*day.flights, *day.partners) for code in (service.origin, service.destination)]
        starts = [day.start(*resource) for resource in self.resources]
        self._airport = {code: number for number, code in enumerate(dict.fromkeys([*places, *starts]))}
        self._fleet = {name: number for number, name in enumerate(dict.fromkeys(tail.fleet for tail in day.aircraft))}
        self._windows = list[Window]()
        self.tables = self._tables()

    def _tables(self) -> Tables:
        day, size = self.day, len(self.flights)
        flights = _records(FLIGHT, [self._flight(flight) for flight in self.flights])
        resources = _records(RESOURCE, [self._resource(number) for number in range(len(self.resources))])
        numbers = {resource: number for number, resource in enumerate(self.resources)}
        owner = np.array([[numbers[role, getattr(f, role)] for f in self.flights] for role in ROLES], np.int64)
        lines = _records(LINE, [{"holder": r["number"], "due": NONE, "end": r["home"]} for r in resources])
        successor = np.full((2, size), NONE)
        for role, f in ((role, f) for role in range(2) for f in reversed(range(size))):
            successor[role, f], lines["due"][owner[role, f]] = lines["due"][owner[role, f]], f
        overnight = np.zeros((len(self._fleet), len(self._airport)), np.int64)
        for (fleet, airport), count in day.overnight.items():
            overnight[self._fleet[fleet], self._airport[airport]] = count
        licences = [day.crew_named[name].fleets if role == "crew" else () for role, name in self.resources]
        suits = [[tail.suits(flight) for flight in self.flights] for tail in day.aircraft]
        return Tables(
            flights,
            resources,
            lines,
            *self._services(),
            owner=owner,
            successor=successor,
            swap=np.array([[day.cost(flight, f"{role}_swap") for flight in self.flights] for role in ROLES], float),
            windows=np.array(self._windows, np.int64).reshape(-1, 2),
            suits=np.array(suits, bool),
            licensed=np.array([[fleet in held for fleet in self._fleet] for held in licences], bool),
            overnight=overnight,
            rebooking_order=np.argsort(flights["rebooking"] - flights["refund"], kind="stable"),
        )

    def _span(self, windows: list[Window]) -> dict[str, int]:
        self._windows += windows
        return {"windows_from": len(self._windows) - len(windows), "windows_to": len(self._windows)}

    def _flight(self, flight: Flight) -> dict[str, Any]:
        day = self.day
        costs = {n: day.cost(flight, n) for n in ("delay_minute", "cancellation", "deadhead", "rebooking", "refund")}
        return {
            "origin": self._airport[flight.origin],
            "destination": self._airport[flight.destination],
            "departure": flight.departure,
            "block": flight.block,
            "first": limit(day.earliest_departure(flight)),
            "last": day.latest_departure(flight),
            "bookable": max(flight.departure, day.now),
            "passengers": flight.passengers,
            "to_station": flight.destination in day.stations,
            "loss": costs["cancellation"] + costs["refund"] * flight.passengers,
            **costs,
            **self._span(day.blackouts(flight)),
        }

    def _resource(self, number: int) -> dict[str, Any]:
        day, (role, name) = self.day, self.resources[number]
        airport, ready, history = day.position(role, name)[:3]
        row: dict[str, Any] = {
            "number": number,
            "line": number,
            "role": ROLES.index(role),
            "airport": self._airport[airport],
            "home": self._airport[day.scheduled_end(role, name)],
            "ready": ready,
            "gap": day.gap(role),
            "legs": limit(getattr(day.rules, f"max_{role}_legs")) - len(history),
            "stray": getattr(day.costs, f"{role}_out_of_position"),
            **self._span(day.windows("ground" if role == "aircraft" else "absent", name)),
        }
        if role == "aircraft":
            tail = day.aircraft_named[name]
            row |= {"seats": limit(tail.seats), "fleet": self._fleet[tail.fleet], "key_row": number}
            return row | {"needs_station": needs_station(day, tail), "duty": NEVER, "duty_end": NEVER}
        duty = limit(day.rules.max_duty_minutes)
        return row | {
            "flying": limit(day.rules.max_flying_minutes) - sum(flight.block for flight in history),
            "duty": duty,
            "duty_end": day.release(history[0]) + duty if history else NEVER,
            "key_row": number % self._key_rows,
        }

    def _services(self) -> tuple[Array, Array]:
        """No flight is flown yet; the partners' flights follow them."""
        rows = [{"aircraft": NONE} for _ in self.flights]
        latest = np.full((len(self._airport), len(self._airport)), NONE)
        for partner in self.day.partners:
            pair = self._airport[partner.origin], self._airport[partner.destination]
            seats = {"departure": partner.departure, "free": partner.free_seats}
            rows.append({"aircraft": NONE, "earlier": latest[pair], **seats})
            latest[pair] = len(rows) - 1
        return _records(SERVICE, rows), latest
