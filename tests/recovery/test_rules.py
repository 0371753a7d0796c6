"""For each rule, a plan that breaks it and no other; for each cost, a plan that pays it."""

import dataclasses

import pytest

import airopt
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import (
    Aircraft,
    Airport,
    Costs,
    Crew,
    Disruption,
    Flight,
    FlightPlan,
    Leg,
    Move,
    Partner,
    Rules,
)
from airopt.solving.registry import problem_named
from tests.recovery.small_days import best_plan, random_day
from tests.support import SHARED, needs_shared, rules_broken


def flight(name, trip, departure, aircraft, crew):
    times = {"departure": departure, "arrival": departure + 60}
    return Flight(flight=name, origin=trip[0], destination=trip[1], aircraft=aircraft, crew=crew, passengers=8, **times)


def partner(name, trip, departure):
    times = {"departure": departure, "arrival": departure + 60}
    return Partner(flight=name, origin=trip[0], destination=trip[1], free_seats=3, **times)


DAY = Day(
    problem="recovery",
    flights=(
        flight("out", "HA", 600, "T1", "C1"),
        flight("back", "AH", 720, "T1", "C1"),
        flight("late", "HA", 900, "T2", "C2"),
    ),
    aircraft=(
        Aircraft(aircraft="T1", fleet="X", seats=10),
        Aircraft(aircraft="T2", fleet="X", seats=10),
        Aircraft(aircraft="small", fleet="X", seats=7, start="H"),
        Aircraft(aircraft="other", fleet="Y", seats=20, start="H"),
        Aircraft(aircraft="away", fleet="X", seats=10, start="A"),
    ),
    crews=(
        Crew(crew="C1", fleets=("X",)),
        Crew(crew="C2", fleets=("X", "Y")),
        Crew(crew="home", fleets=("X",), start="H", reserve=True),
        Crew(crew="far", fleets=("X",), start="A", reserve=True),
    ),
    airports=(Airport(airport="H", maintenance=True),),
    partners=(partner("before", "HA", 899), partner("after", "HA", 900), partner("elsewhere", "HB", 950)),
    costs=Costs(aircraft_swap=7, crew_swap=11, deadhead=13, aircraft_out_of_position=500, crew_out_of_position=300),
)
CANCELLED = {"status": "cancelled", "departure": None, "aircraft": None, "crew": None}


def ruled(day=DAY, **rules):
    return dataclasses.replace(day, rules=Rules(**rules))


def struck(kind, target, start=None, end=None, minutes=None):
    disruption = Disruption(kind=kind, target=target, start=start, end=end, minutes=minutes)
    return dataclasses.replace(DAY, disruptions=(disruption,))


def edited(table, index, **cells):
    rows = list(getattr(DAY, table))
    rows[index] = rows[index].model_copy(update=cells)
    return dataclasses.replace(DAY, **{table: tuple(rows)})


def plan(*moves, **changes):
    """The schedule, with changes by flight. A move is (flight, to_flight, passengers)."""
    legs = (
        Leg(**f.model_dump(include={"flight", "departure", "aircraft", "crew"}) | changes.get(f.flight, {}))
        for f in DAY.flights
    )
    return FlightPlan(tuple(legs), tuple(Move(flight=f, to_flight=to, passengers=n) for f, to, n in moves))


def late_moved(to, count):
    return plan(("late", to, count), ("late", None, 8 - count), late=CANCELLED)


