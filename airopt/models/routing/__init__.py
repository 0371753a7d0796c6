"""Mathematical programs for `routing`."""
