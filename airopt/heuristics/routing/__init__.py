"""Heuristics for `routing` and `rerouting`. They find plans, and give no bound.

baseline.py   the plan in force, or first fit
nsga2.py      the paper's variant of NSGA-II
encoding.py   its chromosome and decoder
operators.py  its selection, crossover and mutation
survival.py   its non-dominated sorting and crowding
repair.py     its second repair step, which brings crews back to base
control.py    its decoder and repairs on random genes
search.py     the method `search`
annealing.py  our simulated annealing
moves.py      its neighbourhood of tail exchanges
on_time.py    its rounds for `routing`, with on_time_moves.py and on_time_scoring.py
starts.py     its initial solutions
links.py      routes and pairings as linked lists, which both searches use
scoring.py    the timing, objectives and violations of such lists
"""
