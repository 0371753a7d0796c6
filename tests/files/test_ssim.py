"""SSIM files as airlines write them. All are invented."""

import datetime as dt
import gzip
import zipfile

import pytest

import airopt
from airopt.instances.importers.ssim import from_ssim
from airopt.instances.writing import write_instance
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"
MONDAY = dt.date(2027, 3, 1)
SEASON = "01MAR2731OCT27"
OUT = "OSL07000700+0100  BGO07550755+0100"
BACK = "BGO09000900+0100  OSL09550955+0100"


def leg(number=1, service="J", period=SEASON, days="1234567", route=OUT, booking="", cabin=""):
    return f"3 ZZ {number:4}0101{service}{period}{days:7} {route}  320{booking}".ljust(172) + cabin


def segment(number, element, data):
    return f"4 ZZ {number:4}0101J".ljust(28) + f"AB{element:03}OSLBGO{data}"


@pytest.fixture
def imported(tmp_path):
    def run(*records, season=SEASON, date=MONDAY):
        (tmp_path / "s.ssim").write_text("\n".join(["2UZZ".ljust(14) + season, *records]))
        return from_ssim(tmp_path / "s.ssim", date=date)

    return run


def test_a_duplicate_is_not_a_flight():
    file = CASES / "ssim-duplicate" / "in.ssim"
    day = from_ssim(file, date=MONDAY)
    assert list(day.flight_named) == ["ZZ1-OSL"]
    assert "data element 50 names (record 6)" in day.notes
    assert "segment records of data elements 10." in day.notes
    with pytest.raises(airopt.InputError, match="data element 50"):
        from_ssim(file, carrier="YY")


def test_seats_come_from_the_booking_designators():
    day = from_ssim(CASES / "ssim-seats" / "in.ssim", date=MONDAY)
    assert day.aircraft[0].seats == 76
    assert "state none" not in day.notes


def test_an_open_first_date_is_the_start_of_the_carriers_period():
    file = CASES / "ssim-open-period" / "in.ssim"
    assert from_ssim(file, date=MONDAY).size == 1
    with pytest.raises(airopt.InputError, match="they run from 2027-03-01 to 2027-10-31"):
        from_ssim(file, date=dt.date(2027, 2, 28))


def test_open_periods(imported):
    always = "00XXX0000XXX00"
    with pytest.raises(airopt.InputError, match="they run from 2027-03-01 to 2027-10-31"):
        imported(leg(period=always), date=dt.date(2027, 11, 1))
    assert imported(leg(period=always), season=always).size == 1
    assert imported(leg(period="00XXX0031OCT27"), season="", date=None).size == 1
    with pytest.raises(airopt.InputError, match="choose a --date"):
        imported(leg(period=always), season=always, date=None)


@pytest.mark.parametrize(
    ("records", "seats"),
    [
        ([leg(booking="C008Y100", cabin="C12Y138VV320")], 150),
        ([leg(booking="C008Y100", cabin="CYVV320")], 108),
        ([leg(cabin="J30Y200LL12PP4")], 230),
        ([leg(booking="XX"), segment(1, 106, "F008A000J020C000D000Y100")], 128),
        ([leg(booking="CDYBM"), leg(2, days=" 2", cabin="Y186")], 186),
        ([leg(booking="CDYBM")], 160),
    ],
)
def test_seats(imported, records, seats):
    assert imported(*records).aircraft[0].seats == seats


def test_a_positioning_flight_moves_the_aircraft_and_has_no_passengers(imported):
    day = imported(leg(1, "P"), leg(2, route=BACK, cabin="Y76"))
    assert [flight.passengers > 0 for flight in day.flights] == [False, True]
    assert [tail.seats for tail in day.aircraft] == [76]
    assert "training flights (1) are kept" in day.notes


def test_a_training_flight_may_return_to_its_origin(imported, tmp_path):
    write_instance(imported(leg(1, "K", route=OUT.replace("BGO", "OSL"))), tmp_path / "day")
    assert airopt.read(tmp_path / "day").size == 1


@pytest.mark.parametrize(
    ("record", "note"),
    [
        (leg(), "of an earlier record (record 3)"),
        (leg(2, "U"), "road, rail or water (record 3)"),
        (leg(2, days="1111100"), "cannot be read (record 3)"),
        (leg(2, days=" 2"), "do not operate on 2027-03-01 (1)"),
        (segment(9, 50, "YY    1"), "no leg before it (record 3)"),
        ("Sent by scheduling", "that chapter 7 has (record 3)"),
    ],
)
def test_each_record_that_is_not_used_is_noted(imported, record, note):
    day = imported(leg(), record)
    assert day.size == 1
    assert note in day.notes


def test_packed_files(tmp_path):
    file = CASES / "ssim-seats" / "in.ssim"
    (tmp_path / "s.ssim.gz").write_bytes(gzip.compress(file.read_bytes()))
    with zipfile.ZipFile(tmp_path / "s.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(file, "summer.dat")
    for name in ("s.ssim.gz", "s.zip"):
        assert from_ssim(tmp_path / name).flights == from_ssim(file).flights
