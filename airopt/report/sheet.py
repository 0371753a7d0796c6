"""A titled table, and its forms in the terminal, Markdown and CSV. In all of them text stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from airopt.instances.writing import csv_text


class Share(float):
    """A fraction that is shown as a percentage."""


Cell = str | float | None

_LEAST_SHOWN_SHARE = 5e-5
"""A smaller share would be rounded to 0.00%, and a gap would then look like a proof."""

# Control codes but the line feed, and the marks that reverse the direction of the text after them.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~#$]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Sheet:
    """A titled table, with a note to print under it."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def markdown(self) -> str:
        lines = [self.columns, *([show(cell) for cell in row] for row in self.rows)]
        table = ["| " + " | ".join(map(_markdown, line)) + " |" for line in lines]
        table.insert(1, "|" + "|".join("---:" if self.is_numeric(k) else "---" for k in range(len(self.columns))) + "|")
        return "\n\n".join(filter(None, [f"## {_markdown(self.title)}", "\n".join(table), _markdown(self.note)])) + "\n"

    def csv(self) -> str:
        return csv_text([self.columns, *self.rows])

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], (int, float)) for row in self.rows)

    def print(self, console: Console, most_rows: int | None = None) -> None:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for k, column in enumerate(self.columns):
            table.add_column(plain(column), justify="right" if self.is_numeric(k) else "left", overflow="fold")
        for row in self.rows[:most_rows]:
            table.add_row(*(plain(show(cell)) for cell in row))
        console.print()
        console.print(plain(self.title, "bold"))
        if self.rows:
            console.print(table)
        hidden = len(self.rows) - table.row_count
        if hidden:
            console.print(plain(f"... and {hidden:,} more; --out writes them all", "dim"))
        if self.note:
            console.print(plain(self.note))


def show(cell: Cell) -> str:
    """A cell as text, with more decimals for a small number."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, Share):
        return f"{cell:.2%}" if cell == 0 or abs(cell) >= _LEAST_SHOWN_SHARE else "<0.01%"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"{cell:,.0f}" if float(cell).is_integer() else f"{cell:,.{3 if abs(cell) < 10 else 2}f}"


def plain(text: str, style: str = "") -> Text:
    """Text that the terminal takes neither for markup nor for control codes."""
    return Text(_CONTROL.sub(" ", text), style)


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(_CONTROL.sub(" ", text).split()))
