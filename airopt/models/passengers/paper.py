"""The set-covering program (1) to (12) of Yang and Hu 2019, over all routes of all aircraft.

A route belongs to one aircraft, so the paper's index `a` is part of `p`. Every legal route is listed, so the
solver's bound on this program is a bound on the problem.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import pyomo.environ as pyo
from pydantic import Field

from airopt.engine.run import Run
from airopt.models.formulation import Formulation
from airopt.models.objectives import PaperBlock
from airopt.models.passengers.sets import market_pairs
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight, FlightPlan
from airopt.problems.passengers.costs import delay_cost, free_seats, scheduled_fleet, sunk_cost, wait_cost, wishing
from airopt.problems.passengers.routes import Route, assemble, earliest_route, remaining_flights

MAX_ROUTES = 50_000
"""The routes grow exponentially with the day, so a day with more is refused before it fills the memory."""


class Column(NamedTuple):
    """A route that an aircraft can fly, and the airport where it ends."""

    tail: Aircraft
    route: Route
    end: str | None


class Sets:
    """The paper's sets. Flights that have left are in none of them."""

    def __init__(self, day: Day, max_routes: int) -> None:
        self.day = day
        self.F = {flight.flight: flight for flight in day.flights if not day.has_left(flight)}
        self.P = _all_routes(day, list(self.F.values()), max_routes)
        self.PF = defaultdict[str, dict[int, int]](dict)
        """For each flight, its departure in each route that includes it."""
        for p, column in enumerate(self.P):
            for flight, departure in column.route:
                self.PF[flight.flight][p] = departure
        self.T = [(f, g, p) for f in self.F for g in self.F for p in self._receiving(self.F[f], self.F[g])]
        """(f, g, p): passengers of f can go on g as route p flies it."""

    def _receiving(self, f: Flight, g: Flight) -> Iterator[int]:
        if f is not g and wishing(f) and (f.origin, f.destination) == (g.origin, g.destination):
            fleet = scheduled_fleet(self.day, f)
            own = self.PF[f.flight]
            for p, departure in self.PF[g.flight].items():
                if departure >= f.departure and self.P[p].tail.fleet == fleet and p not in own:
                    yield p


def paper_model(day: Day, run: Run, *, max_routes: Annotated[int, Field(ge=1)] = MAX_ROUTES) -> None:
    """Solve the paper's program, unless the day has more than `max_routes` routes."""
    build(day, max_routes).solve_in(run)


def build(day: Day, max_routes: int = MAX_ROUTES) -> Formulation:
    """The Pyomo program, its two objectives, and how to read a plan from its solution."""
    sets = Sets(day, max_routes)
    model = PaperBlock(name="Yang and Hu 2019")
    decision_variables(model, sets)
    decisions_by_name(model, sets)
    for family in (cover, overnight, one_route, maximum_delay, passenger_balance, seats, willingness):
        family(model, sets)
    return Formulation(model, (economic_loss(model, sets), utility_loss(model, sets)), lambda: _plan(model, sets))


def decision_variables(model: Any, sets: Sets) -> None:
    """(10) to (12), and the sums over them that several constraints share."""
    model.x = pyo.Var(range(len(sets.P)), domain=pyo.Binary)
    model.r = pyo.Var(list(sets.F), domain=pyo.NonNegativeIntegers, bounds=lambda _, f: (0, sets.F[f].passengers))
    model.t = pyo.Var(sets.T, domain=pyo.NonNegativeIntegers, bounds=lambda _, f, g, p: (0, wishing(sets.F[f])))
    sent = defaultdict(list)
    for f, g, p in sets.T:
        sent[f].append(model.t[f, g, p])
    model.flown = pyo.Expression(list(sets.F), rule=lambda _, f: pyo.quicksum(model.x[p] for p in sets.PF[f]))
    model.sent = pyo.Expression(list(sets.F), rule=lambda _, f: pyo.quicksum(sent[f]))


def decisions_by_name(model: Any, sets: Sets) -> None:
    """The decisions that the form `milp` has variables for, as expressions that leave the paper's program as it is."""
    routes = defaultdict(list)
    for f in sets.F:
        for p in sets.PF[f]:
            routes[f, sets.P[p].tail.aircraft].append(model.x[p])
    moves = defaultdict(list)
    for f, g, p in sets.T:
        moves[f, g].append(model.t[f, g, p])

    def delay(_: Any, f: str) -> Any:
        return pyo.quicksum((departure - sets.F[f].departure) * model.x[p] for p, departure in sets.PF[f].items())

    flights = list(sets.F)
    model.cancelled = pyo.Expression(flights, rule=lambda _, f: 1 - model.flown[f])
    model.delay = pyo.Expression(flights, rule=delay)
    model.assign = pyo.Expression(
        flights, list(sets.day.aircraft_named), rule=lambda _, f, a: pyo.quicksum(routes[f, a])
    )
    model.transfer = pyo.Expression(market_pairs(sets.F.values()), rule=lambda _, f, g: pyo.quicksum(moves[f, g]))
    model.refunded = pyo.Expression(flights, rule=lambda _, f: model.r[f])


def economic_loss(model: Any, sets: Sets) -> Any:
    """(1): delays, transfers and refunds."""
    day = sets.day
    delays = (sum(delay_cost(day, *leg) for leg in column.route) * model.x[p] for p, column in enumerate(sets.P))
    waits = (wait_cost(day, sets.F[f], sets.PF[g][p]) * model.t[f, g, p] for f, g, p in sets.T)
    refunds = (day.cost(flight, "refund") * model.r[f] for f, flight in sets.F.items())
    return sunk_cost(day) + pyo.quicksum(delays) + pyo.quicksum(waits) + pyo.quicksum(refunds)


