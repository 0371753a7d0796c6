"""The Pyomo programs of `passengers`."""
