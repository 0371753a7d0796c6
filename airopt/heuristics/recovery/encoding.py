"""The four-part chromosome of Khiabani et al. 2023, as a pymoo problem on random keys."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from airopt.heuristics.evolution import Encoding
from airopt.heuristics.recovery import dispatch, plain
from airopt.heuristics.recovery.records import NONE, Tables
from airopt.heuristics.recovery.tables import decoder_tables, dispatch_order
from airopt.problems.arrays import Array, Floats
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.recovery.residual import Assignment, Residual

Decoder = Literal["plain", "lookahead"]
"""`plain` follows the paper's text. `lookahead` is ours."""

MOST_COLUMNS = 64
"""The third part is square in the paper, which at 3,000 flights would take 6 GB for one population."""

_STATE = ("resources", "lines", "services", "latest_service", "overnight")
"""The tables that decoding changes, and which are therefore copied for each individual."""


class Chromosome(Encoding):
    """Random keys for the F flights that have not left.

    The four `parts` are F keys to fly or cancel, F - 1 that estimate each crew's number of flights, a row for each
    flight that ranks the crews, and a key for each aircraft. On a day without crews, the middle two are empty.
    """

    def __init__(self, day: Day, decoder: Decoder = "lookahead") -> None:
        self.day = day
        self._is_plain = decoder == "plain"
        self._residual = Residual(day)
        self._order = dispatch_order(self._residual)
        self.size = len(self._order)
        columns = max(1, min(self.size, MOST_COLUMNS))
        self._tables = decoder_tables(self._residual, self._order, columns)
        self.columns = columns if day.has_crews else 0
        separators = max(0, self.size - 1) if day.has_crews else 0
        lengths = (self.size, separators, self.size * self.columns, len(day.aircraft))
        self.parts = [slice(start, end) for start, end in pairwise(accumulate(lengths, initial=0))]
        super().__init__(genes=sum(lengths), objectives=1)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """Each individual's cost, and how many of its aircraft miss their maintenance."""
        deadheads = self._no_deadheads()  # Scoring never reads this, so all individuals share it.
        if self._is_plain:
            scores = plain.score(self._fresh_tables(), *self._keys(genes), deadheads)
        else:
            scores = np.array([pair for _, pair in self._dispatch(genes, deadheads)], float).reshape(-1, 2)
        return scores[:, :1] + self._residual.sunk_cost, scores[:, 1:]

    def decode(self, genes: Floats) -> FlightPlan:
        """One individual's plan."""
        deadheads = self._no_deadheads()
        tables, _ = next(self._dispatch(np.atleast_2d(genes), deadheads))
        services = tables.services[: self.size]
        paths = [list[int]() for _ in tables.resources]
        for f in np.argsort(services["departure"], kind="stable"):
            if services["aircraft"][f] != NONE:
                for resource in (services["aircraft"][f], services["crew"][f], *np.flatnonzero(deadheads[f])):
                    if resource != NONE:
                        paths[resource].append(int(self._order[f]))
        in_residual_order = services[np.argsort(self._order)]
        return self._residual.plan(Assignment(paths, in_residual_order["departure"], in_residual_order["crew"]))

    def _no_deadheads(self) -> Array:
        return np.zeros((self.size, len(self._tables.resources)), bool)

    def _fresh_tables(self) -> Tables:
        return self._tables._replace(**{name: getattr(self._tables, name).copy() for name in _STATE})

    def _keys(self, genes: Floats) -> tuple[Floats, Array, Floats, Floats]:
        """The four parts, each with a first axis for the individuals, and the second turned into estimates."""
        fly_keys, separators, crew_keys, tail_keys = (np.array(genes[:, part], float, order="C") for part in self.parts)
        crew_keys = crew_keys.reshape(len(genes), self.size, self.columns)
        return fly_keys, self._estimates(separators), crew_keys, tail_keys

    def _dispatch(self, genes: Floats, deadheads: Array) -> Iterator[tuple[Tables, tuple[float, int]]]:
        """For each individual, run the decoder on a copy of the tables, and yield them with its scores."""
        decode = plain.decode if self._is_plain else dispatch.decode
        for fly_keys, estimates, crew_keys, tail_keys in zip(*self._keys(genes), strict=True):
            tables = self._fresh_tables()
            tables.resources["estimate"][len(tail_keys) :] = estimates
            yield tables, decode(tables, fly_keys, crew_keys, tail_keys, deadheads)

    def _estimates(self, separators: Floats) -> Array:
        """In each row, the places of the C - 1 highest keys cut the F flights into a share for each of the C crews."""
        crews = len(self._tables.resources) - len(self.day.aircraft)
        highest = np.sort(np.argsort(-separators)[:, : max(0, crews - 1)]) + 1
        cuts = np.full((len(separators), crews + 1), self.size)
        cuts[:, 0] = 0
        cuts[:, 1 : 1 + highest.shape[1]] = highest
        return np.diff(cuts)


def pymoo_problem(day: Day) -> Encoding:
    """The paper's chromosome with our look-ahead decoder, for any pymoo algorithm."""
    return Chromosome(day)
