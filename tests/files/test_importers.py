"""Small invented files in each publisher's layout, and then the publishers' own."""

import dataclasses
import datetime as dt
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings

import airopt
from airopt.instances.importers.bts import from_bts
from airopt.instances.importers.gerad import from_gerad
from airopt.instances.importers.huawei import from_huawei
from airopt.instances.importers.ssim import from_ssim
from airopt.instances.importers.xiamen import from_xiamen
from airopt.instances.writing import write_instance
from tests.files.saving import data
from tests.files.test_faults import DAMAGE, SEEDED, damaged
from tests.support import SHARED, cli, needs_shared

DATE = dt.date(2026, 1, 5)


def assert_solves_as_written(instance, folder):
    write_instance(instance, folder)
    again = airopt.read(folder)
    assert "Invented" in again.notes and "Dropped" in again.notes
    assert airopt.solve(again, "baseline", isolate=False).plans
    if again.problem != "rostering":
        assert airopt.check(dataclasses.replace(again, disruptions=()), again.as_scheduled()).legal


def timetable(day):
    return {f.flight: (day.clock.write(f.departure)[8:16], f.block, f.aircraft) for f in day.flights}


# number, tail, origin, destination, departure, arrival, elapsed, delay, late aircraft, cancelled
ON_TIME = [
    (1, "N1", "JFK", "LAX", 605, 925, 380, 50, 10, 0),
    (2, "N1", "LAX", "DEN", 1030, 1350, 140, 30, 30, 0),
    (9, "N1", "BOS", "MIA", 1500, 1800, 180, 0, "", 0),
    (2, "N1", "DEN", "JFK", 2400, 530, 210, "", "", 1),
    (3, "", "JFK", "BOS", 700, 800, 60, "", "", 1),
    (4, "N2", "12478", "10721", 700, 800, 60, 0, "", 0),
]
LAYOUTS = {
    "kaggle": (
        "YEAR,MONTH,DAY,AIRLINE,FLIGHT_NUMBER,TAIL_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,SCHEDULED_DEPARTURE,"
        "SCHEDULED_ARRIVAL,SCHEDULED_TIME,DEPARTURE_DELAY,LATE_AIRCRAFT_DELAY,CANCELLED",
        "2026,1,5,ZZ,{},{},{},{},{:04},{:04},{},{},{},{}",
    ),
    "data expo": (
        "Year,Month,DayofMonth,UniqueCarrier,FlightNum,TailNum,Origin,Dest,CRSDepTime,CRSArrTime,CRSElapsedTime,"
        "DepDelay,LateAircraftDelay,Cancelled,CarrierDelay",
        "2026,1,5,ZZ,{},{},{},{},{},{},{},{},{},{},NA",
    ),
    "transtats": (
        "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,AIR_TIME,DEP_DELAY,"
        "LATE_AIRCRAFT_DELAY,CANCELLED",
        "1/5/2026 12:00:00 AM,ZZ,{},{},{},{},{},{},{},{},{},{}.00",
    ),
    "archive": (
        "\ufeffFlightDate,Reporting_Airline,Flight_Number_Reporting_Airline,Tail_Number,Origin,Dest,CRSDepTime,CRSArrTime,"
        "CRSElapsedTime,DepDelay,LateAircraftDelay,Cancelled",
        '2026-01-05,"ZZ",{},"{}",{},{},"{:04}",{},{}.00,{},{},{}',
    ),
}


def on_time_text(layout):
    header, row = LAYOUTS[layout]
    return "\n".join([header, *(row.format(*flight) for flight in ON_TIME)])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_bts(layout, tmp_path):
    (tmp_path / "plain.csv").write_text(on_time_text(layout), encoding="utf-8")
    day = from_bts(tmp_path / "plain.csv", carrier="zz", date=DATE)
    assert timetable(day) == {
        "ZZ1-JFK": ("05 11:05", 380, "N1"),
        "ZZ2-LAX": ("05 18:30", 140, "N1"),
        "ZZ9-BOS": ("05 20:00", 180, "N1-2"),
        "ZZ2-DEN": ("06 07:00", 210, "N1"),
    }
    assert [(d.kind, d.target, d.minutes) for d in day.disruptions] == [
        ("delay", "ZZ1-JFK", 40),
        ("cancel", "ZZ2-DEN", None),
    ]
    assert all(part in day.notes for part in ("no tail number (ZZ3-JFK)", "aircraft (N1-2)", "airport (row 7)"))
    assert_solves_as_written(day, tmp_path / "day")
    with zipfile.ZipFile(tmp_path / "month.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.html", "-")
        archive.write(tmp_path / "plain.csv", "month.csv")
    assert data(from_bts(tmp_path / "month.zip")) == data(day)


