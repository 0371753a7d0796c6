"""The methods `exact` and `auto` for `closure`.

The front of cost against spread comes from an epsilon-constraint sweep. The spread is the population standard
deviation of the duty times of the regular crews, those that are not reserves. A task is a flight that is still to be
decided. Two things bound the front's points.

A compact mixed-integer program, solved by branch and bound:

- `timetable.py`: cancellations, departure times, speeds, and each aircraft's path. Alone it is a relaxation.
- `crew_flow.py`: a multi-commodity flow, with one path through the flights for each crew.
- `scaled_variance.py`: an exact linear form of the variance of the duty times.
- `exact.py`: the method `exact`, which solves that program for each step of the sweep.

The program allows every speed, and every minute up to a horizon. Its bound holds for all legal plans, because each
plan that it omits costs more than the best known one, or is dominated by one that it holds. For cost alone the
earliest departures are best, so `Day.horizon` suffices. For the spread a wait may pay, but past a longer horizon idle
minutes can be dropped from all duties alike. A plan with more spread than any unstretched duty is long is dominated
by its earliest retiming.

Column generation over timed duties, for tight caps on the spread, where that program's relaxation is weak:

- `network.py`: the time-expanded network that duties run through.
- `master.py`: the set-partitioning master, for one range of the mean duty time.
- `pricing.py`: reduced costs, each crew's best duties, and the Lagrangian bound.
- `labelling.py`: the compiled shortest-path labelling behind pricing.
- `bound.py`: branching on the mean duty time.

Pricing minimises over a superset of the legal duties, so any duals of the right signs give a Lagrangian bound,
whether or not column generation has converged. Very long windows are shortened for pricing, and `bound.py` then caps
the bound at the cost of waiting past them.

`auto.py` runs both beside simulated annealing. The proofs are in docs/methods/closure.md.
"""
