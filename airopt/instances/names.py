"""Names in cells: any text survives a file, and a spreadsheet never takes it for a formula."""

import re
from collections.abc import Iterable

_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?([eE][+-]?\d+)?%?")
_LIST_ITEM = re.compile(r"(?:\\[\\|]|[^|])+")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Ordinary names and numbers stay as they are."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def join_list(names: Iterable[str]) -> str:
    r"""A `|` in a name is written `\|`; a backslash is doubled only where it could be taken for that escape."""
    return "|".join(re.sub(r"\\(?=[\\|]|$)|\|", r"\\\g<0>", name) for name in names)


def split_list(text: str) -> list[str]:
    return [re.sub(r"\\([\\|])", r"\1", item) for item in _LIST_ITEM.findall(text)]
