"""The public interface. Import these names from `airopt` itself."""

from airopt.engine.run import Run
from airopt.instances.bundled import examples
from airopt.instances.reading import read_plan
from airopt.instances.writing import write_instance, write_plan
from airopt.models.own_sweep import Front, Point, pareto_front
from airopt.problems.base import Instance, Plan, Verdict, Violation
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import FlightPlan, Leg, Move
from airopt.problems.rostering.tables import Cockpit, Roster
from airopt.report.files import write_result
from airopt.solving.custom import Model, build_model
from airopt.solving.from_plan import from_plan
from airopt.solving.loading import generate, read
from airopt.solving.methods import evolve, methods, pymoo_problem, register
from airopt.solving.result import Result, Solution
from airopt.solving.solve import check, solve
from airopt.solving.stored import read_result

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
