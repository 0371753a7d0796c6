"""The public interface. Import these names from `airopt` itself."""

from airopt.errors import InputError
from airopt.instances.bundled import examples
from airopt.instances.reading import read, read_plan
from airopt.problems.base import Instance, Plan, Verdict, Violation
from airopt.problems.flight_tables import FlightPlan, Leg, Move
from airopt.problems.roster_tables import Cockpit, Roster
from airopt.run import Run
from airopt.solving.methods import methods, register
from airopt.solving.result import Result, Solution, read_result
from airopt.solving.solve import check, solve

__all__ = [
    "Cockpit",
    "FlightPlan",
    "InputError",
    "Instance",
    "Leg",
    "Move",
    "Plan",
    "Result",
    "Roster",
    "Run",
    "Solution",
    "Verdict",
    "Violation",
    "check",
    "examples",
    "methods",
    "read",
    "read_plan",
    "read_result",
    "register",
    "solve",
]
