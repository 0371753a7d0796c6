"""Heuristics for `closure`."""
