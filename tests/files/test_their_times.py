"""Times, lists and empty cells as other people's files have them. The cases are invented."""

import dataclasses

import pytest

import airopt
from airopt.problems.flights.tables import FlightPlan, flown
from airopt.report.timeline import timeline
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"
HEADER = "flight,origin,destination,departure,arrival"
LOCAL = 'times = "local"'


def read(folder, flights, rules="", problem="routing", **tables):
    folder = folder / "in"
    folder.mkdir(exist_ok=True)
    (folder / "rules.toml").write_text(f'problem = "{problem}"\n[rules]\n{rules}\n')
    for name, text in {"flights": flights, "aircraft": "aircraft,fleet\nT1,JET", **tables}.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return airopt.read(folder)


def blocks(day):
    return [flight.block for flight in day.flights]


def noted(instance, words):
    return sum(words in note for note in instance.reading_notes) == 1


def survives(day, path):
    """Whether the instance, and its schedule as a plan, are read back as they were written."""
    airopt.write_instance(day, path)
    plan = FlightPlan(tuple(flown(flight, flight.departure + 30, "T1") for flight in day.flights))
    airopt.write_plan(day, plan, path.parent / "plan")
    return (
        dataclasses.replace(airopt.read(path), name=day.name) == day
        and airopt.read_plan(day, path.parent / "plan") == plan
    )


@pytest.mark.parametrize(
    ("case", "departures", "minutes", "note"),
    [
        ("date-column", ["2027-05-04 15:00", "2027-05-05 07:00"], [90, 90], "gives the date"),
        ("seconds", ["2027-08-02 06:13", "2027-08-02 08:40"], [97, 92], "rounded"),
        ("unix-time", ["2027-03-09 06:00+00:00"], [90], "Unix time"),
        ("whole-hours", ["07:00", "10:00"], [120, 120], "whole hours"),
    ],
)
def test_cases(case, departures, minutes, note):
    day = airopt.read(CASES / case / "in")
    assert [day.clock.write(flight.departure) for flight in day.flights] == departures
    assert blocks(day) == minutes
    assert noted(day, note)


def test_a_window_given_by_its_length_ends():
    day = airopt.read(CASES / "window-minutes" / "in")
    assert day.windows("close", "DFW")[0] == (480, 510)
    assert noted(day, "length of a window")
    assert airopt.solve(day, time_limit=20).plans[0].objectives["cost"] == 300


def test_a_list_with_commas():
    month = airopt.read(CASES / "comma-list" / "in")
    assert [pilot.qualifications for pilot in month.pilots] == [("E190", "E195")] * 2
    assert noted(month, "read as lists")


def test_zones_are_named_where_they_explain_an_early_arrival():
    with pytest.raises(airopt.InputError, match="time zones") as caught:
        airopt.read(CASES / "local-times" / "in")
    assert "+1" not in str(caught.value)


@pytest.mark.parametrize(
    ("flights", "rules", "minutes"),
    [
        ("A,CVG,ORD,09:00,08:55\nB,ORD,CVG,09:40,11:50", "", [55, 70]),
        ("A,KLAX,KJFK,23:00,07:10", "", [310]),
        ("A,PHX,LAX,09:00,10:10", 'date = "2027-07-01"', [70]),
        ("A,PHX,LAX,09:00,09:10", "date = 2027-01-04", [70]),
        ("A,AKL,HNL,00:30,10:20\nB,LAX,SYD,22:30,08:30", 'date = "2027-01-04"', [530, 900]),
        ("A,ORD,MSP,2027-03-14 01:30,2027-03-14 03:45", "", [75]),
        ("A,ORD,MSP,2027-11-07 01:40,2027-11-07 01:35", "", [55]),
        ("A,ORD,MSP,2027-11-07 01:10-06:00,2027-11-07 02:20", "", [70]),
    ],
)
def test_local_times(tmp_path, flights, rules, minutes):
    day = read(tmp_path, f"{HEADER}\n{flights}", f"{LOCAL}\n{rules}")
    assert blocks(day) == minutes
    assert min(flight.departure for flight in day.flights) >= 0
    assert survives(day, tmp_path / "out")


@pytest.mark.parametrize(
    ("flights", "message"),
    [
        ("A,PHX,LAX,09:00,10:10", "need a date"),
        ("A,ORD,MSP,2027-03-14 02:30,2027-03-14 04:45", "does not exist at ORD"),
        ("A,ORD,Home,09:00,10:10", "zone of Home is not known"),
    ],
)
def test_local_times_that_are_refused(tmp_path, flights, message):
    with pytest.raises(airopt.InputError, match=message):
        read(tmp_path, f"{HEADER}\n{flights}", LOCAL)


def test_zones_from_the_airports_table(tmp_path):
    airports = "airport,timezone\nHome,Europe/Riga\nORD,+01:00"
    day = read(tmp_path, f"{HEADER}\nA,Home,ORD,09:00,09:10", f'{LOCAL}\ndate = "2027-01-04"', airports=airports)
    assert blocks(day) == [70]
    assert survives(day, tmp_path / "out.xlsx")


