"""The exact method, with annealing after each round of pricing."""

from collections.abc import Iterable
from typing import Any

from airopt.models.rostering.exact import Agenda
from airopt.problems.roster_bases import Holders
from airopt.problems.roster_tables import Month
from airopt.run import Run


def _anneal(*arguments: Any) -> Iterable[Holders]:
    from airopt.models.rostering.annealing import anneal  # A tiny month is settled without loading numba.

    return anneal(*arguments)


def auto(month: Month, run: Run) -> None:
    Agenda(month, run, _anneal).solve()
