import pyomo.environ as pyo

import airopt

price, cover = {"DFW": 4, "ORD": 3, "MIA": 2}, {"DFW": 9, "ORD": 5, "MIA": 4}
m = pyo.ConcreteModel()
m.reserve = pyo.Var(list(price), domain=pyo.Binary)
m.at_most_two = pyo.Constraint(expr=sum(m.reserve.values()) <= 2)
m.price = pyo.Objective(expr=sum(price[a] * m.reserve[a] for a in price))
m.cover = pyo.Objective(expr=sum(cover[a] * m.reserve[a] for a in price), sense=pyo.maximize)

front = airopt.pareto_front(m, limits={"cover": 5})
assert [tuple(point.objectives.values()) for point in front.points] == [(3, 5), (4, 9), (6, 13), (7, 14)]
assert front.complete

front.points[1].load()  # Sets the model's variables.
assert m.reserve["DFW"].value == 1
