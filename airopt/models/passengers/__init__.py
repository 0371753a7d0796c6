"""Mathematical programs for `passengers`."""
