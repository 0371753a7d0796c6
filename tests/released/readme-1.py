import airopt

result = airopt.solve(airopt.read("five-flights"), time_limit=30)
best = result.plans[0]
assert (best.objectives["cost"], best.bound, best.proven) == (960, 960, True)
