"""Which rows of a month's disruptions table are its pilots' leave.

One table may serve a whole airline, so a row about an aircraft or someone else is skipped, with a note. A row that
may be meant for one of the pilots stays, to be read or refused.
"""

import re
from collections.abc import MutableMapping
from typing import get_args

from airopt.instances.names import keyword
from airopt.instances.tables import Cell, Table
from airopt.problems.errors import listing, suggestion
from airopt.problems.flights.tables import Disruption

_FLIGHT_KINDS = set(get_args(Disruption.model_fields["kind"].annotation)) - {"absent"}
_REASONS = {"leave", "annual_leave", "sick_leave", "sick", "vacation", "holiday", "day_off", "absence"}
_DATE_ALONE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}")


def keep_leave(tables: MutableMapping[str, Table]) -> None:
    """Drop the rows that concern no pilot. This comes before times are read, as theirs may be on another clock."""
    table = tables.get("disruptions")
    if table is None or "pilots" not in tables:
        return
    names = [str(cell).strip() for cell in tables["pilots"].column("pilot")]
    pilots = set(map(_folded, names))
    if not {"kind", "target"} <= set(table.header):
        if pilots.isdisjoint(_folded(cell) for row in table.rows for cell in row if cell != ""):
            note = f"{table.place}: is not read, since it names no pilot"
            tables["disruptions"] = Table(table.place, ["kind", "target"], ["kind", "target"], [], [], notes=[note])
        return
    _read_reasons_as_absent(table)
    kept = []
    other_kinds = []
    strangers = []
    for index, (kind, target) in enumerate(zip(table.column("kind"), table.column("target"), strict=True)):
        named = [target, *re.split(r"[|,;]", str(target))]
        if not pilots.isdisjoint(map(_folded, named)) or not str(target).strip():
            kept.append(index)
        elif keyword(kind) in _FLIGHT_KINDS:
            other_kinds.append(keyword(kind))
        else:
            strangers.append(str(target).strip())
    if other_kinds:
        skipped = f"{_rows(len(other_kinds))} ignored ({listing(dict.fromkeys(other_kinds))})"
        table.notes.append(table.fault(None, "kind", f"{skipped}; rostering reads only absent"))
    if strangers:
        skipped = f"{_rows(len(strangers))} ignored, since the pilots table has no {listing(dict.fromkeys(strangers))}"
        table.notes.append(table.fault(None, "target", skipped + suggestion(strangers[0], names)))
    table.rows = [table.rows[index] for index in kept]
    table.numbers = [table.numbers[index] for index in kept]
    if any(_DATE_ALONE.fullmatch(str(cell).strip()) for cell in table.column("end")):
        # Leave is often written as its first and last day, which would free the pilot a day early.
        advice = "a date with no time is read as 00:00, so the pilot may fly that day; if not, give the day after"
        table.notes.append(table.fault(None, "end", advice))


def _read_reasons_as_absent(table: Table) -> None:
    kinds = table.column("kind")
    if reasons := [str(kind) for kind in dict.fromkeys(kinds) if keyword(kind) in _REASONS]:
        table.put("kind", ["absent" if kind in reasons else kind for kind in kinds])
        table.notes.append(table.fault(None, "kind", f"absent is read for {listing(reasons)}"))


def _folded(name: Cell) -> str:
    """A name without its case, punctuation and leading zeros, in which two files of one airline often differ."""
    text = str(name).strip().removesuffix(".0")
    return "".join(filter(str.isalnum, text.casefold())).lstrip("0")


def _rows(count: int) -> str:
    return "1 row is" if count == 1 else f"{count:,} rows are"
