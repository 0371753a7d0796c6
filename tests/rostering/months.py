"""Small random months that use every rule, and their fronts by brute force."""

import dataclasses
from itertools import permutations
from random import Random

from airopt.problems.flights.tables import Disruption
from airopt.problems.rostering.tables import Month, Pairing, Pilot, RosterRules
from tests.support import rounded

SEATS = [("captain",), ("first_officer",), ("captain", "first_officer"), ("captain", "first_officer")]


def small_month(seed, pairings=5, pilots=6):
    rng = Random(seed)
    bases = rng.choice(["A", "A", "AB"])
    trips = []
    for number in range(pairings):
        start = rng.randrange(0, 6 * pairings) * 100
        trips.append(
            Pairing(
                pairing=f"P{number}",
                base=rng.choice(bases),
                start=start,
                end=start + rng.randrange(1, 5) * 100,
                flight_minutes=rng.choice([0, 50, 100, 300, *rng.sample(range(30, 400), 6)]),
                qualifications=("plateau",) * (rng.random() < 0.25),
                language="en" if rng.random() < 0.3 else None,
            )
        )
    crew = [
        Pilot(
            pilot=f"M{number}",
            base=bases[number % len(bases)] if rng.random() < 0.97 else "C",
            seats=rng.choice(SEATS),
            rank=rng.choice(["a", "b", "c", None]),
            qualifications=("plateau",) * (rng.random() < 0.8),
            languages=("en",) * (rng.random() < 0.6),
            month_minutes=rng.choice([0, 0, 0, 0, 200, 400, 400, 900]),
            year_minutes=rng.choice([0, 0, 4600]),
        )
        for number in range(pilots)
    ]
    rules = RosterRules(
        rest_minutes=rng.choice([0, 100, 200]),
        max_month_minutes=rng.choice([None, 800]),
        max_year_minutes=rng.choice([None, 5000]),
        forbidden_ranks=rng.choice([(), (("a", "b"),), (("a", "b"), ("a", "a"), ("c", "b"))]),
    )
    scores = tuple(bytes(rng.randint(1, 5) for _ in trips) for _ in crew)
    return Month(problem="rostering", pairings=tuple(trips), pilots=tuple(crew), preferences=scores, rules=rules)


def with_leave(month, rng, count):
    """Windows that are open at an end, or that touch a pairing or miss it by a minute."""
    edges = sorted({edge + shift for p in month.pairings for edge in (p.start, p.end) for shift in (-1, 0, 1)})
    rows = []
    for _ in range(count):
        first = rng.randrange(len(edges) - 1)
        start = None if rng.random() < 0.1 else edges[first]
        end = None if rng.random() < 0.1 else rng.choice(edges[first + 1 : first + 8])
        rows.append(Disruption(kind="absent", target=rng.choice(month.pilots).pilot, start=start, end=end))
    return dataclasses.replace(month, disruptions=tuple(rows))


def is_away(month, pilot, pairing):
    return any(
        max(pairing.start, pairing.start if row.start is None else row.start)
        < min(pairing.end, pairing.end if row.end is None else row.end)
        for row in month.disruptions
        if row.target == pilot.pilot
    )


def may_add(rules, pilot, flown, pairing):
    total = pairing.flight_minutes + sum(other.flight_minutes for other in flown)
    return (
        pilot.base == pairing.base
        and set(pairing.qualifications) <= set(pilot.qualifications)
        and all(max(pairing.start - other.end, other.start - pairing.end) >= rules.rest_minutes for other in flown)
        and (rules.max_month_minutes is None or pilot.month_minutes + total <= rules.max_month_minutes)
        and (rules.max_year_minutes is None or pilot.year_minutes + total <= rules.max_year_minutes)
    )


def legal_rosters(month):
    """Each as a (captain, first officer) pair of positions per pairing. It shares no code with the package."""
    rules, pilots = month.rules, month.pilots

    def extend(crews):
        if len(crews) == month.size:
            yield crews
            return
        pairing = month.pairings[len(crews)]
        flown = [[p for p, crew in zip(month.pairings, crews, strict=False) if m in crew] for m in range(len(pilots))]
        free = [m for m, pilot in enumerate(pilots) if may_add(rules, pilot, flown[m], pairing)]
        free = [m for m in free if not is_away(month, pilots[m], pairing)]
        for c, f in permutations(free, 2):
            if (
                "captain" in pilots[c].seats
                and "first_officer" in pilots[f].seats
                and (pilots[c].rank, pilots[f].rank) not in rules.forbidden_ranks
                and pairing.language in (None, *pilots[c].languages, *pilots[f].languages)
            ):
                yield from extend([*crews, (c, f)])

    return extend([])


def brute_front(month):
    fairest = {}
    for crews in legal_rosters(month):
        loads, score = [0] * len(month.pilots), 0
        for p, crew in enumerate(crews):
            for m in crew:
                loads[m] += month.pairings[p].flight_minutes
                score += month.preferences[m][p]
        mean = sum(loads) / len(loads)
        deviation = round(sum(abs(load - mean) for load in loads) / len(loads), 6)
        fairest[score] = min(deviation, fairest.get(score, deviation))
    kept = [(d, s) for s, d in fairest.items() if all(d < other for t, other in fairest.items() if t > s)]
    return sorted(rounded((deviation, -score / (2 * month.size))) for deviation, score in kept)
