"""The layouts of the US on-time data. All files are invented, those in tests/cases too."""

import bz2
import dataclasses
import gzip
import zipfile
from pathlib import Path

import pytest

import airopt
from airopt.instances.importers import bts_records
from airopt.instances.importers.bts import from_bts
from tests.files.test_importers import timetable

CASES = Path(__file__).parents[1] / "cases"
PLAIN = "FL_DATE,OP_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME"
DEPARTURES = """Detailed Statistics Departures
Origin Airport: Kansas City, MO: Kansas City International (MCI)
Airline: Zed Air Inc. (ZZ)
Month(s): April
Day(s): 6
Year(s): 2027

Carrier Code,Date (MM/DD/YYYY),Flight Number,Tail Number,Destination Airport,Scheduled departure time,\
Actual departure time,Scheduled elapsed time (Minutes),Actual elapsed time (Minutes),Departure delay (Minutes),\
Wheels-off time,Delay Late Aircraft Arrival (Minutes)
ZZ,04/06/2027,0031,N1,DEN,07:00,08:00,110,105,60,08:10,20
ZZ,04/06/2027,0033,N1,DEN,13:00,00:00,110,0,0,00:00,0
ZZ,04/06/2027,0035,N2,ORD,23:30,24:00,80,80,30,00:10,0

 SOURCE: Bureau of Transportation Statistics
"""
ARRIVALS = """Detailed Statistics Arrivals
"Destination Airport: Kansas City, MO: Kansas City International (MCI)"

Carrier Code,Date (MM/DD/YYYY),Flight Number,Tail Number,Origin Airport,Scheduled Arrival Time,Actual Arrival Time,\
Scheduled Elapsed Time (Minutes),Actual Elapsed Time (Minutes),Arrival Delay (Minutes)
ZZ,04/06/2027,32,N1,DEN,11:15,11:45,105,100,30
ZZ,04/06/2027,36,N3,LAX,04:30,00:00,180,0,0
 SOURCE: Bureau of Transportation Statistics
"""


@pytest.fixture
def imported(tmp_path):
    def run(*lines, **options):
        (tmp_path / "in.csv").write_text("\n".join(lines))
        day = from_bts(tmp_path / "in.csv", **options)
        assert airopt.check(dataclasses.replace(day, disruptions=()), day.as_scheduled()).legal
        return day

    return run


def disrupted(day):
    return {d.target: d.minutes or d.kind for d in day.disruptions}


@pytest.mark.parametrize(
    ("case", "flights", "disruptions"),
    [
        ("bts-false-remark/in.csv", ["ZZ31-MCI", "ZZ32-DEN"], {"ZZ31-MCI": 60}),
        ("bts-layout/in.csv", ["ZZ31-MCI", "ZZ32-DEN"], {"ZZ31-MCI": 60}),
        ("bts-layout-nyc/in.csv", ["ZZ52-LGA"], {"ZZ52-LGA": 25}),
        ("bts-null/in.csv", ["ZZ61-RDU", "ZZ62-BWI"], {"ZZ62-BWI": "cancel"}),
        ("compressed/in.csv.gz", ["ZZ61-RDU"], {}),
    ],
)
def test_cases(case, flights, disruptions):
    day = from_bts(CASES / case, carrier="ZZ")
    assert list(timetable(day)) == flights
    assert disrupted(day) == disruptions


def test_nycflights_has_no_marks_and_no_return_legs(imported):
    day = imported(
        (CASES / "bts-layout-nyc/in.csv").read_text().strip(),
        "2027,2,9,NA,1400,NA,NA,1630,NA,ZZ,53,N411ZZ,LGA,SAV,NA,722",
        "2027,2,9,NA,1500,NA,NA,1730,NA,ZZ,54,NA,LGA,SAV,NA,722",
    )
    assert timetable(day) == {
        "ZZ52-LGA": ("09 11:45", 150, "N411ZZ"),
        "ZZ53-LGA": ("09 19:00", 150, "N411ZZ-2"),
        "ZZ54-LGA": ("09 20:00", 150, "T1"),
    }
    assert disrupted(day) == {"ZZ52-LGA": 25, "ZZ53-LGA": "cancel", "ZZ54-LGA": "cancel"}
    assert "counting any delay from a late aircraft" in day.notes and "no actual departure time" in day.notes


def test_kaggle_2018_names_its_airlines_and_writes_true_and_false(imported):
    day = imported(
        "FlightDate,Airline,Origin,Dest,Cancelled,Diverted,CRSDepTime,DepDelayMinutes,CRSElapsedTime,"
        "Marketing_Airline_Network,Flight_Number_Marketing_Airline,Operating_Airline ,Flight_Number_Operating_Airline",
        "2027-04-06,Zed Air,MCI,DEN,False,False,700,20.0,110.0,YY,9031,ZZ,31",
        "2027-04-06,Zed Air,DEN,MCI,True,False,830,,105.0,YY,9032,ZZ,32",
    )
    assert disrupted(day) == {"ZZ31-MCI": 20, "ZZ32-DEN": "cancel"}


