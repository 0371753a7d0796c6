"""Small random days that use every rule and disruption, and a brute force that shares nothing with the models."""

import dataclasses
import itertools
from random import Random

from airopt.engine.frontier import at_most
from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Aircraft, Disruption, Flight, FlightPlan, Rules, cancelled, flown
from tests.support import true_front


def small_day(problem, seed, size=None):
    """Flights last a few minutes, so that every minute can be tried."""
    rng, rerouting = Random(seed), problem == "rerouting"
    size = size or (5 if rerouting else 8)
    aircraft = [
        Aircraft(aircraft=f"T{k}", fleet=rng.choice("XXY"), seats=rng.choice([None, 100, 150])) for k in range(3)
    ][: rng.choice([2, 3, 3])]
    stands = {tail: (rng.choice("AB"), rng.randint(1, 5), 0) for tail in aircraft}
    flights = []
    for number in range(size):
        tail = rng.choice(aircraft)
        origin, ready, crew = stands[tail]
        destination = rng.choice([airport for airport in "AABBC" if airport != origin])
        arrival = ready + rng.randint(1, 3)
        needs = {"passengers": rng.choice([0, 0, tail.seats or 120]), "fleets": rng.choice([(), (), (), (tail.fleet,)])}
        times = {"origin": origin, "destination": destination, "departure": ready, "arrival": arrival}
        flights.append(
            Flight(flight=f"F{number}", aircraft=tail.aircraft, crew=f"{tail.aircraft}-{crew}", **times, **needs)
        )
        stands[tail] = destination, arrival + rng.randint(1, 3), crew + (rng.random() < 0.6)
    rules = Rules(
        turn_minutes=rng.choice([0, 1, 1]),
        sit_minutes=rng.choice([0, 1, 1, 2]),
        max_delay_minutes=4,
        max_duty_minutes=rng.choice([None, 6, 8, 12]),
        max_flying_minutes=rng.choice([None, 5, 7]),
        max_aircraft_legs=rng.choice([None, 4, 3 + (not rerouting)]),
        max_crew_legs=rng.choice([None, 2, 3]),
        curfew=rng.choice([None, None, max(f.arrival for f in flights) + 2]),
        now=rng.choice([None, 3, 5]),
    )
    aircraft = [tail.model_copy(update={"start": rng.choice([None] * 12 + ["A"])}) for tail in aircraft]
    kinds = ["ground", "absent", "absent"] + ["delay", "delay", "close", "ground_stop"] * rerouting
    kinds = rng.sample(kinds, rng.randint(rerouting, 2)) + ["cancel"] * (rng.random() < 0.1)
    disruptions = tuple(_disruption(kind, rng.choice(flights), rng) for kind in kinds)
    return Day(problem=problem, flights=tuple(flights), aircraft=tuple(aircraft), rules=rules, disruptions=disruptions)


def awkward_day(problem, seed):
    """A small day with a limit dropped or made tight, and with more absences, some of them open at one end."""
    rng, rerouting = Random(f"awkward {seed}"), problem == "rerouting"
    unlimited = rerouting and rng.random() < 0.2
    day = small_day(
        problem, seed, rng.randint(2, 3) if unlimited else rng.randint(3, 5) if rerouting else rng.randint(4, 8)
    )
    changes = rng.choice(
        [
            {},
            {},
            dict.fromkeys(["max_duty_minutes", "max_flying_minutes", "max_aircraft_legs", "max_crew_legs", "curfew"]),
            {"turn_minutes": 0, "sit_minutes": 0, "now": None},
            {"max_duty_minutes": rng.randint(3, 6)},
            {"max_flying_minutes": rng.randint(3, 4)},
            {"max_crew_legs": 1 + rerouting},
            {"now": rng.randint(0, 15)},
        ]
    )
    longest = 3 if len(day.flights) > 4 else 5  # Brute force tries every minute of every flight.
    changes["max_delay_minutes"] = None if unlimited else rng.choice([0, 2, longest, longest, longest])
    absences = [_disruption("absent", rng.choice(day.flights), rng) for _ in range(rng.randint(0, 3))]
    absences = [d.model_copy(update=rng.choice([{}, {}, {}, {"start": None}, {"end": None}])) for d in absences]
    return dataclasses.replace(
        day, rules=day.rules.model_copy(update=changes), disruptions=(*day.disruptions, *absences)
    )


def _disruption(kind, flight, rng):
    if kind in ("delay", "cancel"):
        return Disruption(kind=kind, target=flight.flight, minutes=rng.randint(1, 3))
    airport = rng.choice([flight.origin, flight.destination])
    target, start = (
        {"ground": flight.aircraft, "absent": flight.crew}.get(kind, airport),
        flight.departure + rng.randint(-1, 1),
    )
    return Disruption(kind=kind, target=target, start=start, end=start + rng.randint(1, 3))


def stretched(day, factor):
    """The same day on a slower clock."""

    def slow(row, *names):
        return row.model_copy(update={n: getattr(row, n) * factor for n in names if getattr(row, n) is not None})

    return dataclasses.replace(
        day,
        flights=tuple(slow(flight, "departure", "arrival") for flight in day.flights),
        disruptions=tuple(slow(d, "start", "end", "minutes") for d in day.disruptions),
        rules=slow(day.rules, "curfew", "now", *(name for name in Rules.model_fields if name.endswith("minutes"))),
    )


