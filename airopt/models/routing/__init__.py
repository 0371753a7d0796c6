"""The Pyomo programs of `routing`."""
