import airopt

day = airopt.read(
    {
        "problem": "recovery",
        "rules": {"turn_minutes": 30},
        "costs": {"delay_minute": 10},
        "flights": [
            ["flight", "origin", "destination", "departure", "arrival", "aircraft", "crew"],
            ["F1", "AAA", "BBB", "08:00", "09:00", "T1", "C1"],
            ["F2", "BBB", "AAA", "09:40", "10:40", "T1", "C1"],
        ],
        "aircraft": [{"aircraft": "T1", "fleet": "A320"}],
        "crews": {"crew": ["C1"], "fleets": ["A320"]},
        "disruptions": [{"kind": "delay", "target": "F1", "minutes": 25}],
    }
)
best = airopt.solve(day, "baseline").plans[0]
assert best.objectives["cost"] == 10 * (25 + 15)

airopt.write_instance(day, "day.xlsx")
airopt.write_plan(day, best.plan, "plan")
assert airopt.check(airopt.read("day.xlsx"), "plan").legal
