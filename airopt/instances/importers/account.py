"""A record of what an import did, which becomes the instance's notes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

from airopt.instances.times import parse_moment
from airopt.problems.errors import InputError

_EXAMPLES = 3
"""How many of the rows that were dropped for one reason are named."""


class ImportLog:
    """What an importer remarked on, invented and dropped."""

    def __init__(self, source: Path) -> None:
        self.source = source
        self._remarks: list[str] = []
        self._invented: list[str] = []
        self._dropped = defaultdict[tuple[str, str], list[str]](list)

    def remark(self, sentence: str) -> None:
        if sentence not in self._remarks:
            self._remarks.append(sentence)

    def invent(self, what: str) -> None:
        self._invented.append(f"Invented: {what}.")

    def drop(self, noun: str, reason: str, which: str) -> None:
        self._dropped[noun, reason].append(which)

    def notes(self, headline: str) -> str:
        return "\n".join([headline, *self._remarks, *(self._drops() or ["Dropped: nothing."]), *self._invented])

    def nothing_left(self, noun: str) -> InputError:
        return InputError(f"{self.source}: has no {noun} that can be imported", *self._drops())

    def choose_date(self, wanted: date | None, flights: Counter[date]) -> date:
        """The wanted date, or else the busiest."""
        if not flights:
            raise self.nothing_left("flight")
        if wanted is None:
            wanted = min(flights, key=lambda day: (-flights[day], day))
            if len(flights) > 1:
                self.remark(f"{wanted} is the busiest of the file's {len(flights)} days; --date chooses another.")
        if wanted not in flights:
            span = f"they run from {min(flights)} to {max(flights)}"
            raise InputError(f"{self.source}: has no such flights on {wanted}; {span}")
        return wanted

    def _drops(self) -> list[str]:
        return [
            f"Dropped: {counted(len(which), noun)}: {reason} ({some_of(which)})."
            for (noun, reason), which in self._dropped.items()
        ]


def counted(count: int, noun: str) -> str:
    """Such as `1 flight` or `1,200 flights`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some_of(names: Sequence[str]) -> str:
    """The first few names, as examples."""
    return ", ".join(names[:_EXAMPLES]) + ", ..." * (len(names) > _EXAMPLES)


def parse_date(text: str, day_first: bool | None = None) -> date:
    """Raises ValueError with the tail of a message."""
    try:
        moment = parse_moment(text, day_first)
    except ValueError as error:
        if "settles" in str(error):
            raise
        moment = 0
    if not isinstance(moment, datetime):
        raise ValueError("is not a date; write YYYY-MM-DD")
    return moment.date()
