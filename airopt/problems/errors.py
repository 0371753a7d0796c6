"""What goes wrong, in words that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. `faults` holds every fault found, each naming its place."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class WorkerError(RuntimeError):
    """A method's process crashed or was killed. A crash's traceback is in the exception's notes."""


class BoundWarning(RuntimeWarning):
    """A method claimed a bound that a checked plan refutes, so all of its bounds were withheld."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest known one, or a short list of them."""
    choices = list(known)
    if near := get_close_matches(word, choices, n=1):
        return f"; did you mean {near[0]!r}?"
    return f"; choose from {', '.join(choices)}" if 0 < len(choices) <= 15 else ""
