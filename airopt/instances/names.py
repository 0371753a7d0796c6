"""Names in cells: any text survives a file, and a spreadsheet never takes it for a formula."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?([eE][+-]?\d+)?%?")
_LIST_ITEM = re.compile(r"(?:\\[\\|]|[^|])+")
_LEAST_SIMILARITY = 0.87
"""By difflib's ratio: close enough for one wrong letter in a long name, and too close for another word."""
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Ordinary names and numbers stay as they are."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def join_list(names: Iterable[str]) -> str:
    r"""A `|` in a name is written `\|`; a backslash is doubled only where it could be taken for that escape."""
    escaped = [re.sub(r"\\(?=[\\|]|$)|\|", r"\\\g<0>", name) for name in names]
    if len(escaped) == 1 and ("," in escaped[0] or ";" in escaped[0]):
        escaped.append("")  # A closing `|` says that the comma in a list's only name separates nothing.
    return "|".join(escaped)


def split_list(text: str) -> list[str]:
    return [re.sub(r"\\([\\|])", r"\1", item) for item in _LIST_ITEM.findall(text)]


def trim(text: str) -> str:
    """Without the spaces around it, visible or not, and with accents in one form."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()


def keyword(text: object) -> str:
    """Headers, keys and keywords match whatever their case and spacing: `First Officer` is `first_officer`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(text)).casefold()))


def misspelt(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this one looks like a misspelling."""
    choices = list(known)
    swapped = [choice for choice in choices if sorted(choice) == sorted(word)]
    return next(iter(swapped or get_close_matches(word, choices, n=1, cutoff=_LEAST_SIMILARITY)), None)
