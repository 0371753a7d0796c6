"""Heuristics for `recovery`. None of them gives a bound.

- `baseline.py`: delay propagation, which is what happens with no optimiser.
- `ga.py`: the random-key genetic algorithm of Khiabani et al. 2023.
- `encoding.py`: its chromosome, as a pymoo problem.
- `control.py`: random keys, with no search.
- `plain.py`: the chromosome's decoder as the paper describes it.
- `booking.py`: what both decoders share.
- `dispatch.py`: our own decoder, a greedy construction heuristic with a look-ahead.
- `lookahead.py`: that look-ahead, which simulates one aircraft or crew to the end of its schedule.
- `records.py`, `tables.py`: the layout of the decoder's arrays, and how they are filled from the `Residual`.
"""
