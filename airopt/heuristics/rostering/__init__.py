"""Heuristics for `rostering`."""