def test_the_command_reports_and_refuses(tmp_path):
    (tmp_path / "f.csv").write_text(on_time_text("kaggle"))
    done = cli("import", "bts", "f.csv", "--carrier", "ZZ", "--date", "2026-01-05", "--out", "day", cwd=tmp_path)
    assert done.returncode == 0 and "Dropped: 1 flight: no tail number" in done.stdout
    assert airopt.read(tmp_path / "day").size == 4
    refused = cli("import", "gerad", ".", "--carrier", "ZZ", cwd=tmp_path)
    assert refused.returncode == 2 and "--carrier does not apply to gerad" in refused.stderr
    with pytest.raises(airopt.InputError, match=r"choose a --carrier from ZZ \(6 flights\)"):
        from_bts(tmp_path / "f.csv", carrier="F9")
    with pytest.raises(airopt.InputError, match="they run from 2026-01-05 to 2026-01-05"):
        from_bts(tmp_path / "f.csv", date=dt.date(2026, 1, 6))


def ssim_text(mode="L", separator="\n"):
    def leg(number, period, days, route, rate=" ", tail=""):
        return f"3 ZZ {number:4}0101J{period}{days:7}{rate}{route}  320".ljust(148) + tail.ljust(24) + "C12Y138VV150"

    year = "01JAN2631DEC26"
    records = [
        "1AIRLINE STANDARD SCHEDULE DATA SET",
        "0" * 200,
        f"2{mode}ZZ",
        leg(1, year, "1 3", "LHR08000800+0000  ATH13401340+0200"),
        leg(2, "01JAN2600XXX00", "1234567", "ATH23002300+0200  LHR00500050+0000"),
        leg(3, year, " 2", "LHR08000800+0000  ATH13401340+0200"),
        leg(4, "29DEC2531DEC26", "1", "LHR08000800+0000  ATH13401340+0200", rate="2"),
        leg(5, year, "1", "LHR08000800+0000  ATH13401340+0200", tail="L"),
    ]
    return separator.join(record.ljust(200) for record in records)


@pytest.mark.parametrize("separator", ["\r\n", ""])
def test_ssim(separator, tmp_path):
    (tmp_path / "s.ssim").write_bytes(ssim_text("L", separator).encode())
    day = from_ssim(tmp_path / "s.ssim", date=DATE)
    assert timetable(day) == {"ZZ1-LHR": ("05 08:00", 220, "T1"), "ZZ2-ATH": ("05 21:00", 230, "T1")}
    assert day.aircraft[0].seats == 150 and "code share" in day.notes
    assert "ZZ4-LHR" in timetable(from_ssim(tmp_path / "s.ssim", date=DATE + dt.timedelta(days=7)))
    assert_solves_as_written(day, tmp_path / "day")
    (tmp_path / "s.ssim").write_text(ssim_text("U"))
    assert timetable(from_ssim(tmp_path / "s.ssim", date=DATE))["ZZ2-ATH"][:2] == ("05 23:00", 110)


HUAWEI = {
    "X-Flight.csv": "FltNum,DptrDate,DptrTime,DptrStn,ArrvDate,ArrvTime,ArrvStn,Comp\n"
    "F1,1/12/2026,8:00,HUB,1/12/2026,9:00,AAA,C1F1\nF2,1/12/2026,9:40,AAA,1/12/2026,10:40,HUB,C1F1\n"
    "F3,1/12/2026,12:00,HUB,1/12/2026,13:30,BBB,C1F1\nF4,1/12/2026,14:10,BBB,1/12/2026,15:40,HUB,C1F1\n"
    "F5,1/13/2026,22:00,HUB,1/14/2026,0:30,CCC,C1F1\nF6,1/14/2026,12:00,CCC,1/14/2026,14:30,HUB,C1F1\n"
    "F7,1/14/2026,20:00,HUB,1/14/2026,21:00,DDD,C1F1\n",
    "X-Crew.csv": "EmpNo,Captain,FirstOfficer,Deadhead,Base\nE1,Y,Y,Y,HUB\nE2,Y,,Y,HUB\n",
}
GERAD = {
    "day_1.csv": "#leg_nb , airport_dep , date_dep , hour_dep , airport_arr , date_arr , hour_arr\n"
    "LEG_1 , BASE1 , 2000-01-01 , 12:00 , AIR1 , 2000-01-01 , 13:10\n"
    "LEG_2 , AIR1 , 2000-01-01 , 23:00 , BASE1 , 2000-01-02 , 00:30\n",
    "listOfBases.csv": "airport , status , nbEmployees\nBASE1 , 1 , 1\nAIR1 , 0 , 0\n",
    "initialSolution.in": "Solution = {\n\nPairing 1 : Base BASE1 : LEG_1 , TDH_LEG_2;\n\n"
    "Pairing 2 : Base BASE1 : TDH_LEG_1 , LEG_2;\n\nPairing 3 : Base BASE1 : LEG_1 , LEG_9;\n\n};\n",
}


