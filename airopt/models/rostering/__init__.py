"""The Pyomo programs of `rostering`."""
