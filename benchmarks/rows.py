"""The rows of `rows.toml`, one for each command to run."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

DATA = tomllib.loads(Path(__file__).with_name("rows.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Row:
    """One `airopt solve` to measure. `must` holds the requirements that its result has to meet."""

    table: str
    instance: str
    method: str
    tag: str = ""
    limit: float | None = None
    points: int | None = None
    require: Sequence[str] = ()
    set: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    cores: int | None = None
    """How many cores the command may use; by default all."""
    cold: bool = False
    """Whether it starts with nothing compiled, as after an install."""
    must: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        seed = f"seed-{self.seed}" if self.seed else ""
        return "/".join(filter(None, (self.table, self.instance, self.method, self.tag, seed)))

    @property
    def flags(self) -> list[str]:
        """Those beside the method and the limit."""
        pairs = [("--points", str(self.points))] if self.points else []
        pairs += [("--require", text) for text in self.require]
        pairs += [("--set", f"{key}={value}") for key, value in self.set.items()]
        pairs += [("--param", f"{key}={value}") for key, value in self.params.items()]
        pairs += [("--seed", str(self.seed))] if self.seed else []
        return [word for pair in pairs for word in pair]


@dataclass(frozen=True)
class Timing:
    """A command of which only the wall time matters, with its limit in seconds."""

    name: str
    command: Sequence[str]
    limit: float


def every_row() -> list[Row | Timing]:
    rows: list[Row | Timing] = [Timing(**entry | {"name": f"start-up/{entry['name']}"}) for entry in DATA["timings"]]
    for entry in DATA["rows"]:
        shared = {key: value for key, value in entry.items() if key not in ("instances", "methods", "seeds")}
        variants = product(entry["instances"], entry.get("methods", ["auto"]), entry.get("seeds", [0]))
        rows += [Row(instance=name, method=method, seed=seed, **shared) for name, method, seed in variants]
    return rows
