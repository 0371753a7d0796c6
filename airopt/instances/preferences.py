"""Pilots' scores for pairings, wide or long. There can be millions, so no cell becomes an object of its own."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

from airopt.instances.cells import parse_name
from airopt.instances.limits import MAX_CELLS, MAX_FAULTS
from airopt.instances.tables import Cell, Table
from airopt.problems.errors import InputError, listing, suggestion
from airopt.problems.rostering.tables import NEUTRAL_SCORE

COLUMNS = ("pilot", "pairing", "score")
_BAD = 0
_NOT_A_SCORE = "is not a score from 1 to 5"


class _Scores(dict[Cell, int]):
    """The score that each distinct cell stands for, parsed on first use; `_BAD` if it is none."""

    def __missing__(self, cell: Cell) -> int:
        text = str(cell).strip()
        score = NEUTRAL_SCORE if text in ("", "NA") else _BAD
        with suppress(ValueError):
            if (value := float(text.replace(",", "."))) in (1, 2, 3, 4, 5):
                score = int(value)
        self[cell] = score
        return score


class _Positions(dict[Cell, int | None]):
    """Where a cell's name stands in a list of names."""

    def __init__(self, names: Iterable[str], table: str) -> None:
        self.names = {name: position for position, name in enumerate(names)}
        self.table = table

    def __missing__(self, cell: Cell) -> int | None:
        self[cell] = None
        with suppress(ValueError):
            self[cell] = self.names.get(parse_name(cell))
        return self[cell]

    def unknown(self, cell: Cell) -> str:
        if not str(cell).strip():
            return "is empty"
        return f"is not in the {self.table} table{suggestion(str(cell), self.names)}"


def read_preferences(
    table: Table | None, pilots: Sequence[str], pairings: Sequence[str]
) -> tuple[tuple[bytes, ...], list[str]]:
    """The matrix by pilot and pairing, and the faults."""
    if len(pilots) * len(pairings) > MAX_CELLS:
        raise InputError(f"{len(pilots):,} pilots times {len(pairings):,} pairings is past the limit of {MAX_CELLS:,}")
    matrix = [bytearray([NEUTRAL_SCORE]) * len(pairings) for _ in pilots]
    faults: Iterable[str] = ()
    if table and "pilot" not in table.header:
        faults = [table.fault(None, "pilot", "is missing")]
    elif table:
        fill = _fill_long if {"pairing", "score"} & set(table.header) else _fill_wide
        faults = fill(matrix, table, _Positions(pilots, "pilots"), _Positions(pairings, "pairings"))
    found = list(islice(faults, MAX_FAULTS + 1))
    return tuple(map(bytes, matrix)), found


def _fill_long(matrix: list[bytearray], table: Table, pilots: _Positions, pairings: _Positions) -> Iterable[str]:
    if missing := [table.fault(None, name, "is missing") for name in COLUMNS if name not in table.header]:
        yield from missing
        return
    scores = _Scores()
    seen = [bytearray(len(row)) for row in matrix]
    for index, (who, what, cell) in enumerate(zip(*map(table.column, COLUMNS), strict=True)):
        pilot = pilots[who]
        pairing = pairings[what]
        score = scores[cell]
        if pilot is None:
            yield table.fault(index, "pilot", pilots.unknown(who))
        if pairing is None:
            yield table.fault(index, "pairing", pairings.unknown(what))
        if score == _BAD:
            yield table.fault(index, "score", _NOT_A_SCORE)
        elif pilot is not None and pairing is not None:
            if seen[pilot][pairing]:
                yield table.fault(index, "pairing", f"has a score from {who} already")
            matrix[pilot][pairing] = seen[pilot][pairing] = score


def _fill_wide(matrix: list[bytearray], table: Table, pilots: _Positions, pairings: _Positions) -> Iterable[str]:
    scores = _Scores()
    width = len(table.titles)
    sources = [width] * len(matrix[0] if matrix else ())
    yield from _match_columns(sources, table, pairings)
    seen = set()
    for index, (who, row) in enumerate(zip(table.column("pilot"), table.rows, strict=True)):
        padded = row[:width] + [""] * (width + 1 - min(len(row), width))
        given = bytearray(map(scores.__getitem__, map(padded.__getitem__, sources)))
        if _BAD in given:
            yield from (table.fault(index, sources[at], _NOT_A_SCORE) for at, s in enumerate(given) if s == _BAD)
        if (pilot := pilots[who]) is None:
            yield table.fault(index, "pilot", pilots.unknown(who))
        elif pilot in seen:
            yield table.fault(index, "pilot", "is listed twice")
        else:
            matrix[pilot] = given
            seen.add(pilot)


def _match_columns(sources: list[int], table: Table, pairings: _Positions) -> Iterable[str]:
    """Note each pairing's column in `sources`. Another column is a fault if it holds scores, or else a note."""
    folded = {name.casefold(): position for name, position in pairings.names.items()}
    scores = _Scores()
    unread = []
    for column, title in enumerate(table.titles):
        pairing = folded.get(title.casefold()) if pairings[title] is None else pairings[title]
        if not title or table.header[column] == "pilot" or not sources:
            continue
        table.used.add(column)
        if pairing is None:
            filled = [cell for cell in table.column_at(column) if cell != ""]
            if filled and all(scores[cell] != _BAD for cell in filled):
                yield table.fault(None, column, pairings.unknown(title))
            elif filled:
                unread.append(repr(title))
        elif sources[pairing] < len(table.titles):
            yield table.fault(None, column, "is there twice")
        else:
            sources[pairing] = column
    if sources and min(sources) == len(table.titles):
        ignored = f" (ignored: {listing(unread)})" if unread else ""
        table.notes.append(
            f"{table.place}: no column names a pairing{ignored}, so every score is {NEUTRAL_SCORE}; give each pairing "
            f"a column of scores from 1 to 5, or use the columns {', '.join(COLUMNS)}"
        )
    elif unread:
        table.notes.append(f"{table.place}: a column that names no pairing is ignored: {listing(unread)}")
