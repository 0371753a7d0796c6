"""A heuristic's own time, for the studies that judge a paper's claim of speed."""

import math
import time

from airopt.engine.run import Deadline, Run, Settings
from airopt.experiments.jobs import Job, rehearse
from airopt.solving.methods import method_named
from airopt.solving.registry import problem_named
from airopt.solving.workers import call


def search_seconds(job: Job) -> float:
    """The CPU time of the job, run again in this thread, without our checker or any compiling. It needs a count."""
    instance = job.instance
    problem = problem_named(instance.problem)
    method = method_named(instance.problem, job.method)
    rehearse(instance, job.method, params=job.params, evaluations=1)
    unreachable = (-math.inf,) * len(problem.objectives)  # No plan meets these caps, so none is built or checked.
    run = Run(problem, instance, Settings(Deadline(), unreachable, job.seed, evaluations=job.evaluations))
    started = time.thread_time()
    call(method, method.parameters(job.params), run)
    return time.thread_time() - started
