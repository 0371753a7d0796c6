"""Mathematical programs for `rostering`."""
