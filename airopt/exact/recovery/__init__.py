"""The methods `exact` and `auto` for `recovery`."""
