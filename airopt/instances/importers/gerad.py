"""A month of the GERAD crew scheduling data (Kasirzadeh, Saddoune and Soumis), as a `rostering` instance."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from operator import attrgetter
from pathlib import Path

from airopt.instances.decoding import read_text
from airopt.instances.importers.account import ImportLog
from airopt.instances.importers.records import note_other_files, rows_of, services, unpacked_name
from airopt.instances.importers.staffing import Staff
from airopt.instances.sources import table_in_file
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Service
from airopt.problems.rostering.tables import Month, Pairing, Pilot

_LEG_COLUMNS = ("leg_nb", "airport_dep", "date_dep", "hour_dep", "airport_arr", "date_arr", "hour_arr")
_BASE_COLUMNS = ("airport", "nbemployees")
_PAIRING = re.compile(r"pairing\s+(\d+)\s*:\s*base\s+([^\s:]+)\s*:([^;:]*);", re.IGNORECASE)
_DEADHEAD = "TDH_"
"""The prefix of a leg on which the crew travels as passengers."""
_LONGEST_SHOWN = 40
"""A note quotes at most this many characters of a leg's name."""


def from_gerad(folder: Path) -> Month:
    """The folder holds `day_N.csv`, `listOfBases.csv`, and the pairings in `initialSolution.in`."""
    folder = folder.parent if folder.is_file() else folder
    log = ImportLog(folder)
    files = {unpacked_name(file).lower(): file for file in sorted(folder.glob("*"), reverse=True)}
    if not (days := [file for name, file in sorted(files.items()) if re.fullmatch(r"day_\d+\.csv", name)]):
        inner = ", ".join(sorted(file.parent.name for file in folder.glob("*/initialSolution.in")))
        raise InputError(f"{folder}: holds no day_N.csv{f'; name one of its folders: {inner}' if inner else ''}")
    legs, clock = services(days, _LEG_COLUMNS, log)
    solution = files.get("initialsolution.in", folder / "initialSolution.in")
    bases = files.get("listofbases.csv", folder / "listOfBases.csv")
    note_other_files(folder, {*days, solution, bases}, log)
    pairings = list(_pairings(solution, _by_name(legs, log), log))
    crews = _crews(bases, log)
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


def _by_name(legs: list[Service], log: ImportLog) -> dict[str, Service]:
    """A name that two legs share is left out, since a pairing could mean either."""
    counts = Counter(leg.flight for leg in legs)
    for leg in legs:
        if counts[leg.flight] > 1:
            log.drop("flight", "a name that another leg has too", leg.flight)
    return {leg.flight: leg for leg in legs if counts[leg.flight] == 1}


def _pairings(file: Path, legs: Mapping[str, Service], log: ImportLog) -> Iterator[Pairing]:
    text = read_text(file)
    seen = set()
    listed = set[str]()
    for entry in re.split(r"(?i)(?=pairing\s+\d)", text)[1:]:
        if not (match := _PAIRING.match(entry)) or match[1] in seen:
            log.drop("pairing", "an entry that is cut short or repeated", " ".join(entry.split()[:2]))
            continue
        seen.add(match[1])
        name = f"P{match[1]}"
        names = [leg.strip() for leg in match[3].split(",")]
        if unknown := [leg for leg in names if leg.removeprefix(_DEADHEAD) not in legs]:
            log.drop("pairing", "a leg that no day file has", f"{name} with {unknown[0][:_LONGEST_SHOWN]}")
            continue
        listed.update(names)
        route = [legs[leg.removeprefix(_DEADHEAD)] for leg in names]
        yield Pairing(
            pairing=name,
            base=match[2],
            start=min(leg.departure for leg in route),
            end=max(leg.arrival for leg in route),
            flight_minutes=sum(legs[leg].block for leg in names if not leg.startswith(_DEADHEAD)),
        )
    for name in legs:
        if name not in listed:
            log.drop("flight", "flown in no pairing", name)
    if any(name.startswith(_DEADHEAD) for name in listed):
        log.remark(f"A deadhead ({_DEADHEAD}) counts towards its pairing's span, and not towards its flight minutes.")


def _crews(file: Path, log: ImportLog) -> Counter[str]:
    """How many crew members each base lists."""
    crews = Counter[str]()
    for place, (airport, count) in rows_of([table_in_file(file, _BASE_COLUMNS)], _BASE_COLUMNS, log):
        if airport and not count:
            log.drop("airport", "no number of employees", place)
            continue
        if not airport or not re.fullmatch(r"[0-9]{1,4}", count):
            raise InputError(f"{place}: {airport!r}, {count!r} is not an airport and its number of employees")
        if crews.get(airport, int(count)) != int(count):
            raise InputError(f"{place}: {airport!r} is listed before, with another number of employees")
        crews[airport] = int(count)
    return crews


def _crew(base: str, number: int) -> list[Pilot]:
    return [
        Pilot(pilot=f"{base}-C{number + 1}", base=base, seats=("captain",)),
        Pilot(pilot=f"{base}-F{number + 1}", base=base, seats=("first_officer",)),
    ]