def brute_force(day):
    """The front of every timetable with every aircraft and crew. The checker must agree on each plan that joins it."""
    flights = [flight for flight in day.flights if not day.is_cancelled(flight)]
    dropped = tuple(cancelled(flight) for flight in day.flights if day.is_cancelled(flight))
    front = set()

    def beaten(vector):
        return any(all(a <= b for a, b in zip(known, vector, strict=True)) for known in front)

    for times in itertools.product(*(_minutes(day, flight) for flight in flights)):
        timed = sorted(zip(times, flights, strict=True), key=lambda pair: pair[0])
        delays = [minute - flight.departure for minute, flight in timed]
        lateness = (sum(map(bool, delays)), max(delays))
        if day.problem == "rerouting" and beaten((*lateness, 0, 0)):
            continue
        routings = [_owners(routes) for routes in _chains(day, timed, "aircraft", {})]
        for duties in _chains(day, timed, "crew", {}) if routings else ():
            if day.problem == "rerouting" and not _can_be_crewed(day, duties):
                continue
            away = sum(duty[0][1].origin != duty[-1][1].destination for duty in duties.values())
            links = [(a.flight, b.flight) for duty in duties.values() for (_, a), (_, b) in itertools.pairwise(duty)]
            changes = [sum(tails[a] != tails[b] for a, b in links) for tails in routings]
            vector = (*(lateness if day.problem == "rerouting" else [len(duties)]), away, min(changes))
            if not beaten(vector):
                tails, crews = routings[changes.index(min(changes))], _owners(duties)
                plan = FlightPlan((*(flown(f, t, tails[f.flight], crews[f.flight]) for t, f in timed), *dropped))
                assert true_front(day, [plan]) == [vector]
                front = {known for known in front if not at_most(vector, known)} | {vector}
    return sorted(front)


def _can_be_crewed(day, duties):
    """Try every way to give the new pairings to the crews in force that have not begun."""
    new = [duty for name, duty in duties.items() if name.startswith("new")]
    crews = {flight.crew for flight in day.flights} - set(duties)
    return any(
        not any(_is_out(day, crew, *leg) for crew, duty in zip(order, new, strict=True) for leg in duty)
        for order in itertools.permutations(crews, len(new))
    )


def _is_out(day, name, minute, flight):
    aloft = range(minute, minute + flight.block)
    return any(d.target == name and _holds(d, t) for d in day.disruptions for t in aloft)


def _holds(disruption, minute):
    return (disruption.start is None or disruption.start <= minute) and minute < limit(disruption.end)


def _owners(chains):
    return {flight.flight: name for name, chain in chains.items() for _, flight in chain}


def _last_minute(day, flight):
    """With no delay limit: late enough to wait out every disruption and then fly one flight at a time."""
    if day.rules.max_delay_minutes is not None:
        return flight.departure + day.rules.max_delay_minutes
    events = [minute or 0 for d in day.disruptions for minute in (d.start, d.end)]
    calm = max(day.now, *events, *map(day.release, day.flights))
    return calm + sum(f.block + max(day.gap("crew"), day.gap("aircraft")) for f in day.flights if f != flight)


def _minutes(day, flight):
    if day.has_left(flight):
        return [day.release(flight)]

    def barred(d, minute):
        leaves, lands = (_holds(d, t) for t in (minute, minute + flight.block))
        arriving = lands if d.kind == "close" else leaves
        return (d.target == flight.origin and leaves) or (d.target == flight.destination and arriving)

    last = _last_minute(day, flight) if day.problem == "rerouting" else flight.departure
    last = min(last, limit(day.rules.curfew) - flight.block)
    closures = [d for d in day.disruptions if d.kind in ("close", "ground_stop")]
    return [t for t in range(max(day.release(flight), day.now), last + 1) if not any(barred(d, t) for d in closures)]


def _chains(day, timed, role, chains):
    if not timed:
        yield chains
        return
    flight = timed[0][1]
    names = list(day.aircraft_named) if role == "aircraft" else [*chains, f"new{len(chains)}"]
    for name in [getattr(flight, role)] if day.has_left(flight) else names:
        chain = [*chains.get(name, ()), timed[0]]
        if day.has_left(flight) or _may_end_with(day, role, name, chain):
            yield from _chains(day, timed[1:], role, chains | {name: chain})


def _may_end_with(day, role, name, chain):
    (minute, flight), rules = chain[-1], day.rules
    lands = minute + flight.block
    if _is_out(day, name, minute, flight):
        return False
    if len(chain) > 1:
        left, before = chain[-2]
        if before.destination != flight.origin or left + before.block + day.gap(role) > minute:
            return False
    if role == "aircraft":
        tail = day.aircraft_named[name]
        start = day.start(role, name) if day.problem == "rerouting" else tail.start
        in_place = len(chain) > 1 or start in (None, flight.origin)
        return in_place and tail.suits(flight) and len(chain) <= limit(rules.max_aircraft_legs)
    return (
        len(chain) <= limit(rules.max_crew_legs)
        and lands - chain[0][0] <= limit(rules.max_duty_minutes)
        and sum(f.block for _, f in chain) <= limit(rules.max_flying_minutes)
    )


def day_of(problem, flights, disruptions="", fleet=1, **rules):
    """Flights as `origin destination departure arrival [aircraft crew]`, disruptions as their columns; - is empty."""

    def rows(text, columns):
        cells = (zip(columns.split(), line.split(), strict=False) for line in text.split(",") if line)
        return [{column: cell for column, cell in row if cell != "-"} for row in cells]

    services = rows(flights, "origin destination departure arrival aircraft crew")
    return Day(
        problem=problem,
        flights=tuple(Flight(flight=f"F{n}", **row) for n, row in enumerate(services, 1)),
        aircraft=tuple(Aircraft(aircraft=f"T{n + 1}", fleet="X") for n in range(fleet)),
        disruptions=tuple(Disruption(**row) for row in rows(disruptions, "kind target start end minutes")),
        rules=Rules(**rules),
    )
