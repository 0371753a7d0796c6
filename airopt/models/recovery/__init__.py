"""The Pyomo programs of `recovery`."""
