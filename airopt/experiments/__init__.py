"""Experiments: many runs, and the tables and figures made of them.

jobs.py        one run's arguments and outcome
runner.py      performs jobs and stores them, in local processes (`pool.py`) or on Dask (`cluster.py`)
comparison.py  the jobs of `airopt compare`
contest.py     all runs on one instance, measured against one bound and one reference front
indicators.py  the quality of a Pareto front; `efficiency.py` compares plans with the baseline
statistics.py  confidence intervals and rank-sum tests
timing.py      a heuristic's CPU time without the checker
validated.py   how many of a method's plans the Pyomo model confirms
tuning.py      Taguchi's design of experiments
tables.py      the tables, which `write_up.py` puts in a report with the charts of `figures.py`
studies/       each paper's own experiments
"""
