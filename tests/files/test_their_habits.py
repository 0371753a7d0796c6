"""Habits of analysts' files that change an answer if they are missed. All data here is invented."""

import pytest
from typer.testing import CliRunner

import airopt
from airopt.cli.app import app
from airopt.instances import writing
from airopt.instances.decoding import decoded

DAY = 24 * 60
FLIGHTS = "flight,origin,destination,departure,arrival,aircraft\nF1,ORD,LGA,08:00,10:00,T1"
TWO_DAYS = "Date,Flt,From,To,STD,STA,Reg\n2026-03-07,10,ORD,LGA,08:00,11:00,T1\n2026-03-08,10,ORD,LGA,08:00,11:00,T2"
MONTH = {
    "problem": "rostering",
    "pairings": "pairing,base,start,end,flight_minutes\nP1,ORD,2026-03-04 08:00,2026-03-04 18:00,300",
    "pilots": "pilot,base,seats\nA,ORD,CA\nB,ORD,FO",
}


def read(folder, problem="recovery", rules=None, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return airopt.read(folder, rules, problem=problem)


def windows(instance):
    return [(row.kind, row.target, row.start, row.end) for row in instance.disruptions]


@pytest.mark.parametrize("name", ["disruptions", "airports", "partners", "crews"])
def test_an_empty_optional_file_is_named_and_left_out(tmp_path, name):
    day = read(tmp_path, flights=FLIGHTS, **{name: ""})
    assert any(f"{name}.csv: is empty" in note for note in day.reading_notes)


@pytest.mark.parametrize("text", ["", "a,b\n1,2", "flight,minutes\nF1,30"])
def test_a_stray_disruptions_table_does_not_stop_a_month(tmp_path, text):
    month = read(tmp_path, **MONTH, disruptions=text)
    assert not month.disruptions
    assert any("disruptions.csv" in note for note in month.reading_notes)


@pytest.mark.parametrize(
    ("name", "text", "start", "end"),
    [
        ("disruptions", "kind,target,start_date,end_date\nvacation,A,2026-03-05,2026-03-06", DAY, 3 * DAY),
        ("disruptions", "kind,target,start_date,end_date\nabsent,A,2026-03-04 09:00,2026-03-04 10:00", 540, 600),
        ("disruptions", "kind,target,date\nabsent,A,2026-03-05", DAY, 2 * DAY),
        ("leave", "Pilot,From,To\nA,2026-03-04 09:00,2026-03-04 10:00", 540, 600),
    ],
)
def test_leave_keeps_its_dates(tmp_path, name, text, start, end):
    assert windows(read(tmp_path, **MONTH, **{name: text})) == [("absent", "A", start, end)]


def test_a_day_of_closure_is_23_hours_when_clocks_go_forward(tmp_path):
    day = read(tmp_path, rules={"times": "local"}, flights=TWO_DAYS, closures="Airport,Date\nLGA,2026-03-08")
    ((_, _, start, end),) = windows(day)
    assert day.clock.write(start, "LGA") == "2026-03-08 00:00"
    assert end - start == 23 * 60


def test_a_date_picks_the_leg_of_a_repeated_number(tmp_path):
    day = read(tmp_path, flights=TWO_DAYS, delays="Flight,Date,Delay\n10,2026-03-08,45")
    assert windows(day) == [("delay", "10-ORD-2", None, None)]


@pytest.mark.parametrize(
    ("header", "cells", "block"),
    [
        ("STD,STA,Day offset", "09:00,10:00,1", DAY + 60),
        ("STD,STA,Arr Day", "19:00:00,06:00:00,+1", 660),
        ("STD,STA,Arr Day", "1900,0600,+1", 660),
        ("STD,STA,Arr Day", "19:00,06:00+1,+1", 660),
    ],
)
def test_a_column_of_day_offsets_moves_the_arrival(tmp_path, header, cells, block):
    day = read(tmp_path, "routing", flights=f"Flight,From,To,{header}\n1,AAA,BBB,{cells}")
    assert day.flights[0].block == block


@pytest.mark.parametrize(
    ("header", "first", "second"), [("year,month,day", "2026,3,4", "2026,3,5"), ("Op Dt", "04MAR26", "05MAR26")]
)
def test_dates_keep_days_apart(tmp_path, header, first, second):
    text = f"{header},Flight,From,To,STD,STA\n{first},1,AAA,BBB,09:00,10:00\n{second},2,BBB,AAA,08:00,09:00"
    assert [flight.departure for flight in read(tmp_path, "routing", flights=text).flights] == [540, DAY + 480]


def test_dates_under_an_unknown_header_are_refused_until_mapped(tmp_path):
    text = TWO_DAYS.replace("Date", "Jour")
    with pytest.raises(airopt.InputError, match=r'columns\.flights\.date = "Jour"'):
        read(tmp_path, flights=text)
    assert read(tmp_path, rules={"columns.flights.date": "Jour"}).flights[1].departure == DAY + 480


@pytest.mark.parametrize("title", ["hours", "Duration (h)"])
def test_a_length_in_another_unit_does_not_leave_a_window_open(tmp_path, title):
    with pytest.raises(airopt.InputError, match="may be the length of a window"):
        read(tmp_path, flights=FLIGHTS, disruptions=f"kind,target,start,{title}\nclose,LGA,09:00,2")


def test_a_header_that_names_its_clock_is_heeded(tmp_path):
    day = read(tmp_path, flights=TWO_DAYS.replace("STD", "STD (local)"))
    assert any("is headed as local" in note for note in day.reading_notes)
    with pytest.raises(airopt.InputError, match="is headed as UTC"):
        read(tmp_path, rules={"times": "local"}, flights=TWO_DAYS.replace("STD", "STD UTC"))


def test_check_gives_the_mapping_once_and_a_closure_on_its_own_clock(tmp_path):
    text = TWO_DAYS + "\n2026-03-08,12,ORD,MIA,18:00,22:00,T3"
    read(tmp_path, flights=text, disruptions="kind,target,date,start,end\nclose,LGA,2026-03-08,14:00,15:00")
    output = CliRunner().invoke(app, ["check", str(tmp_path), "--problem", "recovery", "--set", "times=local"]).output
    assert output.count("columns are read as") == 1
    assert "LGA is closed from 2026-03-08 14:00 until 2026-03-08 15:00" in output


def test_a_workbook_too_large_to_read_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(airopt.InputError, match="write a folder instead"):
        airopt.write_instance(airopt.read("five-flights"), tmp_path / "day.xlsx")
    assert not (tmp_path / "day.xlsx").exists()


def test_only_a_table_is_to_be_saved_as_csv(tmp_path):
    with pytest.raises(airopt.InputError, match="plain text"):
        decoded(tmp_path / "summer.ssim", b"1AIRLINE STANDARD SCHEDULE\0DATA SET")
