import airopt

result = airopt.solve("small-roster", require="satisfaction>=4.3", points=1)
fairest = result.plans[0]
assert fairest.proven and fairest.objectives["satisfaction"] >= 4.3
assert fairest.objectives["workload_deviation"] < result.baseline.objectives["workload_deviation"]
for cockpit in fairest.plan.roster:
    print(cockpit.pairing, cockpit.captain, cockpit.first_officer)
