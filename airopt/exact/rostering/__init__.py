"""The methods `exact` and `auto` for `rostering`: Lagrangian relaxation, then a MIP with reduced-cost fixing.

A *seat* is the captain's or first officer's position on a pairing, and a pilot's *load* is their flight minutes.
A roster has a *deviation* (the sum of the pilots' distances from the mean load) and a *score* (the sum of the seats'
preference scores). Its *loss* is how far the score falls short of giving each seat to the pilot who likes it best.
The mean load is a constant and no pilot flies for another base, so each base is a subproblem of its own.

    cliques.py      the rows that link pilots: one to fill each seat, and clique constraints for rank and language
    relaxation.py   the Lagrangian bound at given duals of those rows, and reduced costs
    pricing.py      one pilot's best schedule: shortest paths that bound a depth-first branch and bound
    lagrangian.py   subgradient ascent for the bound, and an augmented Lagrangian heuristic for rosters
    assignment.py   the epsilon-constraint MIP of a base, with Lagrangian cuts and reduced-cost fixing
    profile.py      a base's lower and upper bounds as step functions of the loss, and their sum over the bases
    subproblem.py   one base: its grid of objective weights, and the two kinds of work on it
    front.py        the month's Pareto front and its gaps
    exact.py        the scheduler, which gives two threads the work that promises most
    auto.py         the same, with the belief propagation and simulated annealing of `heuristics/rostering`

Why the bound holds:

1. For any duals, with those of the clique rows at most zero, their sum plus each pilot's least priced cost is a lower
   bound on `deviation - weight * score` (weak duality). Only a pricing of all eligible seats is used as a bound, and a
   search that is cut short reports the level below which it has ruled out every schedule.
2. That bounds the deviation at each score, so one pricing raises a base's whole lower profile.
3. The MIP leaves out some assignments. Its bound is the lesser of the solver's bound and the least reduced-cost
   bound of an assignment that was left out.
4. A month's roster splits its loss among the bases. The least sum of their lower profiles over all splits bounds it.
"""
