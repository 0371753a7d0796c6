"""The aircraft and crews of a schedule that has no tables for them, from the columns of its flights."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cache

from airopt.instances.aliases import AIRCRAFT_COLUMNS, ALIASES
from airopt.instances.cells import is_empty, parse_name
from airopt.instances.headers import positions, sample
from airopt.instances.names import join_list, keyword, split_list
from airopt.instances.tables import Cell, Table
from airopt.problems.errors import listing

_ONE_FLEET = "any"
"""The fleet of all aircraft where no column gives their types."""
_UNASSIGNED = {"TBA", "TBD", "TBC", "UNKNOWN", "UNASSIGNED", "?"}
"""These name no aircraft or crew, so none is made of them, and their flights are refused."""
_SERVICE_TYPE = re.compile(
    r"[a-z]|pax|passenger|cargo|freight|charter|sched(uled)?|regular|ferry|positioning|dom(estic)?|int(l|ernational)?"
    r"|arr(ival)?|dep(arture)?|inbound|outbound|(short|medium|long)_haul"
)
_AIRCRAFT_TYPE = re.compile(
    r"(A3[0-8]\d|A220|A2[01]N|B?7[0-8]7|B7[3-8]\w|B3[89]M|73[3-9GHW]|7M[89]|31[89]|32[01NQ]|E1[3479][05]|E7[05]\w?|E9[05]"
    r"|CRJ?-?\d+|ATR?[ -]?[47]\d+|DH8\w?|Q400)(-\d{3}\w*| ?neo| ?MAX ?\d*)?|(Airbus|Boeing|Embraer) .+",
    re.IGNORECASE,
)


def read_types_as_types(flights: Table) -> None:
    """Many schedules head the aircraft's type `Aircraft`. Taken for a tail, one `A320` would fly everything."""
    if "aircraft" in flights.header and _type_column(flights) is None:
        position = flights.header.index("aircraft")
        cells = sample(flights, position)
        if cells and all(map(_AIRCRAFT_TYPE.fullmatch, cells)):
            flights.rename(position, "fleet")
            for tail in positions(flights, ALIASES["flights"]["aircraft"]):
                flights.rename(tail, "aircraft")
                break


def keep_to_types(flights: Table, aircraft: Table | None) -> None:
    """In `routing`, a flight's type is the fleet that must fly it, unless the aircraft table has other fleets."""
    position = _type_column(flights)
    if position is None or "fleets" in flights.header:
        return
    if aircraft is None or set(_names(flights.column_at(position))) - {""} <= set(_names(aircraft.column("fleet"))):
        flights.rename(position, "fleets")


def aircraft_table(flights: Table) -> Table | None:
    """An aircraft for each name in the flights' column, or None if it has none. Its rows are those of first flights."""
    legs = _rows_by_name(flights.column("aircraft"))
    if not legs:
        return None
    type_at = _type_column(flights)
    if type_at is None and "fleets" in flights.header:
        type_at = flights.header.index("fleets")
    seats_at = _column(flights, "seats")
    types = _names(flights.column_at(type_at)) if type_at is not None else [""] * len(flights.rows)
    seats = flights.column_at(seats_at) if seats_at is not None else [""] * len(flights.rows)
    rows: list[list[Cell]] = []
    varying = []
    for tail, indices in legs.items():
        counts = {seats[index] for index in indices if seats[index] != "" and not is_empty(seats[index])}
        varying += [tail] if len(counts) > 1 else []
        most = max(counts, key=lambda count: (len(str(count)), str(count)), default="")
        rows.append([tail, _fleet(flights, tail, {types[index]: index for index in indices}, type_at), most])
    flights.used |= {position for position in (type_at, seats_at) if position is not None}
    fleets = "all of one fleet" if type_at is None else f"with fleets from {flights.titles[type_at]!r}"
    room = "no limit on seats" if seats_at is None else f"seats from {flights.titles[seats_at]!r}"
    flights.notes.append(f"{flights.place}: the aircraft are the {len(rows):,} that it names, {fleets} and {room}")
    if varying:
        flights.notes.append(f"{flights.place}: the seats of {listing(varying)} vary, and the most are taken")
    return _table(flights, ["aircraft", "fleet", "seats"], rows, legs)


def crews_table(flights: Table, aircraft: Table) -> Table | None:
    """A crew for each name in the flights' column, licensed for the fleets that it is scheduled on."""
    legs = _rows_by_name(flights.column("crew"))
    if not legs:
        return None
    fleet_of = dict(zip(_names(aircraft.column("aircraft")), _names(aircraft.column("fleet")), strict=True))
    fleets = [fleet_of.get(tail) or _ONE_FLEET for tail in _names(flights.column("aircraft"))]
    rows: list[list[Cell]] = [[crew, join_list(sorted({fleets[at] for at in own}))] for crew, own in legs.items()]
    flights.notes.append(
        f"{flights.place}: with no crews table, the crews are the {len(rows):,} that it names, "
        "each licensed for the fleets that it is scheduled to fly"
    )
    return _table(flights, ["crew", "fleets"], rows, legs)


def _fleet(flights: Table, tail: str, types: dict[str, int], position: int | None) -> str:
    """The fleet that all of an aircraft's flights allow. `types` has the index of a row for each cell."""
    allowed = [{name.strip() for name in split_list(cell)} for cell in types if cell]
    if not allowed or position is None:
        return _ONE_FLEET
    common = set.intersection(*allowed)
    if not common:
        message = f"is one of several types of {tail}: {listing(types)}; an aircraft has one"
        flights.faults.append(flights.fault(max(types.values()), position, message))
    return min(common or allowed[0], default=_ONE_FLEET)


def _column(flights: Table, name: str) -> int | None:
    if name in flights.header:
        return flights.header.index(name)
    return next(positions(flights, AIRCRAFT_COLUMNS[name]), None)


def _type_column(flights: Table) -> int | None:
    """A bare `Type` may be the type of service."""
    position = _column(flights, "fleet")
    cells = [] if position is None else sample(flights, position)
    if position is None or not cells:
        return None
    services = sum(bool(_SERVICE_TYPE.fullmatch(keyword(cell))) for cell in cells)
    return None if flights.header[position] == "type" and 2 * services > len(cells) else position


def _names(cells: list[Cell]) -> list[str]:
    """An empty or faulty cell gives "". Its fault is listed when the flights are read."""

    @cache
    def name(cell: Cell) -> str:
        with suppress(ValueError):
            return "" if is_empty(cell) else parse_name(cell)
        return ""

    return list(map(name, cells))


def _rows_by_name(cells: list[Cell]) -> dict[str, list[int]]:
    rows = defaultdict[str, list[int]](list)
    for index, name in enumerate(_names(cells)):
        if name and name.upper() not in _UNASSIGNED:
            rows[name].append(index)
    return rows


def _table(flights: Table, header: list[str], rows: list[list[Cell]], legs: dict[str, list[int]]) -> Table:
    numbers = [flights.numbers[indices[0]] for indices in legs.values()]
    return Table(flights.place, header, header, rows, numbers, flights.delimiter)
