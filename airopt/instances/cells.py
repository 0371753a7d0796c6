"""From the text of a cell to a value, and back."""

import re
from datetime import datetime, timedelta
from typing import Any, get_origin

from pydantic.fields import FieldInfo

from airopt.problems.base import TIME
from airopt.problems.clock import Clock


def parse_moment(cell: Any) -> int | datetime:
    if match := re.fullmatch(r"(\d+):([0-5]\d)", str(cell)):
        return 60 * int(match[1]) + int(match[2])
    try:
        return datetime.fromisoformat(str(cell))
    except ValueError:
        raise ValueError("is not a time; write HH:MM, or a date and time") from None


def parse_time(cell: Any, clock: Clock) -> int:
    moment = parse_moment(cell)
    if isinstance(moment, int) and clock.origin is None:
        return moment
    if isinstance(moment, datetime) and clock.origin and bool(moment.tzinfo) == bool(clock.origin.tzinfo):
        return (moment - clock.origin) // timedelta(minutes=1)
    raise ValueError(f"is not in the style of the instance's other times, such as {clock.write(600)}")


def parse_cell(cell: Any, column: FieldInfo, clock: Clock) -> Any:
    """The cell in a form that pydantic takes for this column. Raises ValueError with the tail of a message."""
    if TIME in column.metadata:
        return parse_time(cell, clock)
    if get_origin(column.annotation) is tuple and isinstance(cell, str):
        return tuple(cell.split("|"))
    return cell


def write_cell(value: Any, column: FieldInfo, clock: Clock) -> str:
    if value is None:
        return ""
    if TIME in column.metadata:
        return clock.write(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "|".join(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
