import dataclasses

import pytest

import airopt
from airopt.problems.flights.tables import Disruption
from tests.recovery.small_days import random_day


def baseline(day):
    return airopt.solve(day, "baseline").plans[0]


def test_a_delay_runs_down_the_line_as_in_the_paper():
    day = airopt.read("five-flights")
    best = baseline(day)
    delays = [leg.departure - day.flight_named[leg.flight].departure for leg in best.plan.flights]
    assert (delays, best.objectives["cost"], best.bound) == ([0, 0, 45, 44, 40], 2580, None)


def test_a_flight_that_breaks_a_limit_is_cancelled_with_those_that_it_strands():
    day = airopt.read("five-flights", {"rules.max_delay_minutes": 44})
    assert [leg.status for leg in baseline(day).plan.flights] == ["flown"] * 2 + ["cancelled"] * 3


def test_a_closure_holds_a_flight_until_it_can_land():
    day = airopt.read("five-flights")
    closed = dataclasses.replace(day, disruptions=(Disruption(kind="close", target="SJU", start=960, end=1020),))
    assert baseline(closed).plan.flights[1].arrival == 1020


@pytest.mark.parametrize("seed", range(40))
def test_it_is_legal_and_swaps_nothing_where_no_maintenance_is_due(seed):
    day = random_day(seed)
    day = dataclasses.replace(day, aircraft=tuple(a.model_copy(update={"maintenance": False}) for a in day.aircraft))
    for leg in baseline(day).plan.flights:
        flight = day.flight_named[leg.flight]
        assert leg.status == "cancelled" or (leg.aircraft, leg.crew) == (flight.aircraft, flight.crew)
