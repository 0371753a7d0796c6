"""Objectives and bounds in words, for summaries and the log."""

from collections.abc import Mapping


def describe_point(objectives: Mapping[str, float], bound: float | None = None, gap: float | None = None) -> str:
    """For example, `cost 1,200 (bound 1,140, gap 5%)`."""
    values = ", ".join(f"{name} {value:,.10g}" for name, value in objectives.items())
    if bound is None or gap is None:
        return values
    if gap == 0:
        return f"{values} (proven)"
    return f"{values} (bound {bound:,.10g}, gap {100 * gap:.3g}%)"
