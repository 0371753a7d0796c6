"""The methods `exact` and `auto` for `rostering`."""
