"""Pyomo programs, and the bridge that hands them to the engine."""