def test_each_time_is_on_its_own_clock(tmp_path):
    flights = f"{HEADER},aircraft,crew\nA,ORD,CVG,09:00,11:10,T1,C1\nB,CVG,ORD,12:00,11:55,T1,C1"
    flights += "\nC,ORD,CVG,13:00,15:10,T1,C1"
    disruptions = "kind,target,start,end\nclose,CVG,11:00,11:30\nground,T1,20:00,21:00"
    rules = f'{LOCAL}\nnow = "08:00"\ncurfew = "23:00 CVG"'
    day = read(tmp_path, flights, rules, "recovery", disruptions=disruptions, crews="crew,fleets\nC1,JET")
    first = day.flights[0].departure
    assert [d.start - first for d in day.disruptions] == [60, 660]
    assert (day.rules.now - first, day.rules.curfew - first) == (-60, 780)
    assert noted(day, "clock of ORD")
    assert day.clock.brief(first) == "09:00 ORD time"
    assert timeline(day, {})["flights"][0][3:5] == (540, 610)
    plan = FlightPlan(tuple(flown(flight, flight.departure, "T1", "C1") for flight in day.flights))
    assert airopt.check(day, plan).violations[0].message == "A lands at 11:10, and CVG is closed from 11:00 until 11:30"
    assert survives(day, tmp_path / "out")


@pytest.mark.parametrize(
    ("flights", "warned"),
    [
        ("A,JFK,LAX,08:00,11:20\nB,LAX,JFK,12:30,20:50", True),
        ("A,CVG,ORD,09:00,08:55+1\nB,ORD,CVG,09:40,11:50", True),
        ("A,LHR,JFK,08:00,16:20\nB,JFK,LHR,18:00,24:40", False),
    ],
)
def test_a_warning_when_times_look_local(tmp_path, flights, warned):
    assert noted(read(tmp_path, f"{HEADER}\n{flights}"), "look local") == warned


@pytest.mark.parametrize(
    ("flights", "minutes"),
    [
        (f"{HEADER},date\nA,X,Y,23:00,00:30,4.5.2027\nB,Y,X,07:00,08:00,5.5.2027", [90, 60]),
        (f"{HEADER},Dep Date,Arr Date\nA,X,Y,2300,2330,20270504,20270505", [1470]),
        (f"{HEADER}\nA,X,Y,2027-05-04 23:00,00:30", [90]),
        (f"{HEADER}\nA,X,Y,1804572000000,1804577400000", [90]),
        (f"{HEADER}\nA,X,Y,480,575\nB,Y,X,610,690", [95, 80]),
        (f"{HEADER}\nA,X,Y,5,130\nB,Y,X,610,700", [85, 50]),
    ],
)
def test_dates_and_numbers(tmp_path, flights, minutes):
    assert blocks(read(tmp_path, flights)) == minutes


def test_weekdays_are_not_folded_into_one_day(tmp_path):
    with pytest.raises(airopt.InputError, match="column day"):
        read(tmp_path, f"{HEADER},day\nA,X,Y,15:00,16:00,Mon\nB,Y,X,07:00,08:00,Tue")


def test_a_plan_may_leave_out_the_only_date(tmp_path):
    day = read(tmp_path, f"{HEADER},date\nA,X,Y,15:00,16:00,2027-05-04", 'now = "09:00"')
    plan = airopt.read_plan(day, {"flights": [{"flight": "A", "departure": "15:10"}]})
    assert (day.rules.now, plan.flights[0].departure) == (540, 910)


@pytest.mark.parametrize("mark", ["\\N", "NULL", "n/a", "-"])
def test_marks_for_empty_cells(tmp_path, mark):
    day = read(tmp_path, f"{HEADER},aircraft,crew,passengers,fleets\nA,X,Y,15:00,16:00" + f",{mark}" * 4)
    flight = day.flights[0]
    assert (flight.aircraft, flight.crew, flight.passengers, flight.fleets) == (None, None, 0, ())
    assert noted(day, "read as empty")


@pytest.mark.parametrize("name", ["NA", "NULL", "-", "\\N", "'-", "737, winglets"])
def test_odd_names_survive(tmp_path, name):
    day = read(tmp_path, f"{HEADER}\nA,X,Y,15:00,16:00")
    flight = day.flights[0].model_copy(update={"origin": name, "crew": name, "fleets": (name,)})
    tail = day.aircraft[0].model_copy(update={"fleet": name, "start": name})
    assert survives(dataclasses.replace(day, flights=(flight,), aircraft=(tail,)), tmp_path / "out")


def test_a_fleet_with_a_comma_is_one_name(tmp_path):
    day = read(tmp_path, f'{HEADER},fleets\nA,X,Y,15:00,16:00,"737, W"', aircraft='aircraft,fleet\nT1,"737, W"')
    assert day.flights[0].fleets == ("737, W",)
