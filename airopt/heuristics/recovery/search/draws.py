"""Random numbers for the moves, from a generator whose state is one field of the search's own."""

from airopt.heuristics.recovery.search.state import State, kernel

_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_BITS = 2**40


@kernel
def uniform(state: State) -> float:
    """From 0 up to 1: the high bits of Knuth's 64-bit linear congruential generator, which costs two operations."""
    shared = state.shared[0]
    shared.random = shared.random * _MULTIPLIER + _INCREMENT
    return ((shared.random >> 24) & (_BITS - 1)) * (1.0 / _BITS)


@kernel
def below(state: State, count: int) -> int:
    """A whole number from 0 to `count - 1`."""
    return int(uniform(state) * count)


@kernel
def mostly_small(state: State, count: int) -> int:
    """A whole number from 0 to `count - 1`, which is in the first sixteenth of that range half of the time."""
    draw = uniform(state)
    return int(draw * draw * draw * draw * count)
