"""For each problem, the least work that makes numba compile all of its kernels, with the types of a real solve."""

from airopt.engine.run import Deadline, Run, Settings
from airopt.problems.base import Instance
from airopt.solving.registry import problem_named
from airopt.solving.solve import required_caps


def trial_run(instance: Instance) -> Run:
    """A run in this process, with no limit, for calling a part of a method directly."""
    problem = problem_named(instance.problem)
    return Run(problem, instance, Settings(Deadline(), required_caps(problem, ())))
