"""The methods `exact` and `auto` for `closure`."""
