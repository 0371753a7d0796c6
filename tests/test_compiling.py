"""A read-only install with no writable home, as in a container."""

import os
import re
import shutil
import subprocess
import sys

from tests.support import ROOT

SOLVE = """
import airopt
result = airopt.solve(airopt.generate("rostering", 20), "ga", evaluations=1)
assert result.evaluations and not result.failure, result
print(airopt.__file__)
"""


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(ROOT / "airopt", tmp_path / "airopt", ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not bind the superuser. A file in a folder's place binds everyone.
    for folder in {file.parent for file in tmp_path.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "TMPDIR"], str(tmp_path / "home"))
    done = subprocess.run(
        [sys.executable, "-c", SOLVE], cwd=tmp_path, env=os.environ | homes, capture_output=True, text=True
    )
    assert done.stdout.strip() == str(tmp_path / "airopt/__init__.py"), done.stderr


def test_every_kernel_uses_the_shared_decorator():
    direct = re.compile(r"from numba import .*jit|numba\.n?jit")
    users = [file.name for file in (ROOT / "airopt").rglob("*.py") if direct.search(file.read_text("utf-8"))]
    assert users == ["compiling.py"]


def test_an_edit_to_a_kernel_in_another_file_is_not_hidden_by_the_cache(tmp_path):
    header = "from airopt.engine.compiling import inner, njit\n"
    (tmp_path / "outer.py").write_text(
        f"{header}from part import part\n@njit(cache=True)\ndef outer():\n    return part()\nprint(outer())\n"
    )
    for value in ("1", "22"):
        (tmp_path / "part.py").write_text(f"{header}@inner(nogil=True)\ndef part():\n    return {value}\n")
        done = subprocess.run([sys.executable, "-c", "import outer"], cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout.strip() == value, done.stderr
