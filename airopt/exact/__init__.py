"""For each problem, the decomposition behind the methods `exact` and `auto`."""
