"""Heuristics for `routing`."""
