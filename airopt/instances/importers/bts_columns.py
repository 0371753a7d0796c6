"""Which column of a US BTS on-time file holds what, in each of the layouts in which the data are published."""

from dataclasses import dataclass
from pathlib import Path

from airopt.instances.names import keyword
from airopt.problems.errors import InputError

# The titles of each field, the best first. They match whatever their case, spacing and punctuation.
_TITLES = {
    "year": ("YEAR",),
    "month": ("MONTH",),
    "day": ("DAY_OF_MONTH", "DAY"),
    "date": ("FL_DATE", "FlightDate", "Date (MM/DD/YYYY)", "Date"),
    "carrier": (
        "OP_UNIQUE_CARRIER",
        "UniqueCarrier",
        "Reporting_Airline",
        "Operating_Airline",
        "OP_CARRIER",
        "IATA_Code_Reporting_Airline",
        "IATA_Code_Operating_Airline",
        "AIRLINE_CODE",
        "Carrier Code",
        "CARRIER",
        "AIRLINE",
    ),
    "marketer": ("MKT_UNIQUE_CARRIER", "Marketing_Airline_Network", "MKT_CARRIER", "IATA_Code_Marketing_Airline"),
    "number": (
        "OP_CARRIER_FL_NUM",
        "Flight_Number_Reporting_Airline",
        "Flight_Number_Operating_Airline",
        "FLIGHT_NUMBER",
        "FlightNum",
        "FL_NUM",
        "FL_NUMBER",
        "flight",
        "MKT_CARRIER_FL_NUM",
        "Flight_Number_Marketing_Airline",
    ),
    "tail": ("TAIL_NUM", "TAIL_NUMBER"),
    "origin": ("ORIGIN", "ORIGIN_AIRPORT"),
    "destination": ("DEST", "DESTINATION_AIRPORT", "DEST_AIRPORT", "DESTINATION"),
    "departure": ("CRS_DEP_TIME", "SCHEDULED_DEPARTURE", "sched_dep_time", "Scheduled departure time"),
    "arrival": ("CRS_ARR_TIME", "SCHEDULED_ARRIVAL", "sched_arr_time", "Scheduled arrival time"),
    "elapsed": ("CRS_ELAPSED_TIME", "SCHEDULED_TIME", "Scheduled elapsed time"),
    "actual_departure": ("DEP_TIME", "DEPARTURE_TIME", "Actual departure time"),
    "actual_arrival": ("ARR_TIME", "ARRIVAL_TIME", "Actual arrival time"),
    "actual_elapsed": ("ACTUAL_ELAPSED_TIME", "ELAPSED_TIME"),
    "take_off": ("WHEELS_OFF", "Wheels-off time"),
    "delay": ("DEP_DELAY", "DEPARTURE_DELAY", "DEP_DELAY_NEW"),
    "arrival_delay": ("ARR_DELAY", "ARRIVAL_DELAY", "ARR_DELAY_NEW"),
    "late_aircraft": ("LATE_AIRCRAFT_DELAY", "DELAY_DUE_LATE_AIRCRAFT", "Delay Late Aircraft Arrival"),
    "cancelled": ("CANCELLED", "CANCELED"),
    "cancellation_code": ("CANCELLATION_CODE", "CANCELLATION_REASON"),
    "diverted": ("DIVERTED",),
    "duplicate": ("DUP", "Duplicate"),
}
_LEAST_FIELDS = 4
"""A row with fewer known titles is not taken for the header."""

TELLING_TITLES = frozenset(keyword(title) for titles in _TITLES.values() for title in titles)
"""The titles by which the delimiter is told."""


@dataclass(frozen=True)
class Layout:
    """A header, and the position in it of each field that it has."""

    titles: list[str]
    positions: dict[str, int]

    def unused(self) -> list[str]:
        used = set(self.positions.values())
        return [title for at, title in enumerate(self.titles) if title and at not in used]

    def require_fields(self, file: Path, airport_in_title: bool) -> None:
        """Refuses a header from which no schedule can be made."""
        has = self.positions.keys()
        missing = []
        if "date" not in has and not has >= {"year", "month", "day"}:
            missing.append(("the date", "date"))
        if "carrier" not in has:
            missing.append(("the carrier", "carrier"))
        if "number" not in has:
            missing.append(("the flight number", "number"))
        ends = [end for end in ("origin", "destination") if end not in has]
        if len(ends) > airport_in_title:
            missing += [(f"the {end} (nor a title line that names it)", end) for end in ends]
        times = [field for field in ("departure", "arrival", "elapsed") if field not in has]
        if len(times) > 1:  # Any two give the third.
            missing += [(f"the scheduled {field} time", field) for field in times[:-1]]
        if missing:
            faults = (f"{file}: has no column for {what}, such as {_TITLES[field][0]}" for what, field in missing)
            raise InputError(*faults, f"{file}: its header is {', '.join(filter(None, self.titles))}")


def layout_of(row: list[str]) -> Layout | None:
    """None if the row is no header of on-time data."""
    header = [_folded(title) for title in row]
    positions = {}
    for field, titles in _TITLES.items():
        if places := [header.index(title) for title in map(_folded, titles) if title in header]:
            positions[field] = places[0]
    if len(positions) < _LEAST_FIELDS:
        return None
    if "marketer" in positions:
        positions.setdefault("carrier", positions["marketer"])
    return Layout([title.strip() for title in row], positions)


def _folded(title: str) -> str:
    return keyword(title).replace("_", "").removesuffix("minutes")
