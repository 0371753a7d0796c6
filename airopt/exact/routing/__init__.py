"""The methods `exact` and `auto` for `routing` and `rerouting`.

`routing` minimises (pairings, pairings that end away from base, aircraft changes). `rerouting` has (delayed flights,
longest delay) in place of the first.

The front comes from the epsilon-constraint method. Each step first tries a relaxation, and then a compact
mixed-integer program of the whole day. Simulated annealing and a diving heuristic supply plans, and never a bound.

    exact.py               `exact`, and the oracle that answers one epsilon-constraint step
    auto.py                `auto`: the same, with annealing on a second core
    bounds.py              lower bounds from counting, from the crews alone and from the aircraft alone
    pairings.py            enumeration of pairings, and the set-partitioning program over them
    master.py              column generation for that program, its Lagrangian bound, and diving
    proximal.py            the same bound by a first-order method, for a large day
    pricing.py             labelling for the resource-constrained shortest path that prices a pairing
    compact.py             the compact program, which is built from the next five files
    slots.py               the discretisation of departure times
    times.py               departure variables, and the big-M rows that link them to other choices
    fleet.py               aircraft as flows in a time-space network
    crews.py               crews as flows in a connection network
    valid_inequalities.py  rows that strengthen the compact program on a small `rerouting` day

Why the bounds hold: leaving out the aircraft or the crews only admits more plans. Pricing is exact, so the Lagrangian
bound holds at every iteration. For given routes and pairings the earliest timetable is the best in every objective,
and the compact program admits every such timetable, so the solver's bound on it holds for all legal plans.
"""
