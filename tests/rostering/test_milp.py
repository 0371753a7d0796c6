"""The model by seats: its verdicts, its search, and constraints that a user adds to either form."""

from itertools import islice
from random import Random

import pyomo.environ as pyo
import pytest

import airopt
from airopt.models.rostering import milp
from airopt.problems.rostering.checker import check
from airopt.problems.rostering.residual import SEATS
from airopt.problems.rostering.tables import Cockpit, Roster
from airopt.solving.validation import model_verdict
from tests.differential.rostering import case
from tests.rostering.months import brute_front, legal_rosters, small_month
from tests.support import rounded

RULES = {
    *("cover", "unknown", "two_pilots", "base", "seat", "qualification", "language", "rank"),
    *("rest", "absent", "month_minutes", "year_minutes"),
}


def as_roster(month, crews):
    names = [pilot.pilot for pilot in month.pilots]
    rows = zip(month.pairings, crews, strict=True)
    return Roster(tuple(Cockpit(pairing=p.pairing, captain=names[c], first_officer=names[f]) for p, (c, f) in rows))


def mutated(month, roster, rng):
    rows = list(roster.roster)
    k = rng.randrange(len(rows))
    kind = rng.random()
    if kind < 0.03:
        del rows[k]
    elif kind < 0.06:
        rows.append(rows[k])
    elif kind < 0.09:
        rows[k] = rows[k].model_copy(update={"pairing": "stranger"})
    else:
        names = [None, "stranger"] if kind < 0.12 else [pilot.pilot for pilot in month.pilots]
        rows[k] = rows[k].model_copy(update={rng.choice(SEATS): rng.choice(names)})
    rng.shuffle(rows)
    return Roster(tuple(rows))


def test_the_model_and_the_checker_agree_on_random_rosters():
    broken_alone = set()
    legal = 0
    for seed in range(60):
        rng = Random(seed)
        month = case(seed)[0] if seed % 2 else small_month(seed)
        rosters = list(islice(legal_rosters(month), 200))
        for trial in range(16 if rosters else 0):
            roster = as_roster(month, rng.choice(rosters))
            roster = mutated(month, roster, rng) if trial else roster
            verdict = check(month, roster)
            opinion = model_verdict(month, roster)
            assert opinion.confirms(verdict) if verdict.legal else opinion.objectives is None, (seed, trial)
            legal += verdict.legal
            if len(rules := {violation.rule for violation in verdict.violations}) == 1:
                broken_alone |= rules
    assert legal > 100
    assert broken_alone == RULES


def month_with_a_choice():
    months = (small_month(seed) for seed in range(100))
    return next(month for month in months if len(brute_front(month)) >= 4)


def test_two_cores_find_the_whole_front(monkeypatch):
    monkeypatch.setattr(milp, "SECOND_CORE_BINARIES", 0)
    month = month_with_a_choice()
    result = airopt.solve(month, "milp", points=30, isolate=False)
    front = [(found.objectives["workload_deviation"], -found.objectives["satisfaction"]) for found in result.plans]
    assert [rounded(point) for point in front] == brute_front(month)
    assert all(found.proven for found in result.plans)


def minutes_of(month, roster, pilot):
    rows = zip(month.pairings, roster.roster, strict=True)
    return sum(pairing.flight_minutes for pairing, row in rows if pilot in (row.captain, row.first_officer))


@pytest.mark.parametrize(
    ("form", "family"), [("paper", "seat"), ("paper", "x"), ("milp", "seat"), ("milp", "minutes"), ("milp", "excess")]
)
def test_an_added_constraint_holds_in_every_roster(form, family):
    month = airopt.generate("rostering", 6, 1, bases=1, pilots=8)
    model = airopt.build_model(month, form)
    m = model.pyomo
    free = model.solve(points=1, require="satisfaction>=1").plans[0].plan
    busiest = max((pilot.pilot for pilot in month.pilots), key=lambda name: minutes_of(month, free, name))
    mean = 2 * sum(pairing.flight_minutes for pairing in month.pairings) / len(month.pilots)
    most = mean if family == "excess" else 0
    assert minutes_of(month, free, busiest) > most
    rules = {
        "seat": lambda: sum(m.seat[:, busiest, :]) == 0,
        "x": lambda: m.x[busiest, 0] == 1,
        "minutes": lambda: m.minutes[busiest] <= 0,
        "excess": lambda: m.excess[busiest] <= 0,
    }
    m.own_rule = pyo.Constraint(expr=rules[family]())
    plans = model.solve(points=2).plans
    assert plans
    assert all(minutes_of(month, found.plan, busiest) <= most for found in plans)


def test_too_many_binaries_are_refused():
    with pytest.raises(airopt.InputError, match="and the limit is 10; use --method exact"):
        milp.build(airopt.generate("rostering", 12), max_binaries=10)
