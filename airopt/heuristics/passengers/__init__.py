"""Heuristics for `passengers`."""
