"""A month of the GERAD crew scheduling data (Kasirzadeh, Saddoune and Soumis), as a `rostering` instance."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from operator import attrgetter
from pathlib import Path

from airopt.instances.decoding import read_text
from airopt.instances.importers.account import ImportLog
from airopt.instances.importers.records import rows_of, services
from airopt.instances.importers.staffing import Staff
from airopt.instances.sources import table_in_file
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Service
from airopt.problems.rostering.tables import Month, Pairing, Pilot

_LEG_COLUMNS = ("leg_nb", "airport_dep", "date_dep", "hour_dep", "airport_arr", "date_arr", "hour_arr")
_BASE_COLUMNS = ("airport", "nbemployees")
_PAIRING = re.compile(r"pairing\s+(\d+)\s*:\s*base\s+([^\s:]+)\s*:([^;:]*);", re.IGNORECASE)
_DEADHEAD = "TDH_"


def from_gerad(folder: Path) -> Month:
    """The folder holds `day_N.csv`, `listOfBases.csv`, and the pairings in `initialSolution.in`."""
    folder = folder.parent if folder.is_file() else folder
    log = ImportLog(folder)
    files = {file.name.lower(): file for file in sorted(folder.glob("*"))}
    if not (days := [file for name, file in files.items() if re.fullmatch(r"day_\d+\.csv", name)]):
        inner = ", ".join(sorted(file.parent.name for file in folder.glob("*/initialSolution.in")))
        raise InputError(f"{folder}: holds no day_N.csv{f'; name one of its folders: {inner}' if inner else ''}")
    legs, clock = services(days, _LEG_COLUMNS, log)
    solution, bases = (files.get(name.lower(), folder / name) for name in ("initialSolution.in", "listOfBases.csv"))
    pairings = list(_pairings(solution, {leg.flight: leg for leg in legs}, log))
    crews = _crews(bases)
    staff = Staff([pilot for base, count in crews.items() for number in range(count) for pilot in _crew(base, number)])
    listed = crews.total()
    for pairing in sorted(pairings, key=attrgetter("start")):
        while not staff.take(pairing):
            staff.pilots += _crew(pairing.base, crews[pairing.base])
            crews[pairing.base] += 1
    log.invent(f"a captain and a first officer for each of the {listed:,} crew members that the bases list")
    if added := crews.total() - listed:
        log.invent(f"{added:,} more of each, where a base had too few for its pairings")
    name = folder.resolve().name
    return staff.month(f"gerad-{name}", f"{name} of Kasirzadeh, Saddoune and Soumis (GERAD)", clock, log)


def _pairings(file: Path, legs: Mapping[str, Service], log: ImportLog) -> Iterator[Pairing]:
    text = read_text(file)
    seen = set()
    for entry in re.split(r"(?i)(?=pairing\s+\d)", text)[1:]:
        if not (match := _PAIRING.match(entry)) or match[1] in seen:
            log.drop("pairing", "an entry that is cut short or repeated", " ".join(entry.split()[:2]))
            continue
        seen.add(match[1])
        name = f"P{match[1]}"
        names = [leg.strip() for leg in match[3].split(",")]
        if unknown := [leg for leg in names if leg.removeprefix(_DEADHEAD) not in legs]:
            log.drop("pairing", "a leg that no day file has", f"{name} with {unknown[0][:40]}")
            continue
        route = [legs[leg.removeprefix(_DEADHEAD)] for leg in names]
        yield Pairing(
            pairing=name,
            base=match[2],
            start=min(leg.departure for leg in route),
            end=max(leg.arrival for leg in route),
            flight_minutes=sum(legs[leg].block for leg in names if not leg.startswith(_DEADHEAD)),
        )


def _crews(file: Path) -> Counter[str]:
    crews = Counter[str]()
    for place, (airport, count) in rows_of(table_in_file(file, _BASE_COLUMNS), _BASE_COLUMNS):
        if not airport or not re.fullmatch(r"[0-9]{1,4}", count):
            raise InputError(f"{place}: {airport!r}, {count!r} is not an airport and its number of employees")
        crews[airport] = int(count)
    return crews


def _crew(base: str, number: int) -> list[Pilot]:
    return [
        Pilot(pilot=f"{base}-C{number + 1}", base=base, seats=("captain",)),
        Pilot(pilot=f"{base}-F{number + 1}", base=base, seats=("first_officer",)),
    ]
