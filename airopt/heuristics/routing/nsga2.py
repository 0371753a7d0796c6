"""Chen, Chou and Chou's variant of NSGA-II (2020, section III), for `routing` and `rerouting`. It gives no bound."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.routing.encoding import Decoder
from airopt.heuristics.routing.operators import DRAWS, breed
from airopt.heuristics.routing.survival import improves, survivors
from airopt.problems.arrays import Floats, Ints
from airopt.problems.base import Proportion
from airopt.problems.flights.day import Day

GENERATIONS = {"routing": 50_000, "rerouting": 15_000}
"""The paper's budgets, which apply when there is no other limit."""


class Population(NamedTuple):
    """A row per individual."""

    routing: Ints
    pairing: Floats
    vectors: Floats
    faults: Floats


def nsga2(
    day: Day,
    run: Run,
    *,
    generations: Annotated[int, Field(ge=0)] | None = None,
    population: Annotated[int, Field(ge=2, le=5000)] = 100,
    offspring: Annotated[int, Field(ge=1, le=5000)] = 80,
    crossover: Proportion = 0.9,
    mutation: Proportion = 0.3,
    repair: bool = True,
    decoder: Literal["timed", "plain"] = "timed",
) -> None:
    """Evolve the two-segment chromosomes of encoding.py, and offer each non-dominated legal plan to the run."""
    coding = Decoder(day, repair, timed=decoder == "timed")
    random = run.generator()
    fleet = int(coding.aircraft.max()) + 1

    def evaluated(routing: Ints, pairing: Floats) -> Population:
        return Population(routing, pairing, *coding.score(routing, pairing))

    def offer(batch: Population) -> None:
        rows = range(len(batch.faults))
        hand_in(run, rows, batch.vectors, batch.faults, lambda row: coding.plan(batch.routing[row], batch.pairing[row]))

    def selected(pool: Population) -> tuple[Population, Floats]:
        kept, crowding = survivors(pool.routing, pool.vectors, pool.faults, fleet, population)
        return Population._make(column.take(kept, axis=0) for column in pool), crowding

    orders = random.permuted(np.tile(coding.aircraft, (population, 1)), axis=1)
    first = evaluated(orders, random.random((population, coding.cuts)))
    offer(first)
    parents, crowding = selected(first)
    for _ in run.iterations(generations, GENERATIONS[day.problem]):
        draws = random.random((offspring + offspring % 2, DRAWS + fleet))
        routing, pairing = breed(*parents, crowding, float(crossover), float(mutation), draws)
        children = evaluated(routing[:offspring], pairing[:offspring])
        # Few generations have a new point, and looking for one is far cheaper than handing the children in.
        if improves(children.vectors, children.faults, parents.vectors, parents.faults):
            offer(children)
        else:
            run.evaluations += offspring
        parents, crowding = selected(Population._make(map(np.concatenate, zip(children, parents, strict=True))))
