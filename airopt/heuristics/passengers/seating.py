"""Who transfers to which flight, once the routes are decided."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight, FlightPlan
from airopt.problems.passengers.costs import delay_cost, free_seats, scheduled_fleet, sunk_cost, wait_cost, wishing
from airopt.problems.passengers.routes import Route, assemble


class Seating:
    """Seats those who would lose most first, each on the earliest flight with room.

    Whoever can take a flight can take every later one too, so no other seating has a smaller utility loss. With a
    `loss_weight`, a transfer is made only if it adds nothing to the cost plus so many times the loss.
    """

    def __init__(self, day: Day, loss_weight: float | None = None) -> None:
        self.day = day
        self._loss_weight = loss_weight
        undecided = (flight for flight in day.flights if not day.has_left(flight))
        self.queue = sorted(undecided, key=lambda f: (-day.cost(f, "utility_loss"), -day.cost(f, "refund")))
        """The flights that have not left, in the order in which their passengers are seated."""
        self._sunk = sunk_cost(day)

    def plan(self, routes: Mapping[str, Route]) -> FlightPlan:
        moves = self._moves(routes, self._cancelled(routes))
        return assemble(self.day, routes, {(flight.flight, to): count for flight, to, _, count in moves})

    def objectives(self, routes: Mapping[str, Route]) -> tuple[float, float]:
        """The cost and utility loss of `plan`, without building it."""
        day = self.day
        cancelled = self._cancelled(routes)
        cost = self._sunk + sum(day.cost(f, "refund") * f.passengers for f in cancelled)
        cost += sum(delay_cost(day, f, at) for route in routes.values() for f, at in route if at > f.departure)
        loss = sum(day.cost(f, "utility_loss") * wishing(f) for f in cancelled)
        for flight, _, departure, count in self._moves(routes, cancelled):
            cost += count * (wait_cost(day, flight, departure) - day.cost(flight, "refund"))
            loss -= count * day.cost(flight, "utility_loss")
        return cost, loss

    def _cancelled(self, routes: Mapping[str, Route]) -> list[Flight]:
        flown = {flight.flight for route in routes.values() for flight, _ in route}
        return [flight for flight in self.queue if flight.flight not in flown]

    def _moves(self, routes: Mapping[str, Route], cancelled: list[Flight]) -> Iterator[tuple[Flight, str, int, int]]:
        """The cancelled flight, the new one, its departure, and how many move."""
        day = self.day
        free = {}
        markets = {(flight.origin, flight.destination) for flight in cancelled}
        offers = defaultdict[tuple[str, str, str], list[tuple[int, str]]](list)
        for name, route in routes.items():
            tail = day.aircraft_named[name]
            for flight, departure in route:
                if (flight.origin, flight.destination) in markets:
                    offers[flight.origin, flight.destination, tail.fleet].append((departure, flight.flight))
                    free[flight.flight] = free_seats(tail.seats, flight)
        for flight in cancelled:
            waiting = wishing(flight)
            for departure, to in sorted(offers[flight.origin, flight.destination, scheduled_fleet(day, flight)]):
                count = min(waiting, free[to]) if departure >= flight.departure else 0
                if count and self._is_worthwhile(flight, departure):
                    free[to] -= count
                    waiting -= count
                    yield flight, to, departure, count

    def _is_worthwhile(self, flight: Flight, departure: int) -> bool:
        """With no weight: whether a transfer lowers the utility loss, or else costs no more than a refund."""
        day = self.day
        if self._loss_weight is not None:
            gain = day.cost(flight, "refund") + self._loss_weight * day.cost(flight, "utility_loss")
            return wait_cost(day, flight, departure) <= gain
        return day.cost(flight, "utility_loss") > 0 or wait_cost(day, flight, departure) <= day.cost(flight, "refund")
