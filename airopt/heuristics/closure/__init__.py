"""Heuristics for `closure`. None of them gives a bound.

- `baseline.py`: delays run down the line, with no optimiser.
- `astmopso.py` and `peers.py`: the paper's particle swarm, and the six algorithms that it is compared with.
- `encoding.py` and `swarm.py`: the genes, repairs, archive and particles that those share.
- `search.py`: our search, which runs simulated annealing under one cap on the spread after another.
- `annealing.py`, `moves.py` and `scheduler.py`: its acceptance loop, its neighbourhood, and how a state is timed.
- `tables.py`: the day as arrays, for compiled code.
"""
