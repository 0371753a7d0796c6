import airopt

result = airopt.solve("shenzhen-4", "exact", points=1)
cheapest = result.plans[0]
assert cheapest.proven and round(cheapest.objectives["cost"]) == 2131

# Three flights beat the closure by flying faster. Without that, they wait for the airport to open.
slow = airopt.read("shenzhen-4", {"rules.max_speed_up": 0})
assert airopt.solve(slow, "exact", points=1).plans[0].objectives["cost"] == 10500
