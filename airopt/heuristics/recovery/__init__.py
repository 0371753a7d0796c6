"""Heuristics for `recovery`."""
