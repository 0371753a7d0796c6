import airopt

# The optimum is 960, so a limit of 959 is proven out of reach.
assert airopt.solve("five-flights").plans[0].bound == 960
assert airopt.solve("five-flights", require="cost<=959").status == "infeasible"
assert airopt.solve("five-flights", "baseline").plans[0].bound is None
