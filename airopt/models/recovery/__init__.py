"""Mathematical programs for `recovery`."""
