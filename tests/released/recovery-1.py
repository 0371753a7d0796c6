import airopt

day = airopt.read("five-flights")  # The paper's Table 4: F3 leaves 45 minutes late.
result = airopt.solve(day, time_limit=30)
best = result.plans[0]
assert (best.objectives["cost"], best.proven) == (960, True)
assert result.baseline.objectives["cost"] == 2580  # The delay would spread to F4 and F5.

swapped = [leg.flight for leg in best.plan.flights if leg.crew != day.flight_named[leg.flight].crew]
assert swapped == ["F2", "F4", "F5"]  # The two crews trade their afternoons at DFW.
