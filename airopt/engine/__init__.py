"""What all methods use.

A method hands plans and bounds to a `Run`. The run checks each plan, and its `Frontier` audits each bound against the
checked plans. Every gap and status that a user sees comes from that frontier.

- `run.py`: a method's budget and settings, and where it hands in plans and bounds.
- `frontier.py`: the Pareto archive, and the bounds that follow from what has been proven.
- `sweep.py`: the epsilon-constraint method.
- `column_generation.py`, `first_order.py`: the column generation loop, and a first-order method for large LPs.
- `program.py`, `outcome.py`: a mixed-integer program as a sparse matrix, and what a solver made of it.
- `adapter.py`, `callbacks.py`: solving a program with HiGHS.
- `other_solvers.py`, `scratch.py`: solving it with CBC or through Pyomo, and tidying up after them.
- `model_files.py`: writing it as MPS or LP.
- `stopping.py`: Ctrl-C and other stop signals.
- `compiling.py`, `windows.py`: what compiled kernels share.
- `describing.py`: objectives and bounds in words.
"""
