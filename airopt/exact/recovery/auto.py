"""Recovery's exact method hands in plans and bounds from its first seconds, so `auto` is that under a time limit."""

from airopt.exact.recovery.exact import exact as auto

__all__ = ["auto"]
