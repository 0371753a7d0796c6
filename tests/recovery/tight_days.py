"""Random days of 6 to 20 flights whose duty limit leaves the crews too few for the schedule."""

from random import Random

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Crew, Disruption, Flight, Partner, Rules


def tight_day(seed, flights=None):
    """Half of these days have no delay limit, and on a fifth delay is free."""
    rng = Random(seed)
    count = flights or rng.randint(6, 20)
    airports = ["HUB", "AAA", "BBB", "CCC"][: rng.randint(2, 4)]
    aircraft = [
        Aircraft(aircraft=f"T{n}", fleet="A320", seats=rng.choice([100, 180]), start=rng.choice(["HUB", *airports]))
        for n in range(max(2, round(count / rng.uniform(3, 5))))
    ]
    starts = [tail.start for tail in aircraft] + rng.choices(airports, k=rng.randint(0, 3))
    crews = [Crew(crew=f"C{n}", fleets=("A320",), start=start) for n, start in enumerate(starts)]
    schedule = _schedule(rng, count, airports, aircraft, crews)
    return Day(
        problem="recovery",
        name=f"tight-{seed}",
        flights=tuple(schedule),
        aircraft=tuple(aircraft),
        crews=tuple(crews),
        partners=tuple(_partner(rng, f"P{n}", rng.choice(schedule)) for n in range(rng.randint(0, 3))),
        disruptions=tuple(_disruption(rng, rng.choice(schedule)) for _ in range(rng.randint(1, 3))),
        rules=Rules(
            turn_minutes=rng.choice([20, 30, 45]),
            sit_minutes=rng.choice([15, 30, 50]),
            max_delay_minutes=rng.choice([None, None, 180, 300]),
            max_duty_minutes=rng.randint(200, 480),
            max_flying_minutes=rng.choice([None, None, rng.randint(180, 330)]),
        ),
        costs=Costs(
            delay_minute=rng.choice([0, 1, 20, 20, 20]),
            crew_swap=rng.choice([0, 20, 300]),
            aircraft_swap=rng.choice([0, 0, 200]),
            rebooking=rng.choice([30, 150]),
            refund=rng.choice([33.3, 100, 250]),
            aircraft_out_of_position=rng.choice([0, 3000]),
            crew_out_of_position=rng.choice([0, 500, 5000]),
        ),
    )


def _schedule(rng, count, airports, aircraft, crews):
    places = [tail.start for tail in aircraft]
    clocks = [rng.randint(360, 520) for _ in aircraft]
    keeps_crews = rng.random() < 0.5
    schedule = []
    for number in range(count):
        n = number % len(aircraft)
        flight = Flight(
            flight=f"F{number}",
            origin=places[n],
            destination=rng.choice(airports[1:]) if places[n] == "HUB" else "HUB",
            departure=clocks[n],
            arrival=clocks[n] + rng.randint(35, 120),
            aircraft=aircraft[n].aircraft,
            crew=(crews[n] if keeps_crews else rng.choice(crews)).crew,
            passengers=rng.choice([0, rng.randint(20, aircraft[n].seats), rng.randint(20, 100)]),
        )
        schedule.append(flight)
        places[n] = flight.destination
        clocks[n] = flight.arrival + rng.randint(40, 80)
    return schedule


def _partner(rng, name, flight):
    departure = flight.departure + rng.randint(0, 180)
    trip = {"origin": flight.origin, "destination": flight.destination}
    return Partner(flight=name, departure=departure, arrival=departure + 60, free_seats=rng.randint(10, 60), **trip)


def _disruption(rng, flight):
    kind = rng.choice(["delay", "delay", "cancel", "ground", "absent", "close", "ground_stop"])
    if kind in ("delay", "cancel"):
        return Disruption(kind=kind, target=flight.flight, minutes=rng.randint(20, 150) if kind == "delay" else None)
    target = {"ground": flight.aircraft, "absent": flight.crew}.get(kind, flight.origin)
    start = flight.departure + rng.randint(-30, 30)
    return Disruption(kind=kind, target=target, start=start, end=start + rng.randint(30, 150))
