"""The methods `exact` and `auto` for `passengers`."""
