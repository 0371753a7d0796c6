"""The moves of Deng et al. 2023, on a matrix with a row of genes for each individual."""

import math

import numpy as np
from numpy.random import Generator

from airopt.heuristics.rostering.encoding import RandomKeys
from airopt.problems.arrays import Floats

# The constants of the Aquila optimizer (Abualigah et al. 2021), as section 4.5 gives them.
_BETA = 1.5
_SIGMA = math.gamma(1 + _BETA) * math.sin(math.pi * _BETA / 2)
_SIGMA /= math.gamma((1 + _BETA) / 2) * _BETA * 2 ** ((_BETA - 1) / 2)
_LEVY_SCALE = 0.01
"""These three shape the Lévy flight."""
_SPIRAL_RADIUS = 10
_SPIRAL_GROWTH = 0.00565
_SPIRAL_ANGLE = 1.5 * math.pi
_SPIRAL_TURN = 0.005
"""The spiral of narrowed exploration: its first radius and angle, and their change from gene to gene."""
_EXPLOITATION = 0.1
"""The weight of each of the two terms of expanded exploitation."""
_EXPLORING_SHARE = 2 / 3
"""The share of the steps that explore."""
_EXPANDED_CHANCE = 0.5
"""The expanded move and the narrowed one are equally likely."""


def breed(
    keys: RandomKeys, parents: Floats, count: int, crossover: float, mutation: float, generator: Generator
) -> Floats:
    """Section 4.3. Random couples swap the crews of up to half the pairings; a mutant gets one new crew."""
    couples = (count + 1) // 2
    pairings = keys.n_var // 2
    first = generator.integers(len(parents), size=couples)
    second = (first + generator.integers(1, len(parents), size=couples)) % len(parents)
    swapped = np.zeros((couples, pairings), np.bool_)
    crossing = np.flatnonzero(generator.random(couples) < crossover)
    rows = crossing.repeat(generator.integers(1, max(1, pairings // 2) + 1, size=len(crossing)))
    swapped[rows, generator.integers(pairings, size=len(rows))] = True
    fathers = parents[first]
    mothers = parents[second]
    mask = np.repeat(swapped, 2, axis=1)
    children = np.vstack([np.where(mask, mothers, fathers), np.where(mask, fathers, mothers)])[:count]
    mutants = np.flatnonzero(generator.random(count) < mutation)[:, None]
    seats = 2 * generator.integers(pairings, size=mutants.shape) + np.arange(2)
    children[mutants, seats] = keys.random_pilots(seats, generator)
    return children


def pilot_exchange(keys: RandomKeys, genes: Floats, generator: Generator) -> Floats:
    """Section 4.4. The pilots of two seats change places."""
    rows = np.arange(len(genes))[:, None]
    seats = generator.integers(keys.n_var, size=(len(genes), 2))
    moved = genes.copy()
    moved[rows, seats] = genes[rows, seats[:, ::-1]]
    return moved


def insert(keys: RandomKeys, genes: Floats, generator: Generator) -> Floats:
    """Section 4.4. A seat goes to a pilot who has none; where all have one, to any pilot."""
    rows = np.arange(len(genes))
    pilots = len(keys.base.pilots)
    ranking = generator.random((len(genes), pilots))
    # Pilots who hold a seat rank below all who do not.
    ranking[rows[:, None], np.clip(np.rint(genes), 1, pilots).astype(int) - 1] -= 1
    moved = genes.copy()
    moved[rows, generator.integers(keys.n_var, size=len(genes))] = ranking.argmax(axis=1) + 1
    return moved


def pairing_exchange(keys: RandomKeys, genes: Floats, generator: Generator) -> Floats:
    """Section 4.4. Two pairings swap their crews."""
    rows = np.arange(len(genes))[:, None]
    pairings = generator.integers(keys.n_var // 2, size=(len(genes), 2))
    crews = genes.reshape(len(genes), -1, 2).copy()
    crews[rows, pairings] = crews[rows, pairings[:, ::-1]]
    return crews.reshape(genes.shape)


NEIGHBOURHOODS = (pilot_exchange, insert, pairing_exchange)


def aquila_move(keys: RandomKeys, genes: Floats, best: Floats, step: int, steps: float, generator: Generator) -> Floats:
    """Section 4.5. Each Aquila explores in one of two ways, or in the last third exploits in one of two."""
    column = (len(genes), 1)
    progress = step / steps
    mean = genes.mean(axis=0)
    r = generator.random(column)
    expands = generator.random(column) < _EXPANDED_CHANCE
    levy = _LEVY_SCALE * _SIGMA * generator.random(genes.shape) / (1 - generator.random(genes.shape)) ** (1 / _BETA)
    if progress <= _EXPLORING_SHARE:
        dimension = np.arange(1, keys.n_var + 1)
        radius = _SPIRAL_RADIUS + _SPIRAL_GROWTH * dimension
        angle = _SPIRAL_ANGLE - _SPIRAL_TURN * dimension
        expanded = best * (1 - progress) + mean - best * r
        anywhere = generator.uniform(keys.xl, keys.xu, genes.shape)
        narrowed = best * levy + anywhere + radius * (np.cos(angle) - np.sin(angle)) * r
    else:
        expanded = _EXPLOITATION * (best - mean) - r + _EXPLOITATION * generator.uniform(keys.xl, keys.xu, genes.shape)
        quality = step ** ((2 * generator.random(column) - 1) / max(1.0, (1 - steps) ** 2))
        motion = 2 * generator.random(column) - 1
        descent = 2 * (1 - progress)
        narrowed = quality * best - motion * genes * r - descent * levy + r * motion
    return np.where(expands, expanded, narrowed)