def test_the_marketing_export_gives_each_operated_flight_once(imported):
    day = imported(
        PLAIN + ",MKT_UNIQUE_CARRIER,DUP",
        "2027-04-06,ZZ,91,N1,MCI,DEN,700,750,ZZ,Y",
        "2027-04-06,ZZ,1,N1,MCI,DEN,700,750,ZZ,N",
        "2027-04-06,ZZ,1,N1,MCI,DEN,700,750,XX,N",
        "2027-04-06,ZZ,2,N1,DEN,MCI,900,1145,ZZ,Y",
        "2027-04-06,YY,3,N2,DEN,MCI,900,1145,ZZ,N",
        carrier="ZZ",
    )
    assert list(timetable(day)) == ["ZZ1-MCI", "ZZ2-DEN"]
    assert "2 rows: a second record" in day.notes and "1 flight sold by ZZ" in day.notes


def test_detailed_statistics(imported):
    day = imported(DEPARTURES)
    assert timetable(day)["ZZ31-MCI"] == ("06 12:00", 110, "N1")
    assert disrupted(day) == {"ZZ31-MCI": 40, "ZZ33-MCI": "cancel", "ZZ35-MCI": 30}
    assert "Dropped: nothing" in day.notes and "origin MCI is taken from the title" in day.notes
    day = imported(ARRIVALS)
    assert timetable(day) == {"ZZ32-DEN": ("06 14:30", 105, "N1"), "ZZ36-LAX": ("07 06:30", 180, "N3")}
    assert disrupted(day) == {"ZZ32-DEN": 30, "ZZ36-LAX": "cancel"}
    joined = imported(DEPARTURES, ARRIVALS)
    assert [f.origin for f in joined.flights if f.aircraft == "N1"] == ["MCI", "DEN", "MCI"]
    with pytest.raises(airopt.InputError, match="no column for the origin"):
        imported(*DEPARTURES.splitlines()[2:])


def test_a_delay_is_worked_out_across_midnight(imported):
    day = imported(PLAIN + ",DEP_TIME", "2027-04-06,ZZ,1,N1,MCI,DEN,2350,40,25", "2027-04-06,ZZ,2,N2,MCI,DEN,5,55,2358")
    assert disrupted(day) == {"ZZ1-MCI": 35}


@pytest.mark.parametrize(("tail", "marks", "aircraft"), [("N1", "1,0", 2), ("N1", "0,1", 2), ("", "1,0", 1)])
def test_a_chain_that_breaks_at_a_cancellation_or_diversion_keeps_its_legs(tail, marks, aircraft, imported):
    day = imported(
        PLAIN + ",CANCELLED,DIVERTED",
        "2027-04-06,ZZ,1,N1,MCI,ORD,600,720,0,0",
        f"2027-04-06,ZZ,2,{tail},ORD,{'MSP' if tail else 'STL'},800,900,{marks}",
        "2027-04-06,ZZ,3,N1,STL,DAL,1200,1330,0,0",
    )
    assert len(day.flights) == 3
    assert len(day.aircraft) == aircraft
    assert ("(N1-2)" in day.notes) == (aircraft == 2)


def test_a_gap_beside_a_cancelled_flight_with_no_tail_keeps_its_legs(imported):
    day = imported(
        PLAIN + ",CANCELLED",
        "2027-04-06,ZZ,1,N1,MCI,ORD,600,720,0",
        "2027-04-06,ZZ,2,,ORD,MSP,800,900,1",
        "2027-04-06,ZZ,3,N1,STL,MCI,1200,1330,0",
    )
    assert list(timetable(day)) == ["ZZ1-MCI", "ZZ3-STL"]
    assert "Cancelled flights among those dropped: 1." in day.notes


def test_odd_cells_are_read_or_dropped_by_name(imported):
    day = imported(
        PLAIN + ",DEP_DELAY",
        '2027-04-06,ZZ,"1,032",N1,MCI,ORD,600,720,(3)',
        "2027-04-06,ZZ,ZZ 7,N1,ORD,MCI,800,920,3-",
        "2027-04-06,ZZ,#DIV/0!,N2,MCI,ORD,600,720,0",
        "2027-04-06,ZZ,4,N3,<b>MCI</b>,ORD,600,720,0",
    )
    assert list(timetable(day)) == ["ZZ1032-MCI", "ZZ7-ORD"]
    assert "no number (row 4)" in day.notes and "no code (row 5)" in day.notes


def test_compressed_files_keep_the_limit_and_name_what_is_not_read(tmp_path, monkeypatch):
    (tmp_path / "a.bz2").write_bytes(bz2.compress(DEPARTURES.encode()))
    assert from_bts(tmp_path / "a.bz2").size == 3
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("out.csv", DEPARTURES)
        archive.writestr("in.csv", ARRIVALS)
    assert "and not in.csv" in from_bts(tmp_path / "a.zip").notes
    (tmp_path / "a.gz").write_bytes(gzip.compress(DEPARTURES.encode() * 20))
    monkeypatch.setattr(bts_records, "MAX_BTS_BYTES", 2000)
    with pytest.raises(airopt.InputError, match="unpacks to more than the limit"):
        from_bts(tmp_path / "a.gz")


def test_a_foreign_header_is_quoted(imported):
    with pytest.raises(airopt.InputError, match="its columns, 'Vol, De, Vers'"):
        imported("Vol,De,Vers", "1,MCI,DEN")
