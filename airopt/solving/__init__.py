"""`solve` and `check`, and what stands between them and a problem's methods.

- `solve.py`, `result.py`, `stored.py`: the two calls, what they return, and its files.
- `registry.py`: one record for each problem, which names all of its parts.
- `methods.py`, `plugins.py`: finding a method by name, and loading a user's file.
- `workers.py`, `worker_log.py`: running a method in worker processes, and forwarding their log.
- `loading.py`, `from_plan.py`, `typed.py`: reading or making an instance, and the types that a type checker sees.
- `custom.py`: a Pyomo model that the user edits.
"""