def utility_loss(model: Any, sets: Sets) -> Any:
    """(2), over the cancelled flights only."""
    return pyo.quicksum(
        sets.day.cost(flight, "utility_loss") * (wishing(flight) * (1 - model.flown[f]) - model.sent[f])
        for f, flight in sets.F.items()
    )


def cover(model: Any, sets: Sets) -> None:
    """(3): a flight is in at most one route."""
    model.cover = pyo.Constraint([f for f in sets.F if sets.PF[f]], rule=lambda _, f: model.flown[f] <= 1)


def overnight(model: Any, sets: Sets) -> None:
    """(4): the scheduled number of each fleet ends the day at each airport."""
    ending = defaultdict(list)
    for p, column in enumerate(sets.P):
        ending[column.tail.fleet, column.end].append(model.x[p])
    model.none = pyo.Var(bounds=(0, 0))  # Keeps the constraint, and so the infeasibility, where no route ends.
    model.overnight = pyo.Constraint(
        list(sets.day.overnight),
        rule=lambda _, c, s: model.none + pyo.quicksum(ending[c, s]) == sets.day.overnight[c, s],
    )


def one_route(model: Any, sets: Sets) -> None:
    """(5): an aircraft flies at most one route. Staying idle is a route too, so (4) makes it exactly one."""
    own = defaultdict(list)
    for p, column in enumerate(sets.P):
        own[column.tail.aircraft].append(model.x[p])
    model.one_route = pyo.Constraint(list(own), rule=lambda _, a: pyo.quicksum(own[a]) <= 1)


def maximum_delay(model: Any, sets: Sets) -> None:
    """(6). Every route keeps to it already."""

    def within_limit(_: Any, f: str) -> Any:
        delays = [(at - sets.F[f].departure) * model.x[p] for p, at in sets.PF[f].items() if at > sets.F[f].departure]
        most = sets.day.rules.max_delay_minutes
        return pyo.quicksum(delays) <= most if delays and most is not None else pyo.Constraint.Skip

    model.maximum_delay = pyo.Constraint(list(sets.F), rule=within_limit)


def passenger_balance(model: Any, sets: Sets) -> None:
    """(7), as an equality: everyone on a cancelled flight is transferred or refunded."""
    model.passenger_balance = pyo.Constraint(
        list(sets.F), rule=lambda _, f: model.sent[f] + model.r[f] == sets.F[f].passengers * (1 - model.flown[f])
    )


def seats(model: Any, sets: Sets) -> None:
    """(8), for each route, so that no one travels at the departure time of a route that is not flown."""
    senders = defaultdict(list)
    for f, g, p in sets.T:
        senders[g, p].append(f)

    def within_seats(_: Any, g: str, p: int) -> Any:
        room = min(free_seats(sets.P[p].tail.seats, sets.F[g]), sum(wishing(sets.F[f]) for f in senders[g, p]))
        return pyo.quicksum(model.t[f, g, p] for f in senders[g, p]) <= room * model.x[p]

    model.seats = pyo.Constraint(list(senders), rule=within_seats)


def willingness(model: Any, sets: Sets) -> None:
    """(9), times the flight's cancellation: only those who wish to are transferred."""
    model.willingness = pyo.Constraint(
        list(dict.fromkeys(f for f, _, _ in sets.T)),
        rule=lambda _, f: model.sent[f] <= wishing(sets.F[f]) * (1 - model.flown[f]),
    )


def _plan(model: Any, sets: Sets) -> FlightPlan:
    routes = {column.tail.aircraft: column.route for p, column in enumerate(sets.P) if model.x[p].value > 0.5}
    transfers = Counter[tuple[str, str]]()
    for f, g, p in sets.T:
        transfers[f, g] += round(model.t[f, g, p].value)
    return assemble(sets.day, routes, transfers)


def _all_routes(day: Day, flights: list[Flight], max_routes: int) -> list[Column]:
    """Those that end where (4) allows. The others count towards the limit too, since they have to be walked."""
    leaving = defaultdict[str | None, list[Flight]](list)
    columns = []
    for flight in flights:
        leaving[flight.origin].append(flight)
    every_route = (column for tail in day.aircraft for column in _routes_of(day, tail, leaving))
    for count, column in enumerate(every_route, 1):
        if count > max_routes:
            raise InputError(
                f"{day.name} has more than {max_routes:,} routes, and paper-model lists them all; "
                "use the method exact, or raise the parameter max_routes"
            )
        if day.overnight[column.tail.fleet, column.end]:
            columns.append(column)
    return columns


def _routes_of(day: Day, tail: Aircraft, leaving: dict[str | None, list[Flight]]) -> Iterator[Column]:
    """Every legal route of one aircraft, by depth-first search."""
    position = day.position("aircraft", tail.aircraft)
    if tail.maintenance:
        flights = remaining_flights(day, tail)
        kept = earliest_route(day, tail, flights)
        if len(kept) == len(flights):
            yield Column(tail, kept, kept[-1][0].destination if kept else position.airport)
        return
    stack = [(Column(tail, (), position.airport), position.ready)]
    while stack:
        column, ready = stack.pop()
        yield column
        if len(column.route) >= position.legs_left:
            continue
        flown = {flight.flight for flight, _ in column.route}
        for flight in leaving[column.end]:
            able = flight.flight not in flown and ready <= day.latest_departure(flight) and tail.suits(flight)
            departure = day.earliest_departure(flight, ready, tail.aircraft) if able else None
            if departure is not None:
                longer = Column(tail, (*column.route, (flight, departure)), flight.destination)
                stack.append((longer, departure + flight.block + day.rules.turn_minutes))
