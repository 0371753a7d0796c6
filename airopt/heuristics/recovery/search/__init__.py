"""Our local search for `recovery`: simulated annealing over the routes of aircraft and the duties of crews.

It needs no solver and no duals, and it proves nothing. A resource is an aircraft or a crew, and its path is its
flights in order. A move changes a few paths. Times are then propagated as far as they change, and the move is kept or
undone.

    method.py         the method `search`: one annealing run after another, each longer than the last
    annealing.py      one run: its cooling schedule, and the weights that change as it cools
    focus.py          the flights that moves begin from

Compiled:
    metropolis.py     the Metropolis loop, with short ejection chains
    exchanges.py      two resources swap the tails or segments of their paths
    cancellations.py  flights are cancelled or restored
    partners.py       the draw of a second resource
    estimate.py       a quick estimate, which spares most moves their trial
    deadheads.py      the deadheads that join a crew's flights, or take it home
    editing.py        changing a path, and undoing that
    timing.py         incremental earliest-time propagation
    scoring.py        the change in cost, and the rules that reject a move
    state.py          the records that all of these work on
    draws.py          random numbers

A new rule on times belongs in `timing._earliest`, and a new cost or limit in `scoring`. Whatever they read must be in a
table of `state.State`, and whatever they write must be touched first, so that `editing.end_move` can undo it.
"""
