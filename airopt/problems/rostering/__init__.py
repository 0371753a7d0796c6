"""The `rostering` problem: its rules, its objectives and what is left to decide."""
