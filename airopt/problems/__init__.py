"""Each problem's data, plans, rules and objectives. Nothing here imports a solver."""
