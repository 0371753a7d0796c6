"""Make docs/api.md from the docstrings of the public names. Run `python docs/make_api.py` after changing one."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import airopt

PAGE = Path(__file__).with_name("api.md")
MARK = "<!-- docs/make_api.py writes the rest of this page from the docstrings. -->"

SECTIONS = {
    "Instances and plans": "read examples generate from_plan read_plan write_instance write_plan "
    "Instance Plan FlightPlan Leg Move Roster Cockpit InputError",
    "Solve and check": "solve methods Result Solution write_result read_result check Verdict Violation",
    "Your own models": "build_model Model pareto_front Front Point",
    "Your own algorithms": "register Run pymoo_problem evolve",
}


def page() -> str:
    """The page's own opening, and then an entry for each public name."""
    listed = " ".join(SECTIONS.values()).split()
    if sorted(listed) != sorted(airopt.__all__):
        raise ValueError(f"SECTIONS and airopt.__all__ differ in {set(listed) ^ set(airopt.__all__)}")
    blocks = [PAGE.read_text("utf-8").partition(MARK)[0] + MARK]
    for title, names in SECTIONS.items():
        blocks.append(f"## {title}")
        for name in names.split():
            blocks += _entry(name, getattr(airopt, name))
    return "\n\n".join(blocks) + "\n"


def _entry(name: str, public: Any) -> Iterator[str]:
    node = ast.parse(textwrap.dedent(inspect.getsource(public))).body[0]
    assert isinstance(node, ast.ClassDef | ast.FunctionDef)
    yield f"### `{name}`"
    if isinstance(node, ast.FunctionDef):
        yield _signature(name, node)
    yield _markdown(ast.get_docstring(node), name)
    if isinstance(node, ast.ClassDef):
        yield from _members(node)


def _members(owner: ast.ClassDef) -> Iterator[str]:
    """A table of the documented fields and properties, and then the methods. Internal ones are left out."""
    fields = dict(_fields(owner.body))
    methods = []
    for node in owner.body:
        if not isinstance(node, ast.FunctionDef):
            continue
        text = ast.get_docstring(node) or ""
        if node.name == "__init__":
            fields |= _fields(node.body)
        elif any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
            fields[node.name] = text
        elif _is_public(node.name, text):
            methods.append(node)
    rows = [
        f"| `{name}` | {' '.join(text.split())} |" for name, text in fields.items() if text and _is_public(name, text)
    ]
    if rows:
        yield "\n".join(["| Field | Meaning |", "|---|---|", *rows])
    for node in methods:
        name = f"{owner.name}.{node.name}"
        yield f"#### `{name}`"
        yield _signature(name, node)
        yield _markdown(ast.get_docstring(node), name)


def _is_public(name: str, text: str) -> bool:
    return not name.startswith("_") and not text.startswith("Internal")


def _fields(body: list[ast.stmt]) -> Iterator[tuple[str, str]]:
    """Each assigned name with the docstring that follows it."""
    for node, after in pairwise(body):
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(after, ast.Expr):
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            if isinstance(after.value, ast.Constant):
                yield ast.unparse(target).removeprefix("self."), str(after.value.value)


def _signature(name: str, function: ast.FunctionDef) -> str:
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    arguments = re.sub(r"^self(, )?", "", ast.unparse(function.args))
    return f"`{name}({arguments})`"


def _markdown(docstring: str | None, name: str) -> str:
    """A docstring in Google's style, with its sections as lists."""
    if not docstring:
        raise ValueError(f"{name} has no docstring")
    text = re.sub(r"(?m)^(Returns):\n +", r"**\1:** ", docstring)
    text = re.sub(r"(?m)^(Args|Attributes|Raises):$", r"**\1:**\n", text).replace("**Args:", "**Arguments:")
    text = re.sub(r"(?m)^    (\**\w+): ", r"- `\1`: ", text)
    return re.sub(r"(?m)^ {4,}", "  ", text)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
