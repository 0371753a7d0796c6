from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import airopt

day = airopt.read("guangzhou")
problem = airopt.pymoo_problem(day)
found = minimize(problem, NSGA2(pop_size=40), ("n_gen", 20), seed=1)
verdict = airopt.check(day, problem.decode(found.X[0]))
assert verdict.legal and abs(verdict.objectives["cost"] - found.F[0, 0]) < 1e-6
