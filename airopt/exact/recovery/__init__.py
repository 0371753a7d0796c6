"""The methods `exact` and `auto` for `recovery`: column generation for the bound, and sub-MIPs for the plans.

`exact.py` runs the parts below, and `auto.py` is the same method under a time limit. Throughout, a resource is an
aircraft or a crew, and `f` and `g` are the numbers of flights. On a day without crews, every model leaves out its
crew rows, and an aircraft pays the whole of a delay that it would otherwise share with its crew.

The bound, by stabilised column generation on a Dantzig-Wolfe master:
    master.py           one round of column and row generation, the Lagrangian bound, and reduced-cost fixing
    master_rows.py      the master's families of rows, each a named block
    master_matrix.py    the blocks stacked into one LP, and its duals as prices
    pool.py             the columns: a path is one resource's whole day
    copies.py           flight copies, which are ranges of departure minutes
    pricing.py          the pricing problem of each resource, a resource-constrained shortest path
    pricing_network.py  its time-space network, and the lower bounds on the cost to go
    labelling.py        its compiled A* labelling

Plans, with no claim to a bound:
    primal.py           the second core's choice among these two and the annealing of `heuristics/recovery/search`
    neighbourhoods.py   large neighbourhood search with sub-MIPs
    diving.py           a diving heuristic on the master
    rounding.py         a plan near the master's solution, for the annealing to repair

The proof where the master's bound falls short:
    refinement.py       dynamic discretisation discovery (Boland et al. 2017)
    network.py          the time-space network MIP, which the neighbourhood search also solves
    rebooking.py        the rows that seat rebooked passengers, in every model here

The proof of a small day:
    sequence_search.py  branch and bound on the sequence model, and the entry to enumeration
    sequences.py        the sequence model, a connection MIP with continuous times
    waits.py            its time variables and big-M rows
    reachability.py     the connections and duties that are possible for each resource
    crew_plans.py       dynamic programming over sets of flights, which lists the crews' duties in order of a bound
    enumeration.py      best-first branch and bound over that list

Why the bound holds: every row of the master is true of every legal plan, and pricing returns a lower bound on all of
a resource's paths even if it stops early. So any duals give a Lagrangian bound. The network over copies that cover
all minutes is a relaxation, and the sequence model is exact. Wherever plans are left out, by a cutoff or a limit on
waits, the bound is capped at the least that they could cost. `Residual.bound` then rounds it up to a possible cost.
With no delay limit the minutes end at `Day.horizon`. That loses nothing: after the last disruption, a minute in which
nothing flies or turns can be dropped from a plan at no cost, so some optimal plan has left by then.
"""