# A rule, then a day and plan that just break it, then a day and plan that just keep it.
CASES = [
    ("coverage", DAY, FlightPlan(plan().flights[:2]), DAY, plan()),
    ("coverage", DAY, FlightPlan(plan().flights + plan().flights[2:]), DAY, plan()),
    ("assignment", DAY, plan(late={"crew": None}), DAY, plan()),
    ("assignment", DAY, plan(late={"aircraft": "T9"}), DAY, plan(late={"aircraft": "T1"})),
    ("assignment", DAY, plan(late={"deadheads": ("C2",)}), DAY, plan(late={"deadheads": ("C1",)})),
    ("block_time", DAY, plan(late={"arrival": 959}), DAY, plan(late={"arrival": 960})),
    ("early", DAY, plan(late={"departure": 899}), DAY, plan()),
    *(
        (rule, ruled(**{rule: broken}), plan(late={"departure": 910}), ruled(**{rule: kept}), None)
        for rule, broken, kept in [
            ("max_delay_minutes", 9, 10),
            ("curfew", 969, 970),
            ("turn_minutes", 61, 60),
            ("sit_minutes", 61, 60),
            ("max_aircraft_legs", 1, 2),
            ("max_crew_legs", 1, 2),
            ("max_duty_minutes", 179, 180),
            ("max_flying_minutes", 119, 120),
        ]
    ),
    ("max_crew_legs", ruled(max_crew_legs=2), plan(late={"deadheads": ("C1",)}), ruled(max_crew_legs=3), None),
    ("max_duty_minutes", ruled(max_duty_minutes=359), plan(late={"deadheads": ("C1",)}), DAY, None),
    (
        "max_flying_minutes",
        ruled(max_flying_minutes=120),
        plan(late={"crew": "C1"}),
        None,
        plan(late={"deadheads": ("C1",)}),
    ),
    ("aircraft_chain", DAY, plan(late={"aircraft": "away"}), DAY, plan(back={"aircraft": "away"})),
    ("crew_chain", DAY, plan(late={"crew": "far"}), DAY, plan(back={"deadheads": ("far",)}, late={"crew": "far"})),
    ("crew_chain", DAY, plan(late={"deadheads": ("far",)}), DAY, plan(late={"deadheads": ("home",)})),
    ("seats", DAY, plan(late={"aircraft": "small"}), edited("aircraft", 2, seats=8), None),
    ("fleet", edited("flights", 2, fleets=("X",)), plan(late={"aircraft": "other"}), DAY, None),
    (
        "licence",
        DAY,
        plan(late={"aircraft": "other", "crew": "home"}),
        DAY,
        plan(late={"aircraft": "other", "deadheads": ("home",)}),
    ),
    ("maintenance", edited("aircraft", 1, maintenance=True), plan(), edited("aircraft", 0, maintenance=True), None),
    ("delay", struck("delay", "late", minutes=30), plan(late={"departure": 929}), None, plan(late={"departure": 930})),
    ("cancel", struck("cancel", "late"), plan(), None, late_moved(None, 8)),
    ("ground", struck("ground", "T2", 959, 999), plan(), struck("ground", "T2", 960, 999), None),
    ("ground", struck("ground", "T2", 800, 901), plan(), struck("ground", "T2", 800, 900), None),
    ("absent", struck("absent", "C2", 920, 921), plan(), None, plan(late={"crew": "home"})),
    ("absent", struck("absent", "home"), plan(late={"deadheads": ("home",)}), None, plan()),
    ("close", struck("close", "H", 900, 901), plan(), struck("close", "H", 890, 900), None),
    ("close", struck("close", "A", 960, 961), plan(), struck("close", "A", 890, 960), None),
    ("ground_stop", struck("ground_stop", "H", 900, 901), plan(), struck("ground_stop", "H", 890, 900), None),
    ("ground_stop", struck("ground_stop", "A", 900, 901), plan(), struck("ground_stop", "A", 901, 999), None),
    ("now", ruled(now=601), plan(out={"departure": 605}), ruled(now=600), None),
    ("now", ruled(now=901), plan(late={"crew": "home"}), ruled(now=900), None),
    ("now", ruled(now=901), plan(late={"aircraft": "other"}), ruled(now=900), None),
    ("now", ruled(now=901), late_moved(None, 8), ruled(now=900), None),
    ("ground", struck("ground", "T1", 0, 700), plan(), ruled(struck("ground", "T1", 0, 700), now=601), None),
    ("passengers", DAY, plan(("late", None, 7), late=CANCELLED), DAY, late_moved(None, 8)),
    ("passengers", DAY, plan(("late", None, 1)), DAY, plan()),
    ("free_seats", DAY, late_moved("after", 4), DAY, late_moved("after", 3)),
    ("rebooking", DAY, late_moved("before", 1), DAY, late_moved("after", 1)),
    ("rebooking", DAY, late_moved("elsewhere", 1), DAY, late_moved("after", 1)),
    ("rebooking", DAY, late_moved("late", 1), DAY, late_moved("after", 1)),
    ("rebooking", ruled(struck("cancel", "late"), now=901), late_moved("after", 1), struck("cancel", "late"), None),
]


