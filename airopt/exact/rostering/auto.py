"""The exact method, with annealing after each round of pricing."""

from collections.abc import Iterable
from typing import Any

from airopt.engine.run import Run
from airopt.exact.rostering.exact import Agenda
from airopt.problems.rostering.residual import Holders
from airopt.problems.rostering.tables import Month


def _anneal(*arguments: Any) -> Iterable[Holders]:
    from airopt.exact.rostering.annealing import anneal  # A tiny month is settled without loading numba.

    return anneal(*arguments)


def auto(month: Month, run: Run) -> None:
    Agenda(month, run, _anneal).solve()
