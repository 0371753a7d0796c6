"""The Pyomo programs of `recovery`.

- `paper.py`: the variables and objective of the mixed-integer program of Khiabani et al. 2023.
- `paper_constraints.py`: its constraints, one function for each.
- `paper_sets.py`: its index sets.
"""
