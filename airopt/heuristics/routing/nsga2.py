"""Chen, Chou and Chou's variant of NSGA-II (2020, section III), for `routing` and `rerouting`. It gives no bound."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.routing.encoding import Decoder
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
) -> None:
    """Evolve the two-segment chromosomes of encoding.py, and offer each non-dominated legal plan to the run."""
    decoder = Decoder(day, repair)
    random = run.generator()

    def evaluated(routing: Ints, pairing: Floats) -> Population:
        vectors, faults = decoder.score(routing, pairing)
        hand_in(run, range(len(routing)), vectors, faults, lambda row: decoder.plan(routing[row], pairing[row]))
        return Population(routing, pairing, vectors, faults)

    first = random.permuted(np.tile(decoder.aircraft, (population, 1)), axis=1)
    parents, crowding = survivors(evaluated(first, random.random((population, decoder.cuts))), population)
    for _ in run.iterations(generations, GENERATIONS[day.problem]):
        pairs = (offspring + 1) // 2
        mothers, fathers = tournament(parents, crowding, 2 * pairs, random).reshape(2, pairs)
        routing = parents.routing[np.r_[mothers, fathers]]
        pairing = parents.pairing[np.r_[mothers, fathers]]
        crossed = np.tile(random.random(pairs) < crossover, 2)[:, None]
        routing = np.where(crossed, spx(parents.routing[mothers], parents.routing[fathers], random), routing)
        pairing = np.where(crossed, arithmetic(parents.pairing[mothers], parents.pairing[fathers], random), pairing)
        routing = np.where(random.random((2 * pairs, 1)) < mutation, reverse(routing, random), routing)
        pairing = np.where(random.random((2 * pairs, 1)) < mutation, reset(pairing, random), pairing)
        children = evaluated(routing[:offspring], pairing[:offspring])
        parents, crowding = survivors(
            Population._make(map(np.concatenate, zip(children, parents, strict=True))), population
        )


def tournament(population: Population, crowding: Floats, count: int, random: np.random.Generator) -> Ints:
    """Of two, the nearer to legal wins; of two legal ones, one that dominates; else the less crowded."""
    a, b = random.integers(len(crowding), size=(2, count))
    faults = population.faults
    ahead = population.vectors[b] - population.vectors[a]
    dominance = ((ahead >= 0).all(axis=1).astype(int) - (ahead <= 0).all(axis=1)) * (faults[a] == 0)
    wins = np.where(
        faults[a] != faults[b], faults[a] < faults[b], np.where(dominance, dominance > 0, crowding[a] >= crowding[b])
    )
    return np.where(wins, a, b)


def spx(mothers: Ints, fathers: Ints, random: np.random.Generator) -> Ints:
    """Set-partition crossover: one child has the mother's genes for some aircraft and the father's for the rest."""
    count = len(mothers)
    fleet = int(mothers.max()) + 1
    sizes = random.integers(1, max(2, fleet), (count, 1))
    chosen = random.permuted(np.tile(np.arange(fleet), (count, 1)), axis=1) < sizes
    rows = np.arange(count)[:, None]
    genes = np.stack([mothers, fathers], axis=2)
    first = np.stack([chosen[rows, mothers], ~chosen[rows, fathers]], axis=2)
    return np.concatenate([genes[first].reshape(count, -1), genes[~first].reshape(count, -1)])


def reverse(routing: Ints, random: np.random.Generator) -> Ints:
    """Mutation of the routing segment: reverse the genes between two random places."""
    places = np.arange(routing.shape[1])
    low, high = np.sort(random.integers(len(places), size=(2, len(routing), 1)), axis=0)
    return np.take_along_axis(routing, np.where((low <= places) & (places <= high), low + high - places, places), 1)


def arithmetic(mothers: Floats, fathers: Floats, random: np.random.Generator) -> Floats:
    """Equation (17): the parents swap their genes before a cut, and blend the one at it."""
    places = np.arange(mothers.shape[1])
    cut = random.integers(mothers.shape[1], size=(len(mothers), 1))
    shift = np.where(places == cut, random.random(cut.shape), places < cut) * (fathers - mothers)
    return np.concatenate([mothers + shift, fathers - shift])


def reset(pairing: Floats, random: np.random.Generator) -> Floats:
    """Mutation of the pairing segment: draw one gene anew."""
    place = random.integers(pairing.shape[1], size=(len(pairing), 1))
    return np.where(np.arange(pairing.shape[1]) == place, random.random(place.shape), pairing)


def survivors(population: Population, count: int) -> tuple[Population, Floats]:
    """The best by constraint-domination and then by crowding, and their crowding distances."""
    ranks = len(population.faults) + population.faults
    if len(legal := np.flatnonzero(population.faults == 0)):
        ranks[legal] = NonDominatedSorting().do(population.vectors[legal], return_rank=True)[1]
    rivals = ranks[:, None] == ranks
    crowding = objective_distances(population.vectors, ranks) + gene_distances(population.routing, rivals)
    kept = np.lexsort((-crowding, ranks))[:count]
    return Population._make(column[kept] for column in population), crowding[kept]


def objective_distances(vectors: Floats, ranks: Floats) -> Floats:
    """NSGA-II's crowding distance within each rank."""
    total = np.zeros(len(ranks))
    for values in vectors.T:
        order = np.lexsort((values, ranks))
        steps = np.where(np.diff(ranks[order]) == 0, np.diff(values[order]) / (np.ptp(values) or 1), np.inf)
        total[order] += np.append(steps, np.inf) + np.append(np.inf, steps)
    return total


def gene_distances(routing: Ints, rivals: np.ndarray) -> Floats:
    """The share of routing genes in which each differs from the nearest earlier individual of its rank.

    Only earlier ones count, so that the first of several copies is not penalised.
    """
    flags = (routing[:, :, None] == np.arange(routing.max() + 1)).reshape(len(routing), -1).astype(np.float32)
    return 1 - np.where(np.tril(rivals, -1), flags @ flags.T, 0).max(axis=1).astype(float) / routing.shape[1]
