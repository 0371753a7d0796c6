import airopt

day = airopt.read("guangzhou")  # A folder, a workbook, a bundled example's name, or tables in memory.
result = airopt.solve(day, time_limit=30, require="utility_loss<=0")

best = result.plans[0]
assert best.objectives == {"cost": 99849, "utility_loss": 0}
assert (best.gap, best.proven) == (0, True)

verdict = airopt.check(day, best)
assert verdict.legal and sum(verdict.parts.values()) == 99849

airopt.write_result(day, result, "result")
assert airopt.read_result(day, "result").plans == result.plans
