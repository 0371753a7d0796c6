import datetime as dt
from zoneinfo import ZoneInfo

import pytest

import airopt
from tests.files.saving import day_with, faults


def written(tables):
    day = airopt.read(tables)
    return day.clock.write(day.flights[0].departure), day.clock.write(day.flights[0].arrival)


@pytest.mark.parametrize(
    ("departure", "arrival"),
    [
        ("6:05", "25:10"),
        ("06:05:00", "25:10:00"),
        ("0605", "0110+1"),
        (605, 2510),
        ("605.0", "2510.0"),
        ("6:05 AM", "1:10 a.m. +1"),
        ("6.05", "01:10 (+1)"),
        (365 / 1440, 1510 / 1440),
        ("0.253472", "1.048611"),
        (dt.time(6, 5), dt.timedelta(minutes=1510)),
        ("0 days 06:05:00", "1 day, 1:10:00"),
    ],
)
def test_times_on_one_clock(departure, arrival):
    assert written(day_with(departure, arrival)) == ("06:05", "25:10")


def test_noon_and_midnight():
    assert written(day_with("12:05 AM", "12 PM")) == ("00:05", "12:00")
    assert written(day_with(5, 2400)) == ("00:05", "24:00")


@pytest.mark.parametrize(
    ("departure", "arrival"),
    [
        ("2026-03-04T23:05:00", "2026-03-05"),
        ("2026/3/4 23:05", "2026-03-04 24:00"),
        ("4.3.2026 23:05", "05.03.26 0:00"),
        ("4-Mar-26 11:05 PM", "Thu, March 5, 2026 00:00"),
        ("03/04/2026 23:05", "03/05/2026 00:00"),
        ("04/03/2026 23:05", "05/03/2026 00:00"),
        ("2026年3月4日 23:05", dt.date(2026, 3, 5)),
        (46085 + 1385 / 1440, 46086),
    ],
)
def test_dates(departure, arrival):
    assert written(day_with(departure, arrival)) == ("2026-03-04 23:05", "2026-03-05 00:00")


def test_a_date_elsewhere_settles_the_order():
    tables = day_with("03/04/2026 06:05", "03/04/2026 08:00")
    assert "could be day/month or month/day" in faults(tables)[0]
    assert written(tables | {"rules": {"curfew": "13/04/2026 00:00"}})[0] == "2026-04-03 06:05"
    assert written(tables | {"rules": {"curfew": "2026-03-05 00:00"}})[0] == "2026-03-04 06:05"


def test_offsets_are_real_instants():
    tables = day_with("2026-03-04 06:05-05:00", "2026-03-04T13:00Z")
    assert written(tables) == ("2026-03-04 06:05-05:00", "2026-03-04 08:00-05:00")
    clocks_go_forward = [dt.datetime(2026, 3, 8, hour, tzinfo=ZoneInfo("America/New_York")) for hour in (1, 4)]
    assert airopt.read(day_with(*clocks_go_forward)).flights[0].block == 120


@pytest.mark.parametrize(
    ("departure", "arrival", "cause"),
    [
        ("23:00", "01:10", "is not after the departure, 23:00"),
        ("06:05", "10:71", "minutes must be 00 to 59"),
        ("06:05", "13:00 PM", "at most 12"),
        ("06:05", "10:00+01:00", "offset and no date"),
        ("06:05", 1440, "bare number"),
        ("06:05", "2026-03-04 10:00", "but the instance's times have no date"),
        ("2026-03-04 06:05+01:00", "2026-03-04 10:00", "has a date and no UTC offset"),
        ("2026-03-04 06:05", "2026-02-30 10:00", "is not a date"),
        ("2026-03-04 06:05", "2062-03-04 10:00", "limit of 400 days"),
    ],
)
def test_what_cannot_be_settled_names_its_cause(departure, arrival, cause):
    (fault,) = faults(day_with(departure, arrival))
    assert cause in fault
