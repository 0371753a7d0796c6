"""An invented day with one of each kind of change, whose names a test may replace, and results made to order."""

import csv
from unittest.mock import patch

import airopt
from airopt.solving.methods import METHODS

TABLES = {
    "flights": """flight,origin,destination,departure,arrival,aircraft,crew,passengers
        F1,AAA,BBB,06:00,07:00,A1,C1,0
        F2,BBB,AAA,08:00,09:00,A1,C1,0
        F3,CCC,BBB,06:00,07:00,A2,C10,0
        F4,BBB,CCC,09:00,10:00,A2,C10,0
        F5,DDD,EEE,06:00,07:00,A3,C3,0
        F6,EEE,FFF,12:00,13:00,A4,C4,7""",
    "aircraft": "aircraft,fleet A1,JET A2,JET A3,JET A4,JET",
    "crews": "crew,fleets C1,JET C10,JET C3,JET C4,JET",
    "disruptions": """kind,target,start,end,minutes
        delay,F1,,,90 cancel,F6,,, ground,A4,11:00,12:30, close,DDD,10:00,11:00,""",
}
SWAP = """flight,status,departure,arrival,aircraft,crew
    F1,flown,07:30,08:30,A1,C1
    F2,flown,08:00,09:00,A2,C10
    F3,flown,06:00,07:00,A2,C10
    F4,flown,09:00,10:00,A1,C1
    F5,flown,06:00,07:00,A3,C3
    F6,cancelled,,,,"""
REFUNDS = "flight,to_flight,passengers F6,,7"
SWAP_COST = 90 * 20 + 2 * 20 + 12000 + 7 * 100
BASELINE_COST = (90 + 60) * 20 + 12000 + 7 * 100


def write_tables(folder, tables, names):
    folder.mkdir(parents=True)
    for table, text in tables.items():
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([names.get(cell, cell) for cell in line.split(",")] for line in text.split())
    return folder


def write_day(folder, names=None, notes="Invented."):
    write_tables(folder, TABLES, names or {})
    (folder / "rules.toml").write_text(f'# {notes}\nproblem = "recovery"\n[rules]\nturn_minutes = 30\n', "utf-8")
    return folder


def swapped_day(folder, names=None, notes="Invented.", bound=None):
    """The day, and a result whose plan swaps the second legs of the first two aircraft and crews."""
    day = airopt.read(write_day(folder / "day", names, notes))
    plan = airopt.read_plan(day, write_tables(folder / "swap", {"flights": SWAP, "passengers": REFUNDS}, names or {}))

    def given(day, run):
        run.offer(plan)
        if bound is not None:
            run.prove(bound)

    with patch.dict(METHODS["recovery"]):
        airopt.register("recovery", "given")(given)
        return day, airopt.solve(day, "given", isolate=False)
