"""What goes wrong, in words that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 15
"""A longer list of choices would bury the message."""
_MOST_NAMED = 20
_LONGEST_NAME = 60
"""These leave room for a wide table's header, and keep a message to a few lines."""


class InputError(ValueError):
    """Bad input or usage. The command prints it, and exits with status 2.

    `faults` is a tuple with a message for every fault found. Each names its place, such as the file, row and column.
    The exception prints as one fault a line.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class WorkerError(RuntimeError):
    """A method's process crashed or was killed. A crash's traceback is in the exception's notes."""


class BoundWarning(RuntimeWarning):
    """A method claimed a bound that a checked plan refutes, so all of its bounds were withheld."""


def listing(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """Names for a message, cut short if there are many or one is long."""
    filled = [name[:_LONGEST_NAME] for name in names if name]
    return ", ".join(filled[:most]) + (f" and {len(filled) - most:,} more" if len(filled) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest known one, or a short list of them."""
    choices = list(known)
    if near := get_close_matches(word, choices, n=1):
        return f"; did you mean {near[0]!r}?"
    return f"; choose from {', '.join(choices)}" if 0 < len(choices) <= _MOST_LISTED else ""
