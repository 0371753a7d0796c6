"""An import says what it did not use, and what it assumed. The files are invented."""

import datetime as dt
import gzip

import openpyxl
import pytest

import airopt
from airopt.instances.importers.gerad import from_gerad
from airopt.instances.importers.huawei import from_huawei
from airopt.instances.importers.xiamen import from_xiamen
from airopt.solving.from_plan import from_plan
from tests.files.test_importers import GERAD, HUAWEI, laid_out


@pytest.mark.parametrize("empty", ["\\N", "NULL", "n/a", "-"])
def test_huawei(empty, tmp_path):
    crew = HUAWEI["X-Crew.csv"].replace("E2,Y,,", f"E2,Y,{empty},") + f"E3,Y,Y,Y,{empty}\n"
    month = from_huawei(laid_out(tmp_path, HUAWEI | {"X-Crew.csv": crew, "leave.csv": ""}))
    assert {pilot.pilot for pilot in month.pilots} == {"E1", "E2"}
    for note in ("column Comp of X-Flight.csv", "column Deadhead of X-Crew.csv", "(leave.csv)", "one clock"):
        assert note in month.notes


def test_gerad(tmp_path):
    header = GERAD["day_1.csv"].splitlines()[0]
    second_day = f"{header}\nLEG_3 , BASE1 , 2000-01-02 , 12:00 , AIR1 , 2000-01-02 , 13:10\n"
    (tmp_path / "day_2.csv.gz").write_bytes(gzip.compress(second_day.encode()))
    month = from_gerad(laid_out(tmp_path, GERAD | {"vacations.csv": ""}))
    for note in ("flown in no pairing (LEG_3)", "column status of listOfBases.csv", "(vacations.csv)", "A deadhead"):
        assert note in month.notes


def test_gerad_does_not_choose_between_two_legs_of_one_name(tmp_path):
    legs = GERAD["day_1.csv"] + "LEG_1 , BASE1 , 2000-01-01 , 15:00 , AIR1 , 2000-01-01 , 16:10\n"
    with pytest.raises(airopt.InputError, match="a name that another leg has too"):
        from_gerad(laid_out(tmp_path, GERAD | {"day_1.csv": legs}))


def test_xiamen(tmp_path):
    def flight(number, day, hour, through, seats):
        times = [dt.datetime(2026, 1, day, at) for at in (0, hour, hour + 1)]
        return [number, 80, number, number + 1, *times, 7, 2, 90, through, seats]

    book = openpyxl.Workbook()
    book.active.title = "Remarks"
    sheet = book.create_sheet("航班")
    places = ["航班ID", "航班号", "起飞机场", "降落机场"]
    sheet.append([*places, "日期", "起飞时间", "降落时间", "飞机ID", "机型", "旅客数", "联程旅客数", "座位数"])
    for row in (flight(1, 5, 8, "\\N", 100), flight(2, 5, 12, 5, 120), flight(3, 6, 8, 0, 100)):
        sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    day = from_xiamen(tmp_path / "x.xlsx")
    assert [flight.passengers for flight in day.flights] == [90, 95]
    for note in ("(Remarks)", "column 航班号", "other dates (1)", "aircraft's first row", "no airport closes"):
        assert note in day.notes


def routing_day(disruptions=None, rules=None, **tables):
    flights = [
        ["flight", "origin", "destination", "departure", "arrival", "aircraft", "crew"],
        ["F1", "JFK", "ORD", "08:00", "09:30", "T1", "C1"],
        ["F2", "ORD", "JFK", "11:00", "14:10", "T1", "C1"],
    ]
    aircraft = [{"aircraft": "T1", "fleet": "A320"}]
    given = {"flights": flights, "aircraft": aircraft, "disruptions": disruptions, **tables}
    return airopt.read({"problem": "routing", "rules": rules or {}, **given})


def test_a_plan_that_renames_an_absent_crew_says_so():
    day = routing_day([{"kind": "absent", "target": "C1", "end": "10:00"}])
    plan = airopt.FlightPlan(tuple(leg.model_copy(update={"crew": "P1"}) for leg in day.as_scheduled().flights))
    made = from_plan(day, plan)
    assert not made.disruptions
    assert "the plan has no pairing of their name: 1 (C1)" in made.notes


@pytest.mark.parametrize("problem", ["rerouting", "recovery"])
def test_a_plan_keeps_local_times_and_airports(problem, tmp_path):
    airports = [{"airport": "ORD", "timezone": "America/Denver"}]
    earlier = [{"kind": "ground_stop", "target": "ORD", "start": "01:00", "end": "02:00"}]
    day = routing_day(earlier, {"times": "local", "date": "2027-03-01", "curfew": "23:00"}, airports=airports)
    closure = [{"kind": "close", "target": "ORD", "start": "10:45", "end": "11:15"}]
    made = from_plan(day, day.as_scheduled(), closure, problem)
    assert (made.clock, made.airports, made.flights) == (day.clock, day.airports, day.flights)
    assert (made.disruptions[0], made.rules.curfew) == (day.disruptions[0], day.rules.curfew)
    assert made.now == made.disruptions[1].start == day.flights[1].departure - 15
    airopt.write_instance(made, tmp_path / "day")
    again = airopt.read(tmp_path / "day")
    assert (again.flights, again.disruptions, again.now) == (made.flights, made.disruptions, made.now)
