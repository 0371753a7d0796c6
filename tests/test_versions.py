"""What goes wrong with too old a library. `.ci/versions` runs these, and all other tests, at the declared floors."""

import tomllib

import pytest
from typer.testing import CliRunner

from airopt.cli.app import app
from tests.support import ROOT


def test_every_dependency_has_a_floor():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())
    extras = declared["project"]["optional-dependencies"].values()
    groups = [declared["project"]["dependencies"], *extras, *declared["dependency-groups"].values()]
    assert [requirement for group in groups for requirement in group if ">=" not in requirement] == []


@pytest.mark.parametrize("command", ["solve", "check", "compare", "tune", "reproduce"])
def test_help_and_a_missing_argument_are_answered(command):
    helped = CliRunner().invoke(app, [command, "--help"], catch_exceptions=False)
    assert helped.exit_code == 0 and "Usage" in helped.output
    refused = CliRunner().invoke(app, [command], catch_exceptions=False)
    assert refused.exit_code == 2 and "Missing argument" in refused.output
