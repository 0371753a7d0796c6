"""The manual's examples and links, and the frozen examples of the released manual."""

import re
import runpy

import pytest

import airopt
from airopt.solving.methods import METHODS
from tests.support import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md")))
}
EXAMPLES = {
    f"{name}-{number}": source
    for name, path in PAGES.items()
    for number, source in enumerate(re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL), 1)
}
RELEASED = {
    f"released/{path.name}": path.read_text("utf-8") for path in sorted((ROOT / "tests" / "released").glob("*.py"))
}
# A released example that the manual still has, word for word, need run only once.
SCRIPTS = EXAMPLES | {name: source for name, source in RELEASED.items() if source not in EXAMPLES.values()}


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    """Runs a script in an empty folder. It stays in this process, which has paid for the imports already."""
    monkeypatch.chdir(tmp_path)
    for problem, methods in list(METHODS.items()):
        # An example may register a method, which no later test should see.
        monkeypatch.setitem(METHODS, problem, dict(methods))

    def run(source):
        assert "assert " in source
        script = tmp_path / "example.py"
        script.write_text(source, "utf-8")
        runpy.run_path(str(script), run_name="__main__")

    return run


@pytest.mark.parametrize("name", SCRIPTS)
def test_every_example_runs_and_its_assertions_hold(name, run_example):
    run_example(SCRIPTS[name])


def test_the_tutorial_quotes_the_costs_of_its_day():
    page = PAGES["docs/tutorial.md"].read_text("utf-8")
    result = airopt.solve(ROOT / "docs" / "tutorial-day", isolate=False)
    assert result.status == "optimal"
    for plan in (result.plans[0], result.baseline):
        assert f"{plan.objectives['cost']:,.0f}" in page


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files_and_headings(name):
    page = PAGES[name]
    prose = re.sub(r"```.*?```|\$\$.*?\$\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / (target or page.name)
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_api_page_names_everything_public():
    page = PAGES["docs/api.md"].read_text("utf-8")
    assert [name for name in airopt.__all__ if not re.search(rf"`{name}\b", page)] == []
