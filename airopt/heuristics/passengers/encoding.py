"""The two chromosomes of Yang and Hu 2019 (section 4.2): a gene per flight loop, and a gene per flight."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from airopt.heuristics.evolution import Encoding
from airopt.heuristics.passengers.baseline import end_of, natural_route, naturally_delayed
from airopt.heuristics.passengers.loops import loops_by_hub
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.flights.tables import Aircraft, Flight, FlightPlan
from airopt.problems.passengers.costs import delay_cost, sunk_cost, wishing
from airopt.problems.passengers.routes import Route, earliest_route, remaining_flights

Genes = Ints
CANCELLED = 0
_ROUTES_KEPT = 100_000
"""Most of a child's routes are its parents' too, so decoded routes are cached, up to this many."""


class Chromosome:
    """A gene gives a job, which is one or more flights, to one of its candidate aircraft, counted from 1."""

    def __init__(
        self, day: Day, jobs: Sequence[Sequence[Flight]], candidates: list[list[Aircraft]], segments: list[int]
    ) -> None:
        self.day = day
        self.jobs = jobs
        self.candidates = candidates
        self.seating = Seating(day)
        self.segments = list(pairwise(accumulate(segments, initial=0)))
        self.choices = np.array([len(tails) for tails in candidates], np.int64)
        self._route = lru_cache(_ROUTES_KEPT)(lambda name, genes: self.route(day.aircraft_named[name], genes))

    def route(self, tail: Aircraft, genes: tuple[int, ...]) -> Route:
        """What the aircraft flies if it is given the jobs of these genes."""
        raise NotImplementedError

    def routes(self, genes: Genes) -> dict[str, Route]:
        given = defaultdict(list)
        for gene, choice in enumerate(genes.tolist()):
            if choice != CANCELLED:
                given[self.candidates[gene][choice - 1].aircraft].append(gene)
        return {name: self._route(name, tuple(given[name])) for name in self.day.aircraft_named}

    def score(self, population: Genes) -> tuple[Floats, Floats]:
        """Each individual's objectives, and how many aircraft it leaves missing at night."""
        day = self.day
        vectors = []
        missing = []
        starts = {tail.aircraft: end_of(day, tail, ()) for tail in day.aircraft}
        for routes in map(self.routes, population):
            ends = (route[-1][0].destination if route else starts[name] for name, route in routes.items())
            vectors.append(self.seating.objectives(routes))
            staying = Counter(zip((tail.fleet for tail in day.aircraft), ends, strict=True))
            missing.append((day.overnight - staying).total())
        return np.array(vectors, float).reshape(-1, 2), np.array(missing, float)

    def plan(self, genes: Genes) -> FlightPlan:
        return self.seating.plan(self.routes(genes))

    def naturally_delayed(self) -> Genes:
        """The genes of the baseline plan."""
        flown = {flight.flight for route in naturally_delayed(self.day).values() for flight, _ in route}
        genes = np.zeros(len(self.jobs), np.int64)
        for gene, (job, tails) in enumerate(zip(self.jobs, self.candidates, strict=True)):
            names = [tail.aircraft for tail in tails]
            if all(flight.flight in flown for flight in job) and job[0].aircraft in names:
                genes[gene] = names.index(job[0].aircraft or "") + 1
        return genes


class Stop(NamedTuple):
    """An aircraft's scheduled time on the ground, after so many of its flights outside loops."""

    number: int
    start: int
    end: int


