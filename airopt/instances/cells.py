"""From a cell to the value that its column needs. Parsers raise ValueError with the tail of a message."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from airopt.instances.names import keyword, split_list, trim, unguard
from airopt.instances.tables import Cell
from airopt.instances.times import TimeReader
from airopt.problems.base import TIME
from airopt.problems.errors import suggestion

_YES = {"yes", "y", "true", "t", "1", "1_0", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "是"}
_NO = {"no", "n", "false", "f", "0", "0_0", "falsch", "nein", "faux", "non", "falso", "否"}
_EMPTY = {"", "\\N", "NULL", "Null", "null", "N/A", "N/a", "n/a", "-", "\u2013", "\u2014"}
_NOTHING = _EMPTY | {"NA", "NaN", "nan", "None", "none"}
"""The further words are empty only where they cannot be a name."""
_PLACE_COLUMNS = {"origin", "destination"}
_NAME_COLUMNS = {"aircraft", "crew", "deadheads", "to_flight", "captain", "first_officer"}
"""They name rows of other tables, so that `NA` in them is a name."""
_EXCEL_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_TOO_LARGE = 1e15
"""Not far past this, a float no longer holds every whole number."""
_WHOLE_TOLERANCE = 1e-9
"""A spreadsheet's formula can leave this much rounding error in a whole number."""
_SPELLINGS = {"canceled": "cancelled", "ca": "captain", "capt": "captain", "cpt": "captain", "fo": "first_officer"}

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])(\d{3})")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


@dataclass(frozen=True)
class Notation:
    """How one table writes its times and numbers."""

    times: TimeReader
    decimal_mark: str | None = "."
    """None if nothing in the table tells."""
    delimiter: str = ""
    names: Collection[str] = ()
    """Names that the source defines. They stay names although they hold a comma, or look like an empty cell."""


def is_empty(cell: Cell) -> bool:
    r"""Whether the cell is blank, or holds a mark for nothing such as `\N`, `NULL`, `n/a` or `-`."""
    return isinstance(cell, str) and trim(cell) in _EMPTY


def stands_for_nothing(text: str, name: str, column: FieldInfo, names: Collection[str] = ()) -> bool:
    """Whether the text means an empty cell in this column."""
    if text in ("", "\\N"):
        return True
    if name in _NAME_COLUMNS and not column.is_required():
        return text in _EMPTY and text not in names
    if not column.is_required():
        return text in _NOTHING
    # Where a name is needed, as for a fleet, a dash serves as well as any other.
    return text in _EMPTY and (value_type(column) in (int, float) or name in _PLACE_COLUMNS)


def escape_name(name: str) -> str:
    """Put an apostrophe before a name that would be read as an empty cell."""
    return f"'{name}" if name and name.lstrip("'") in _NOTHING - {""} else name


def list_items(text: str, names: Collection[str]) -> list[str]:
    """The items of a list. Commas and semicolons separate them only in a cell that has no `|` and is not one name."""
    if "|" in text or trim(text) in names:
        return split_list(text)
    return [item for part in re.split("[,;]", text) for item in split_list(part)]


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str | None:
    """What the table's numbers show their decimal mark to be."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str))
    marks = {m[1] for t in texts if not _EITHER.fullmatch(t) and (m := re.fullmatch(r"-?\d+([.,])\d+", t))}
    if len(marks) == 1:
        return marks.pop()
    return "." if delimiter == "," else None


def value_type(column: FieldInfo) -> Any:
    """The column's type, less its `| None`."""
    if get_origin(column.annotation) in (Union, UnionType):
        return next(option for option in get_args(column.annotation) if option is not NoneType)
    return column.annotation