@pytest.mark.parametrize(("rule", "day", "breach", "kind_day", "kind_plan"), CASES, ids=[case[0] for case in CASES])
def test_a_breach_of_one_rule_is_caught(rule, day, breach, kind_day, kind_plan):
    assert rules_broken(day, breach) == {rule}
    assert rules_broken(kind_day or day, kind_plan or breach) == set()


def test_free_seats_are_those_of_the_aircraft_that_flies():
    moves, loop = [("out", "late", 8), ("back", None, 8)], {"out": CANCELLED, "back": CANCELLED}
    assert rules_broken(DAY, plan(*moves, **loop)) == {"free_seats"}
    assert rules_broken(DAY, plan(*moves, **loop, late={"aircraft": "other"})) == set()


@pytest.mark.parametrize(
    ("day", "changed", "parts"),
    [
        (DAY, plan(), {}),
        (DAY, plan(late={"departure": 903}), {"delay": 60}),
        (edited("flights", 2, delay_minute=0.5), plan(late={"departure": 903}), {"delay": 1.5}),
        (DAY, plan(late={"aircraft": "T1"}), {"aircraft_swap": 7}),
        (DAY, plan(late={"aircraft": "other"}), {"aircraft_swap": 7, "aircraft_out_of_position": 1000}),
        (
            DAY,
            plan(late={"crew": "C1", "deadheads": ("C2",)}),
            {"crew_swap": 11, "deadhead": 13, "crew_out_of_position": 300},
        ),
        (
            DAY,
            late_moved("after", 3),
            {
                "cancellation": 12000,
                "rebooking": 90,
                "refund": 500,
                "aircraft_out_of_position": 500,
                "crew_out_of_position": 300,
            },
        ),
    ],
)
def test_the_cost_is_split_by_cause(day, changed, parts):
    verdict = airopt.check(day, changed)
    assert {name: amount for name, amount in verdict.parts.items() if amount} == parts
    assert (verdict.legal, verdict.objectives["cost"]) == (True, sum(parts.values()))


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_checker_agrees_with_the_brute_force_on_its_best_plan(seed):
    day = random_day(seed)
    cost, best = best_plan(day)
    if best is None:
        assert not airopt.solve(day, "baseline").plans
    else:
        verdict = airopt.check(day, best)
        assert (verdict.violations, verdict.objectives["cost"]) == ((), pytest.approx(cost))
        assert not list(problem_named("recovery").obstacles(day))


OPTIMA = {"five-flights": 960, "aa-16": 3700, "aa-30": 7500, "aa-62": 17760}
OPTIMA |= {"aa-101": 16300, "aa-153": 21160, "aa-226": 32960, "aa-375": 41160}


@needs_shared
@pytest.mark.parametrize("name", OPTIMA)
def test_reference_plans_are_legal_and_score_their_optimum(name):
    verdict = airopt.check(SHARED / "instances" / name, SHARED / "instances" / name / "reference/plan-01")
    assert (verdict.violations, verdict.objectives["cost"]) == ((), OPTIMA[name])
