"""The four-part chromosome of Khiabani et al. 2023, as a pymoo problem on random keys."""

import numpy as np

from airopt.heuristics.evolution import Encoding
from airopt.heuristics.recovery.dispatch import NONE, Tables, decode
from airopt.heuristics.recovery.tables import Layout
from airopt.problems.arrays import Array, Floats
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan, cancelled, flown
from airopt.problems.recovery.rebooking import with_passengers

MOST_COLUMNS = 64
"""The third part is square in the paper, which at 3,000 flights would take 6 GB for one population."""

_CHANGING = ("resources", "lines", "services", "latest_service", "overnight")


class Chromosome(Encoding):
    """For F flights that have not left: F keys to fly or cancel, F - 1 that estimate each crew's number of flights,
    a row for each flight that ranks the crews, and a key for each aircraft.
    """

    def __init__(self, day: Day) -> None:
        self.day, self.size = day, sum(not day.has_left(flight) for flight in day.flights)
        self.columns = max(1, min(self.size, MOST_COLUMNS))
        self.layout = Layout(day, self.columns)
        ends = np.cumsum([0, self.size, max(0, self.size - 1), self.size * self.columns, len(day.aircraft)]).tolist()
        self.parts = [slice(ends[k], ends[k + 1]) for k in range(4)]
        self._fixed_cost = sum(
            day.cost(flight, "delay_minute") * (day.release(flight) - flight.departure)
            for flight in filter(day.has_left, day.flights)
        )
        super().__init__(ends[-1], 1)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        riders = self._no_riders()  # Written to, and never read.
        scores = np.array([self._run(row, riders)[1] for row in genes], float).reshape(-1, 2)
        return scores[:, :1] + self._fixed_cost, scores[:, 1:]

    def decode(self, genes: Floats) -> FlightPlan:
        day, riders, names = self.day, self._no_riders(), [name for _, name in self.layout.resources]
        tables, _ = self._run(genes, riders)
        legs = {f.flight: flown(f, day.release(f), f.aircraft, f.crew) for f in filter(day.has_left, day.flights)}
        for flight, service, aboard in zip(self.layout.flights, tables.services, riders, strict=False):
            if service["aircraft"] == NONE:
                legs[flight.flight] = cancelled(flight)
            else:
                resources = (names[r] for r in (service["aircraft"], service["crew"], *np.flatnonzero(aboard)))
                legs[flight.flight] = flown(flight, int(service["departure"]), *resources)
        return with_passengers(day, (legs[name] for name in day.flight_named))

    def _no_riders(self) -> Array:
        return np.zeros((self.size, len(self.layout.resources)), bool)

    def _run(self, genes: Floats, riders: Array) -> tuple[Tables, tuple[float, int]]:
        genes, start = np.ascontiguousarray(genes, float), self.layout.tables
        to_fly, separators, crew_keys, tail_keys = (genes[part] for part in self.parts)
        tables = start._replace(**{name: getattr(start, name).copy() for name in _CHANGING})
        tables.resources["estimate"][len(tail_keys) :] = self._estimates(separators)
        return tables, decode(tables, to_fly, crew_keys.reshape(self.size, self.columns), tail_keys, riders)

    def _estimates(self, separators: Floats) -> Array:
        """The places of the C - 1 highest keys cut the F flights into a share for each crew."""
        crews = len(self.day.crews)
        cuts = np.full(crews + 1, self.size)
        highest = np.sort(np.argsort(-separators)[: crews - 1]) + 1
        cuts[0], cuts[1 : 1 + len(highest)] = 0, highest
        return cuts[1:] - cuts[:-1]


def pymoo_problem(day: Day) -> Encoding:
    return Chromosome(day)
