import airopt

flights = [
    ("1", "HUB", "EAST", "08:00", "09:00"),
    ("2", "EAST", "HUB", "09:30", "10:30"),
    ("3", "HUB", "WEST", "11:00", "12:00"),
    ("4", "WEST", "HUB", "12:30", "13:30"),
]
day = airopt.read(
    {
        "problem": "routing",
        "rules": {"turn_minutes": 20, "sit_minutes": 20, "max_delay_minutes": 120},
        "flights": [("flight", "origin", "destination", "departure", "arrival"), *flights],
        "aircraft": [{"aircraft": "T1", "fleet": "JET"}],
    }
)
best = airopt.solve(day).plans[0]
assert best.objectives == {"pairings": 1, "away_from_base": 0, "aircraft_changes": 0}

fog = [{"kind": "close", "target": "EAST", "start": "09:15", "end": "09:55"}]
result = airopt.solve(airopt.from_plan(day, best.plan, fog))
assert result.complete
assert (result.plans[0].objectives["delayed_flights"], result.plans[0].objectives["max_delay"]) == (3, 25)
