"""The Pyomo programs of `recovery`.

- `milp.py`: the variables and objective of our connection model.
- `milp_network.py`: its index sets.
- `milp_constraints.py`: its constraints, one function for each.
- `milp_cuts.py`: its valid inequalities.
- `milp_holding.py`: a plan as fixed values of its variables.
- `paper.py`: the variables and objective of the mixed-integer program of Khiabani et al. 2023.
- `paper_constraints.py`: its constraints, one function for each.
- `paper_sets.py`: its index sets.
- `open_flights.py` and `rows.py`: what the two programs share.
"""
