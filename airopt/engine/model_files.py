"""A program as an MPS or LP file, which any solver reads."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import highspy

from airopt.engine.adapter import load, new_highs
from airopt.engine.program import Linear, Program
from airopt.instances.output import write_file
from airopt.problems.errors import InputError

SUFFIXES = (".mps", ".lp")
_SECTIONS = {"bin": "binary\n", "gen": "general\n", "semi": ""}
_KEYWORDS = r"obj|m(in|ax)(imize)?|s\.?t\.?|bounds?|free|bin(ary|aries)?|gen|(general|integer|semi)s?|sos|end"
_LONGEST_NAME = 90
"""CBC reads no name of over 100 characters in an LP file."""


def write_program(program: Program, objective: Linear, file: Path) -> None:
    """Write the program that minimises `objective`, in the format of the file's suffix."""
    program = program.capped([float("inf")] * len(program.objectives))
    # Readers differ on the sign of an objective's constant, and some drop it; all agree on a fixed variable.
    one = program.variable(lower=1, upper=1, integer=False, name="constant")
    highs = new_highs()
    load(highs, program, Linear(objective.terms | {one: objective.constant}))
    for column, name in enumerate(_portable(program.names, "x")):
        highs.passColName(column, name)
    for row, name in enumerate(_portable(program.row_names, "row")):
        highs.passRowName(row, name)
    with tempfile.TemporaryDirectory(prefix="airopt-") as scratch:
        draft = Path(scratch, f"model{file.suffix.lower()}")
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError(f"{file}: cannot be written")
        text = draft.read_text()
    # CBC does not know HiGHS's short section names, and would solve the relaxation without a word.
    write_file(file, re.sub(r"(?m)^(bin|gen|semi)\n", lambda head: _SECTIONS[head[1]], text))


def _portable(names: Iterable[str], stem: str) -> Iterator[str]:
    """Distinct names in the characters that every reader takes: `X[crew,'C 1',AA-7]` becomes `X(crew,C_1,AA_7)`."""
    seen = set()
    for number, given in enumerate(names):
        name = given.translate(str.maketrans("[]", "()", "'\""))[:_LONGEST_NAME]
        name = re.sub(r"[^A-Za-z0-9(),._]", "_", name)
        # An LP reader would take these for numbers or keywords.
        if re.match(rf"(?i)$|[^a-z_]|inf|nan|e\d|({_KEYWORDS})$", name):
            name = f"{stem}_{name or number}"
        name = f"{name}#{number}" if name in seen else name
        seen.add(name)
        yield name
