"""The methods `exact` and `auto` for `routing`."""
