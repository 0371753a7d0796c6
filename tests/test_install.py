"""The package as a user installs it: from a wheel and from a git URL, and run outside the checkout.

Only airopt itself is installed, in a folder of its own; its libraries are those of the tests. The build fetches its
backend from the package index, unless the installer has it cached.
"""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

import airopt
from tests.support import ROOT

UV = os.environ.get("UV") or shutil.which("uv")
pytestmark = pytest.mark.skipif(not UV and not find_spec("pip"), reason="neither uv nor pip is here")

EVERY_EXAMPLE = """
import airopt
from airopt.cli.app import app

for name in airopt.examples():
    app(["solve", name, "--method", "baseline", "--out", f"results/{name}"], standalone_mode=False)
print(airopt.__file__)
"""


def call(*command, cwd, **variables):
    environment = {"UV_SYSTEM_CERTS": "1", **os.environ, **{name: str(value) for name, value in variables.items()}}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(requirement, folder):
    installer = [UV, "pip", "install", "--python", sys.executable] if UV else [sys.executable, "-m", "pip", "install"]
    call(*installer, "--no-deps", "--target", folder / "site", requirement, cwd=folder)
    return folder / "site"


def package_files(root):
    files = (file for file in (root / "airopt").rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(root) for file in files}


def assert_solves_the_example(site, folder):
    assert package_files(site) == package_files(ROOT)
    command = shutil.which("airopt", path=site / "bin")
    call(command, "solve", "five-flights", "--out", "out", cwd=folder, PYTHONPATH=site)
    (plan,) = json.loads((folder / "out/result.json").read_text())["plans"]
    assert (plan["objectives"], plan["proven"]) == ({"cost": 960}, True)
    assert "proven optimal" in (folder / "out/report.html").read_text("utf-8")


def test_from_a_wheel(tmp_path):
    if UV:
        call(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    else:
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT, cwd=tmp_path)
    site = install(*tmp_path.glob("*.whl"), tmp_path)
    printed = call(sys.executable, "-c", EVERY_EXAMPLE, cwd=tmp_path, PYTHONPATH=site)
    assert printed.splitlines()[-1] == str(site / "airopt" / "__init__.py")
    for name in airopt.examples():
        assert json.loads((tmp_path / "results" / name / "result.json").read_text())["status"] == "feasible"
        assert f"<title>{name}" in (tmp_path / "results" / name / "report.html").read_text("utf-8")
    assert_solves_the_example(site, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not here")
def test_from_a_git_url(tmp_path):
    """The repository is a fresh one, so that the test sees uncommitted work too, and needs no history."""
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "airopt", repository / "airopt")
    for file in filter(lambda path: path.is_file() and path.name != ".git", ROOT.iterdir()):
        shutil.copy(file, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "--all"], ["commit", "--message", "Test"]):
        call(*git, *arguments, cwd=repository)
    assert_solves_the_example(install(f"git+{repository.as_uri()}", tmp_path), tmp_path)
