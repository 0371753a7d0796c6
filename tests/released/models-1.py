import pyomo.environ as pyo

import airopt

model = airopt.build_model("five-flights")
m = model.pyomo
m.few_swaps = pyo.Constraint(expr=sum(m.S.values()) <= 2)  # The free optimum, 960, swaps three flights' crews.

result = model.solve(time_limit=30)
best = result.plans[0]
assert (result.status, best.objectives["cost"]) == ("optimal", 2580)
assert airopt.check(model.instance, best).legal
