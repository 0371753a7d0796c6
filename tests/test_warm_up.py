"""`airopt warm-up` leaves nothing to compile, and a run that does compile says so."""

import subprocess
import sys

import pytest

import airopt
from airopt.engine import compile_time
from airopt.solving.methods import METHODS

UNCOMPILED = """
import ast, importlib, pkgutil, sys
from pathlib import Path
from numba.core.dispatcher import Dispatcher
from airopt.cli.warm_up import warm_up
import airopt

warm_up()
kernels, called_by_kernels = {}, set()
for file in Path(airopt.__file__).parent.rglob("*.py"):
    source = file.read_text("utf-8")
    if "njit" in source or "kernel" in source:
        name = ".".join(file.relative_to(Path(airopt.__file__).parents[1]).with_suffix("").parts)
        module = importlib.import_module(name.removesuffix(".__init__"))
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef) and node.decorator_list:
                called_by_kernels |= {n.id for n in ast.walk(node) if isinstance(n, ast.Name)}
                if isinstance(getattr(module, node.name), Dispatcher):
                    kernels[name, node.name] = getattr(module, node.name)
assert len(kernels) > 20
# A kernel that another one calls comes with that one's cached code, and is then not loaded by itself.
missed = [key for key, kernel in kernels.items() if not kernel.signatures and key[1] not in called_by_kernels]
sys.exit(f"not compiled: {missed}" if missed else 0)
"""


def test_every_kernel_that_python_calls_is_compiled():
    done = subprocess.run([sys.executable, "-c", UNCOMPILED], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("seconds", "noted"), [(0.5, False), (30.0, True)])
def test_a_run_that_spent_much_of_its_time_compiling_says_so(seconds, noted, monkeypatch):
    monkeypatch.setitem(METHODS, "recovery", dict(METHODS["recovery"]))
    airopt.register("recovery", "slow-to-compile")(lambda day, run: compile_time.report(seconds))
    assert (compile_time.NOTE in airopt.solve("five-flights", "slow-to-compile", time_limit=60).notes) == noted


def test_time_in_the_compiler_is_reported(monkeypatch):
    from airopt.engine.compiling import njit

    laps = []
    monkeypatch.setattr(compile_time, "report", laps.append)
    add_one = njit()(lambda number: number + 1)
    assert add_one(1) == 2
    assert laps
    laps.clear()
    assert add_one(2) == 3
    assert not laps
