"""Mathematical programs for `closure`."""
