"""Heuristics for `rostering`. None of them gives a bound.

baseline.py         first fit, in time order
encoding.py         the random keys of Deng et al. 2023, and their repair into a roster
operators.py        that paper's crossover, mutation, neighbourhoods and Aquila moves
deng.py             its five metaheuristics
annealing.py        our simulated annealing, which `auto` runs at Lagrangian prices
ejection_chains.py  the compiled moves of that annealing
"""