def parse_cell(cell: Cell, name: str, column: FieldInfo, notation: Notation) -> Any:
    """None for an empty cell."""
    if isinstance(cell, str):
        cell = trim(cell)
        if stands_for_nothing(cell, name, column, notation.names):
            return None
        if cell in _EXCEL_ERRORS:
            raise ValueError("is a spreadsheet's error, not a value")
        if cell.startswith("'") and escape_name(cell[1:]) == cell:
            cell = cell[1:]
    if column.annotation is str:
        return parse_name(cell)
    kind = value_type(column)
    if TIME in column.metadata:
        return notation.times.minute(cell)
    if kind is int and name.endswith("minutes") and (span := re.fullmatch(r"(\d{1,6}):([0-5]\d)(:00)?", str(cell))):
        return 60 * int(span[1]) + int(span[2])
    if kind in (int, float):
        return parse_number(cell, notation, whole=kind is int)
    return _parse_text(cell, kind, notation.names)


def _parse_text(cell: Cell, kind: Any, names: Collection[str] = ()) -> Any:
    if kind is bool:
        return parse_flag(cell)
    if get_origin(kind) is Literal:
        return _parse_keyword(cell, get_args(kind))
    if get_origin(kind) is not tuple:
        return parse_name(cell)
    item = get_args(kind)[0]
    if get_origin(item) is tuple:
        return _parse_pairs(str(cell))
    if get_origin(item) is Literal:
        return tuple(_parse_text(part, item) for part in re.split(r"[|,;/]", str(cell)) if part.strip())
    return tuple(_parse_name(part) for part in list_items(unguard(str(cell)), names) if trim(part))


def parse_name(cell: Cell) -> str:
    return _parse_name(unguard(trim(str(cell))))


def _parse_name(text: str) -> str:
    if "\n" in text:
        raise ValueError("runs over several lines; is a double quote left open?")
    text = trim(text)
    return match[1] if (match := re.fullmatch(r"(\d+)[.,]0", text)) else text


def parse_flag(cell: Cell) -> bool:
    word = keyword(cell)
    if word not in _YES | _NO or str(cell).startswith("-"):
        raise ValueError("is neither yes nor no")
    return word in _YES


def _parse_keyword(cell: Cell, choices: tuple[str, ...]) -> str:
    word = keyword(cell)
    word = _SPELLINGS.get(word, word)
    for choice in choices:
        if choice.replace("_", "") == word.replace("_", ""):
            return choice
    raise ValueError(f"is not a known word{suggestion(word, choices)}")


def _parse_pairs(text: str) -> tuple[tuple[str, ...], ...]:
    try:
        pairs = tomllib.loads(f"pairs = {text}")["pairs"]
        if isinstance(pairs, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            return tuple(tuple(_parse_name(str(name)) for name in pair) for pair in pairs)
    except tomllib.TOMLDecodeError:
        pass
    raise ValueError('is not a list of pairs such as [["C1", "F1"], ["C2", "F1"]]')


def parse_number(cell: Cell, notation: Notation, *, whole: bool) -> float:
    value = _number_in(cell, notation, whole) if isinstance(cell, str) else cell
    if not abs(value) < _TOO_LARGE:
        raise ValueError("is too large")
    if whole and abs(value - round(value)) > _WHOLE_TOLERANCE:
        raise ValueError("is not a whole number")
    return round(value) if whole else float(value)


def _number_in(cell: str, notation: Notation, whole: bool) -> float:
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").replace("\u2019", "'").strip("$€£¥ ")
    if text.endswith("%") and not whole:
        return round(_number_in(text.rstrip("% "), notation, whole) / 100, 12)
    if either := _EITHER.fullmatch(text):
        text = text if _is_decimal(either[1], either[2], notation, whole) else text.replace(either[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number")
    return float(text)


def _is_decimal(mark: str, tail: str, notation: Notation, whole: bool) -> bool:
    """Whether the mark in a number such as `1.250` or `12,000` is a decimal one, or groups thousands."""
    if notation.decimal_mark:
        return mark == notation.decimal_mark
    if whole and tail != "000":
        return False
    if mark == ("," if notation.delimiter == ";" else ".") and tail != "000":
        return True
    raise ValueError(f"is ambiguous: {mark!r} could mark decimals or thousands; write it with no thousands mark")
