"""The heuristics of Yang and Hu 2019 for `passengers`, and our own search. None of them gives a bound.

baseline.py  the naturally delayed plan
lbmga.py     the loop-based multi-objective genetic algorithm
ga.py        the traditional genetic algorithm that the paper compares with
control.py   random genes, with no search
genetic.py   the generational loop and the operators that both share
encoding.py  their chromosomes, and how genes become routes
loops.py     the hubs and flight loops
seating.py   the greedy rule that transfers passengers once the routes are known
search/      our own simulated annealing
"""