class LoopChromosome(Chromosome):
    """A segment per hub. A loop goes to an aircraft that stops at its hub, so routes chain whatever the genes."""

    def __init__(self, day: Day, most_hubs: int | None = None) -> None:
        hubs = loops_by_hub(day, most_hubs)
        loops = [loop for segment in hubs.values() for loop in segment]
        looped = {flight.flight for loop in loops for flight in loop}
        self._own = {}
        """Each aircraft's flights outside loops, as far as it can fly them."""
        for tail in day.aircraft:
            outside = [flight for flight in remaining_flights(day, tail) if flight.flight not in looped]
            self._own[tail.aircraft] = [flight for flight, _ in natural_route(day, tail, outside)]
        self._stops = {tail.aircraft: self._stops_of(day, tail) for tail in day.aircraft if not tail.maintenance}
        candidates = [
            [
                tail
                for tail in day.aircraft
                if loop.out.origin in self._stops.get(tail.aircraft, ()) and all(map(tail.suits, loop))
            ]
            for loop in loops
        ]
        super().__init__(day, loops, candidates, [len(segment) for segment in hubs.values()])

    def cost_floor(self) -> float:
        """No genes cost less. A flight outside loops is never flown sooner than with no loop at all, or else never."""
        day = self.day
        flown = dict(leg for tail in day.aircraft for leg in self.route(tail, ()))
        looped = {flight for loop in self.jobs for flight in loop}
        lost = (f for f in day.flights if not day.has_left(f) and f not in flown and f not in looped)
        refunds = sum(day.cost(f, "refund") * (f.passengers - wishing(f)) for f in lost)
        return sunk_cost(day) + refunds + sum(delay_cost(day, f, minute) for f, minute in flown.items())

    def _stops_of(self, day: Day, tail: Aircraft) -> dict[str | None, list[Stop]]:
        """By airport, the aircraft's stops between its own flights."""
        own = self._own[tail.aircraft]
        stops = defaultdict(list)
        arrivals = [(end_of(day, tail, ()), -NEVER), *((flight.destination, flight.arrival) for flight in own)]
        for number, (airport, since) in enumerate(arrivals):
            stops[airport].append(Stop(number, since, own[number].departure if number < len(own) else NEVER))
        return dict(stops)

    def route(self, tail: Aircraft, genes: tuple[int, ...]) -> Route:
        """Each loop is flown at the stop nearest to its time. One that makes the route break a limit is cancelled."""
        # Entry k holds the flight that leads to stop k, and then the loops flown from there.
        between = [[], *([flight] for flight in self._own[tail.aircraft])]
        route = earliest_route(self.day, tail, self._own[tail.aircraft])
        for out, back in sorted((self.jobs[gene] for gene in genes), key=lambda loop: loop[0].departure):
            stops = self._stops[tail.aircraft][out.origin]
            number = min(stops, key=lambda stop: max(stop.start - out.departure, out.departure - stop.end)).number
            between[number] += [out, back]
            longer = earliest_route(self.day, tail, (flight for flights in between for flight in flights))
            if len(longer) == len(route) + 2 == sum(map(len, between)):
                route = longer
            else:
                del between[number][-2:]
        return route


class FlightChromosome(Chromosome):
    """One segment, in which any flight can go to any aircraft. Nothing makes a route end where it should."""

    def __init__(self, day: Day) -> None:
        tails = [tail for tail in day.aircraft if not tail.maintenance]
        flights = sorted(
            (flight for tail in tails for flight in remaining_flights(day, tail)), key=lambda f: f.departure
        )
        super().__init__(day, [[flight] for flight in flights], [tails] * len(flights), [len(flights)])

    def route(self, tail: Aircraft, genes: tuple[int, ...]) -> Route:
        """The flights in their scheduled order. One that does not chain, or breaks a limit, is cancelled."""
        if tail.maintenance:
            return earliest_route(self.day, tail, remaining_flights(self.day, tail))
        route: Route = ()
        for (flight,) in (self.jobs[gene] for gene in genes):
            if not route or route[-1][0].destination == flight.origin:
                route = earliest_route(self.day, tail, [*(flown for flown, _ in route), flight])
        return route


class RealGenes(Encoding):
    """A gene in [0, 1] for each loop, of which each candidate aircraft, and cancelling, gets an equal share."""

    def __init__(self, chromosome: Chromosome) -> None:
        super().__init__(max(len(chromosome.jobs), 1), 2)
        self._chromosome = chromosome

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        return self._chromosome.score(self._integer_genes(genes))

    def decode(self, genes: Floats) -> FlightPlan:
        return self._chromosome.plan(self._integer_genes(genes))

    def _integer_genes(self, genes: Floats) -> Genes:
        choices = self._chromosome.choices
        return np.clip((genes[..., : len(choices)] * (choices + 1)).astype(np.int64), 0, choices)


def pymoo_problem(day: Day) -> Encoding:
    """The loop chromosome with real genes, for any pymoo algorithm."""
    return RealGenes(LoopChromosome(day))
