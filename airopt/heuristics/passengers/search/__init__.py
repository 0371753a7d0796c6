"""Our own local search for `passengers`: simulated annealing on the aircraft's routes. It gives no bound.

method.py      the method `search`: rounds of annealing runs, for several weights on the two objectives
annealing.py   one run, from a plan to a plan
state.py       the day and the current routes, as arrays for compiled code
metropolis.py  the compiled loop that draws moves, and keeps or rejects them
moves.py       exchanges between two routes, and cancelling or restoring flights
scoring.py     the timing of a route, and the transfers of a market
"""