def laid_out(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def pairings(month):
    return [(month.clock.brief(p.start), month.clock.brief(p.end), p.flight_minutes) for p in month.pairings]


def test_huawei(tmp_path):
    month = from_huawei(laid_out(tmp_path, HUAWEI) / "X-Flight.csv")
    assert pairings(month) == [("08:00", "15:40", 300), ("22:00+1", "14:30+2", 300)]
    assert {p.pilot: p.seats for p in month.pilots} == {"E1": ("captain", "first_officer"), "E2": ("captain",)}
    assert "without a deadhead (F7 at 2026-01-14 20:00)" in month.notes
    assert_solves_as_written(month, tmp_path / "month")


def test_gerad(tmp_path):
    month = from_gerad(laid_out(tmp_path, GERAD))
    assert pairings(month) == [("12:00", "00:30+1", 70), ("12:00", "00:30+1", 90)]
    assert len(month.pilots) == 4 and "1 more of each" in month.notes and "(P3 with LEG_9)" in month.notes
    assert_solves_as_written(month, tmp_path / "month")


def test_xiamen(tmp_path):
    def at(day, hour):
        return dt.datetime(2026, 1, day, hour)

    book = openpyxl.Workbook()
    sheets = {
        "航班": [
            "航班ID 日期 航班号 起飞机场 降落机场 起飞时间 降落时间 飞机ID 机型 旅客数 联程旅客数 座位数".split(" "),  # noqa: SIM905
            [1, at(5, 0), 80, 1, 2, at(5, 8), at(5, 10), 7, 2, 90, 5, 100],
            [2, at(5, 0), 81, 2, 1, at(5, 23), at(6, 1), 7, 2, 99, 5, 100],
            [3, at(6, 0), 80, 1, 2, at(6, 8), at(6, 10), 7, 2, 90, 0, 100],
        ],
        "机场关闭限制": [
            ["机场", "关闭时间", "开放时间", "生效日期", "失效日期"],
            [2, dt.time(23), dt.time(6), at(1, 0), at(5, 0)],
            [1, dt.time(0), dt.time(6), at(6, 0), at(9, 0)],
        ],
        "台风场景": [["开始时间"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    day = from_xiamen(tmp_path / "x.xlsx")
    assert timetable(day) == {"MF1": ("05 08:00", 120, "T7"), "MF2": ("05 23:00", 120, "T7")}
    assert [flight.passengers for flight in day.flights] == [95, 100]
    assert [(d.target, d.start, d.end) for d in day.disruptions] == [("A2", 23 * 60 + 1, 30 * 60)]
    assert all(part in day.notes for part in ("typhoon", "seats (MF2)", "uses the airport then (A1)"))
    assert_solves_as_written(day, tmp_path / "day")


@pytest.mark.parametrize(
    ("files", "importer"),
    [
        ({"f.csv": on_time_text("transtats")}, lambda folder: from_bts(folder / "f.csv", carrier="ZZ")),
        ({"s.ssim": ssim_text()}, lambda folder: from_ssim(folder / "s.ssim", date=DATE)),
        (HUAWEI, from_huawei),
        (GERAD, from_gerad),
    ],
    ids=["bts", "ssim", "huawei", "gerad"],
)
def test_damaged_files_end_in_a_day_that_solves_or_in_faults(files, importer, tmp_path):
    @settings(max_examples=15, **SEEDED)
    @given(DAMAGE)
    def survives(damage):
        for victim, text in files.items():
            (laid_out(tmp_path, files) / victim).write_bytes(damaged(text.encode(), damage))
            try:
                instance = importer(tmp_path)
            except airopt.InputError:
                continue
            assert_solves_as_written(instance, tmp_path / "out")

    survives()


@needs_shared
@pytest.mark.parametrize(
    ("importer", "source", "options", "size"),
    [
        (from_bts, "bts/kaggle-2015-01-01.csv", {"carrier": "F9", "date": dt.date(2015, 1, 1)}, 259),
        (from_bts, "bts/dataexpo-2008-01-southwest.csv", {"flights": 100}, 100),
        (from_bts, "bts/transtats-2023-01-oklahoma.csv", {"carrier": "WN"}, 70),
        (from_bts, "bts/prezip-2019-01-excerpt.csv", {"carrier": "WN"}, 320),
        (from_ssim, "ssim/sample.ssim", {}, 29),
        (from_xiamen, "xiamen-2017/xiamen_20170814.xlsx", {"date": dt.date(2017, 5, 6)}, 555),
        (from_huawei, "huawei-2021/DataA-Flight.csv", {}, 60),
        (from_gerad, "gerad/instance3", {}, 273),
    ],
)
def test_the_publishers_files(importer, source, options, size, tmp_path):
    instance = importer(SHARED / "data" / source, **options)
    assert instance.size == size
    assert_solves_as_written(instance, tmp_path / "out")


@needs_shared
def test_imports_agree_with_instances_that_were_made_independently():
    day = from_bts(SHARED / "data/bts/kaggle-2015-01-01.csv", carrier="AA", date=dt.date(2015, 1, 1))
    assert timetable(airopt.read(SHARED / "instances/aa-101")).items() <= timetable(day).items()
    month = from_gerad(SHARED / "data/gerad/instance1")
    assert sorted(pairings(month)) == sorted(pairings(airopt.read(SHARED / "instances/gerad-1")))
