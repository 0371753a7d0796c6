"""What a solve of `recovery`, `passengers` or `closure` says when it has no plan, or nothing to minimise."""

import dataclasses

import pytest

import airopt
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Airport, Costs, Crew, Disruption, Flight, Rules


def flight(name, route, departure, aircraft, crew=None, passengers=0):
    times = {"departure": departure, "arrival": departure + 60}
    return Flight(
        flight=name, origin=route[0], destination=route[1], aircraft=aircraft, crew=crew, passengers=passengers, **times
    )


def round_trip(problem, crew=None, **fields):
    flights = (flight("F1", "AB", 480, "T1", crew), flight("F2", "BA", 600, "T1", crew))
    crews = (Crew(crew=crew, fleets=("J",)),) if crew else ()
    return Day(problem=problem, flights=flights, aircraft=(Aircraft(aircraft="T1", fleet="J"),), crews=crews, **fields)


def solved(day, **options):
    result = airopt.solve(day, "exact", isolate=False, **options)
    return result.status, "\n".join(result.notes)


def test_more_aircraft_are_due_than_flights_reach_a_station():
    day = Day(
        problem="recovery",
        flights=(flight("F1", "AS", 480, "T1"), flight("F2", "BS", 480, "T3"), flight("F3", "BS", 490, "T4")),
        aircraft=tuple(
            Aircraft(aircraft=f"T{n}", fleet="J", start=start, maintenance=n < 4) for n, start in enumerate("AABB", 1)
        ),
        airports=(Airport(airport="S", maintenance=True),),
    )
    status, notes = solved(day)
    assert status == "infeasible"
    assert "2 aircraft (T1, T2) need maintenance, and only 1 flight (F1) can take them to a station" in notes


def test_an_aircraft_that_no_crew_can_bring_to_a_station_is_named():
    day = round_trip(
        "recovery", "C1", airports=(Airport(airport="A", maintenance=True),), rules=Rules(max_duty_minutes=90)
    )
    day = dataclasses.replace(day, aircraft=(Aircraft(aircraft="T1", fleet="J", maintenance=True),))
    status, notes = solved(day)
    assert status == "infeasible"
    assert "T1 must land at a station (A), each on flights that a crew can operate" in notes


def test_a_requirement_that_rules_out_every_plan_is_named():
    day = round_trip("recovery", disruptions=(Disruption(kind="delay", target="F1", minutes=10),))
    assert solved(day, require="cost<=100") == (
        "infeasible",
        "the requirement cost<=100 rules out every plan; without it there are legal plans",
    )
    assert solved(day, require="cost<=200") == ("optimal", "")


def test_a_fleet_that_cannot_get_home_is_counted():
    late = (Disruption(kind="delay", target="F2", minutes=90),)
    status, notes = solved(round_trip("passengers", disruptions=late, rules=Rules(now=500, max_delay_minutes=60)))
    assert status == "infeasible"
    assert "fleet J must end the day with 1 aircraft at A and has 0 there, and no flight can still bring" in notes
    assert "T1 cannot fly F2: it would leave 90 minutes late, and max_delay_minutes is 60" in notes


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (Rules(now=500, curfew=650), "crew C1 must return from B, and no flight can still leave it"),
        (Rules(now=500, max_crew_legs=1), "crew C1 must return to A, and has reached max_crew_legs"),
        (Rules(now=500, max_duty_minutes=150), "F2: its duty would last 180 minutes, and max_duty_minutes is 150"),
    ],
)
def test_a_crew_that_cannot_get_home_is_named_with_the_rule(rules, expected):
    status, notes = solved(round_trip("closure", "C1", rules=rules))
    assert status == "infeasible"
    assert expected in notes


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        (round_trip("passengers"), "nothing to minimise: no flight has passengers"),
        (round_trip("recovery", costs=Costs(delay_minute=0, cancellation=0)), "every cost that applies is 0"),
        (round_trip("closure", "C1"), "nothing to minimise in duty_spread"),
    ],
)
def test_an_optimum_of_nothing_says_so(day, expected):
    status, notes = solved(day)
    assert status == "optimal"
    assert expected in notes
