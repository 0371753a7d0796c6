"""Small days, and a brute force that shares nothing with the solvers but the checker."""

import itertools
from collections import Counter
from random import Random

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Disruption, Flight, FlightPlan, Leg, Move, Rules
from tests.support import true_front


def flight(name, route, departure, aircraft, block=60, **columns):
    columns = {"passengers": 10, "transfer_share": 0.5, "utility_loss": 7} | columns
    times = {"departure": departure, "arrival": departure + block}
    return Flight(flight=name, origin=route[0], destination=route[1], aircraft=aircraft, **times, **columns)


def random_day(seed):
    """Up to seven flights that use every rule and kind of disruption, and have few enough passengers to enumerate."""
    rng = Random(seed)
    flights = []
    aircraft = []

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    for number, legs in enumerate(rng.choice([(2, 2, 2), (4, 2), (3, 2, 2), (4, 3), (2, 2, 1), (4, 2, 0)])):
        name = f"T{number}"
        airport = rng.choice("HHHA")
        minute = rng.randrange(0, 150, 10)
        fleet = rng.choice("XXXXY")
        seats = rng.choice([4, 5, 5, 6, None])
        due = rng.random() < 0.08
        aircraft.append(Aircraft(aircraft=name, fleet=fleet, seats=seats, start=airport, maintenance=due))
        for _ in range(legs):
            to = rng.choice("AAAAB") if airport == "H" else "H"
            block = rng.choice([30, 40, 50])
            columns = {
                "passengers": rng.randint(2, 4) + (rng.random() < 0.1),
                "transfer_share": rng.choice([0, 0.5, 0.5, 0.7]),
                "utility_loss": rng.choice([None, 0, 2.5, 10, 40]),
                "fleets": maybe((fleet,), 0.15) or (),
                "refund": maybe(rng.choice([5, 90])),
                "passenger_delay_minute": maybe(rng.choice([0, 2]), 0.2),
                "transfer_wait_minute": maybe(rng.choice([0, 1.5])),
            }
            flights.append(flight(f"F{len(flights)}", airport + to, minute, name, block, **columns))
            airport = to
            minute = minute + block + rng.choice([20, 30, 60])
    disruptions = [Disruption(kind="ground", target="T0", end=rng.randrange(40, 220, 5))]
    for kind in rng.sample(["delay", "cancel", "ground", "close", "ground_stop"], rng.randint(0, 2)):
        targets = (
            [f.flight for f in flights] if kind in ("delay", "cancel") else ["T0", "T1"] if kind == "ground" else "HA"
        )
        start = rng.randrange(0, 300, 5)
        window = {"start": start, "end": start + rng.randrange(15, 90, 5), "minutes": rng.randrange(10, 90, 5)}
        disruptions.append(Disruption(kind=kind, target=rng.choice(targets), **window))
    rules = Rules(
        turn_minutes=20,
        max_delay_minutes=maybe(rng.choice([60, 120, 200]), 0.7),
        curfew=maybe(rng.choice([420, 520]), 0.5),
        max_aircraft_legs=maybe(rng.choice([3, 4])),
        now=maybe(rng.randrange(20, 120)),
    )
    return Day(
        problem="passengers",
        flights=tuple(flights),
        aircraft=tuple(aircraft),
        disruptions=tuple(disruptions),
        rules=rules,
        costs=Costs(refund=rng.choice([25, 60]), utility_loss=15),
    )


def brute_force_front(day):
    return true_front(day, candidate_plans(day))


def candidate_plans(day):
    """Every legal plan, among others."""
    return (plan for legs in _flight_plans(day) for plan in _with_passengers(day, legs))


def _flight_plans(day):
    gone = [f for f in day.flights if day.has_left(f)]
    history = [Leg(flight=f.flight, departure=day.release(f), aircraft=f.aircraft) for f in gone]
    rest = [f for f in day.flights if f not in gone]
    return (history + legs for legs in _shared_out(day, day.aircraft, rest, day.overnight))


def _shared_out(day, tails, flights, overnight):
    """Each way to give the aircraft routes that share no flight and end where aircraft are still wanted."""
    if not tails:
        yield []
        return
    for route, end in _routes(day, tails[0], flights):
        if overnight[tails[0].fleet, end]:
            flown = {leg.flight for leg in route}
            left = [f for f in flights if f.flight not in flown]
            for legs in _shared_out(day, tails[1:], left, overnight - Counter([(tails[0].fleet, end)])):
                yield route + legs


def _routes(day, tail, flights, state=None):
    airport, ready = state or day.position("aircraft", tail.aircraft)[:2]
    yield [], airport
    for f in flights:
        if f.origin == airport and (departure := day.earliest_departure(f, ready, tail.aircraft)) is not None:
            after = f.destination, departure + f.block + day.rules.turn_minutes
            for route, end in _routes(day, tail, [other for other in flights if other is not f], after):
                yield [Leg(flight=f.flight, departure=departure, aircraft=tail.aircraft), *route], end


def _with_passengers(day, legs):
    flown = {leg.flight: leg for leg in legs}
    dropped = [f for f in day.flights if f.flight not in flown]
    ways = []
    for f in dropped:
        alike = [g for g in day.flights if (g.origin, g.destination) == (f.origin, f.destination)]
        targets = [g.flight for g in alike if g.flight in flown and flown[g.flight].departure >= f.departure]
        wishing = int(f.transfer_share * f.passengers)
        choices = itertools.combinations_with_replacement([None, *targets], wishing)
        ways.append([Counter([*choice, *[None] * (f.passengers - wishing)]) for choice in choices])
    legs = (*legs, *(Leg(flight=f.flight, status="cancelled") for f in dropped))
    for counts in itertools.product(*ways):
        pairs = zip(dropped, counts, strict=True)
        yield FlightPlan(
            legs, tuple(Move(flight=f.flight, to_flight=g, passengers=n) for f, c in pairs for g, n in c.items())
        )
