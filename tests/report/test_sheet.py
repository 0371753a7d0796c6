"""Tables in the terminal, Markdown and CSV, where text stays text."""

import csv
import html
import io
import re

import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from airopt.report.sheet import Share, Sheet, plain, show

NAMES = [
    "<b>IAH",
    "=1+1",
    "[red]",
    "[/]",
    "A|B",
    "a\\|b",
    "*x*",
    "__x__",
    "`x`",
    "~~x~~",
    "[a](b)",
    "&amp;",
    "x #",
    ":cat:",
]


def printed(sheet, most_rows=None):
    console = Console(file=io.StringIO(), width=200)
    sheet.print(console, most_rows)
    return console.file.getvalue()


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (None, ""),
        (12000.0, "12,000"),
        (2131.304, "2,131.30"),
        (3.9667, "3.967"),
        (True, "yes"),
        (Share(0.125), "12.50%"),
        (Share(0), "0.00%"),
        (Share(1e-5), "<0.01%"),
    ],
)
def test_figures_are_shown_for_reading(cell, text):
    assert show(cell) == text


@pytest.mark.parametrize("name", NAMES)
def test_the_terminal_prints_a_name_as_it_is(name):
    assert printed(Sheet(name, [name], [[name]], name)).count(name) == 4


def test_the_terminal_gets_no_control_code():
    assert plain("a\x1b[2Jb\x07\r\x9bc\u202ed").plain == "a [2Jb   c d"


def test_the_terminal_says_how_many_rows_it_left_out():
    text = printed(Sheet("T", ["n"], [[f"row{k}"] for k in range(5)], ""), most_rows=2)
    assert re.findall(r"row\d", text) == ["row0", "row1"]
    assert "and 3 more" in text


@pytest.mark.parametrize("name", NAMES)
def test_markdown_renders_a_name_as_it_is(name):
    parser = MarkdownIt().enable(["table", "strikethrough"])
    page = parser.render(Sheet(name, [name, "n"], [[name, 1000]], name).markdown())
    cells = [(tag, html.unescape(text)) for tag, text in re.findall(r"<(h2|th|td|p)\b[^>]*>([^<]*)</\1>", page)]
    assert cells == [("h2", name), ("th", name), ("th", "n"), ("td", name), ("td", "1,000"), ("p", name)]


def test_a_line_break_stays_inside_its_markdown_cell():
    assert "| a b c |" in Sheet("T", ["name"], [["a\nb\x1bc"]]).markdown()


def test_csv_holds_no_formula_and_keeps_figures_whole():
    _, (name, figure) = csv.reader(io.StringIO(Sheet("T", ["name", "n"], [["=1+1", -1234.5678]]).csv()))
    assert name.endswith("=1+1")
    assert not name.startswith("=")
    assert figure == "-1234.5678"
