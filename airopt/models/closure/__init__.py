"""The Pyomo programs of `closure`."""
