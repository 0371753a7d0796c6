"""Instances from other people's formats. Each says in its notes what was dropped, and what was invented."""
