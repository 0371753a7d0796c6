"""The methods `exact` and `auto` for `passengers`: an epsilon-constraint sweep over a network flow MILP.

Aircraft flow through a time-space network of flight copies. A small network goes to the MILP solver whole. On a large
one, each step of the sweep runs column generation, a Lagrangian relaxation and reduced-cost fixing.

    exact.py              the method `exact`, which chooses between those two ways
    auto.py               the method `auto`: `exact`, and a second process that searches and starts from the least loss
    connections.py        a quick bound that needs no network: an assignment problem at each airport
    network.py            the time-space network, in which every legal route is a path, as arrays
    master.py             the MILP on any subset of the arcs
    column_generation.py  its linear relaxation, solved by adding the arcs of shortest paths
    lagrangian.py         the Lagrangian bound at given multipliers, and the reduced cost of every arc
    ascent.py             multipliers for it by a gradient method, which gives a large day a bound with no LP
    pricing.py            the compiled kernels: arc lengths, and shortest paths in an acyclic network
    oracle.py             one step of the sweep: MILPs on the arcs of least reduced cost, widened until optimal

Why the bound holds. The Lagrangian bound is valid at any multipliers of the right sign, because its shortest paths run
over the whole network. A plan that uses an arc is no better than that bound plus the arc's reduced cost. So a plan
either lies within the restricted MILP, where the solver's bound holds for it, or uses an arc that was left out, where
that arc's bound holds. The smaller of the two is reported. Departures after the network's horizon are covered by
"late" arcs, which understate their cost, count in every bound and are in no plan.
"""
