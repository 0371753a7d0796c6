import airopt

day = airopt.read("guangzhou")
result = airopt.solve(day)
cheapest, kindest = result.plans

assert result.complete  # There is no third plan worth a look.
assert cheapest.objectives["cost"] < kindest.objectives["cost"] < result.baseline.objectives["cost"]
assert kindest.objectives["utility_loss"] == 0
for move in kindest.plan.passengers:
    print(move.flight, move.to_flight or "refund", move.passengers)
