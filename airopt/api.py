"""The public interface. Import these names from `airopt` itself."""

from airopt.errors import InputError
from airopt.instances.bundled import examples
from airopt.instances.generators import generate
from airopt.instances.importers.plan import from_plan
from airopt.instances.reading import read, read_plan
from airopt.instances.writing import write_instance, write_plan
from airopt.models.own_sweep import Front, Point, pareto_front
from airopt.problems.base import Instance, Plan, Verdict, Violation
from airopt.problems.flight_tables import FlightPlan, Leg, Move
from airopt.problems.roster_tables import Cockpit, Roster
from airopt.report.files import write_result
from airopt.run import Run
from airopt.solving.custom import Model, build_model
from airopt.solving.methods import evolve, methods, pymoo_problem, register
from airopt.solving.result import Result, Solution, read_result
from airopt.solving.solve import check, solve

__all__ = [
    "Cockpit",
    "FlightPlan",
    "Front",
    "InputError",
    "Instance",
    "Leg",
    "Model",
    "Move",
    "Plan",
    "Point",
    "Result",
    "Roster",
    "Run",
    "Solution",
    "Verdict",
    "Violation",
    "build_model",
    "check",
    "evolve",
    "examples",
    "from_plan",
    "generate",
    "methods",
    "pareto_front",
    "pymoo_problem",
    "read",
    "read_plan",
    "read_result",
    "register",
    "solve",
    "write_instance",
    "write_plan",
    "write_result",
]
